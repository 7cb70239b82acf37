import { $, list, showError } from "./dom.js";
import { ask, onFiles, upload, watch } from "./server.js";
import { sweeps } from "./sweeps.js";
import "./table.js";

const section = $("#room");

async function open(files) {
  if (await upload(section, files, "room/dropped")) $("#grouping").open = true;
}

$("#demo").onclick = () => ask(section, "room/demo");
$("#reread").onclick = () => ask(section, "room/reread");
$("#measure-new").onclick = () => ask(section, "measure/new");
onFiles($("#files"), open);
onFiles($("#calibration"), (files) => upload(section, files, "room/calibrate"));

for (const name of ["dragover", "dragleave", "drop"]) {
  addEventListener(name, (event) => {
    event.preventDefault();
    document.body.classList.toggle("dropping", name === "dragover");
    if (name !== "drop" || !event.dataTransfer.files.length) return;
    if ([...event.dataTransfer.items].some((item) => item.webkitGetAsEntry()?.isDirectory)) {
      showError(section, "That is a folder; drop its files, or start with: roomeq ui FOLDER");
    } else {
      open([...event.dataTransfer.files]);
    }
  });
}

function summary({ name, table, demo, error }) {
  if (!name) return "Files may be from REW (.mdat or text), ARTA or Audyssey, or impulse responses.";
  if (error || !table) return name;
  const count = (speaker) => table.takes.filter((take) => take.speaker === speaker).length;
  const found = table.speakers.map(({ name: who, output }, k) => {
    const where = output ? ` (output ${output})` : "";
    return `${who}${where} at ${count(k)} seat${count(k) > 1 ? "s" : ""}`;
  });
  const left = count(null) ? `; ${count(null)} left out` : "";
  return `${demo ? "A simulated room" : name}: ${found.join(", ")}${left}`;
}

function show(room) {
  $("#room-summary").textContent = summary(room);
  $("#calibration-name").textContent = `Microphone calibration${room.mic_cal ? `: ${room.mic_cal}` : ""}`;
  $("#reread").hidden = !room.name || room.demo;
  list($("#room-notes"), room.notes);
  if (room.error) showError(section, room.error);
}

watch("room", show, section);
sweeps("measure");
