import { $, changed, element, list, showError } from "./dom.js";
import { ask, onFiles, upload, watch } from "./server.js";
import { sweeps } from "./sweeps.js";

const section = $("#room");

async function open(files) {
  if (await upload(section, files, "room/dropped")) $("#grouping").open = true;
}

$("#demo").onclick = () => ask(section, "room/demo");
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

$("#regroup").onclick = () => {
  const speakers = [...$("#entries").children].map((row) =>
    $("[type=checkbox]", row).checked ? $(".speaker", row).value : "",
  );
  ask(section, "room/regroup", { speakers });
};

function entry({ name, speaker }) {
  const used = element("input", { type: "checkbox", checked: Boolean(speaker) });
  const field = element("input", {
    className: "speaker",
    value: speaker,
    placeholder: "speaker",
    ariaLabel: `Speaker of ${name}`,
    oninput: () => (used.checked = Boolean(field.value)),
  });
  return element("div", {}, element("label", {}, used, ` ${name}`), field);
}

function summary({ name, entries, demo, error }) {
  if (!name) return "Files may be from REW (.mdat or text), ARTA or Audyssey, or impulse responses.";
  const counts = new Map();
  for (const { speaker } of entries) if (speaker) counts.set(speaker, (counts.get(speaker) ?? 0) + 1);
  const found = [...counts].map(([who, count]) => `${who} at ${count} seat${count > 1 ? "s" : ""}`);
  return error ? name : `${demo ? "A simulated room" : name}: ${found.join(", ")}`;
}

function show(room) {
  $("#room-summary").textContent = summary(room);
  $("#calibration-name").textContent = `Microphone calibration${room.mic_cal ? `: ${room.mic_cal}` : ""}`;
  $("#grouping").hidden = !room.entries.length;
  $("#grouping").open ||= Boolean(room.error);
  if (changed($("#entries"), room.entries)) $("#entries").replaceChildren(...room.entries.map(entry));
  list($("#room-notes"), room.notes);
  if (room.error) showError(section, room.error);
}

watch("room", show, section);
sweeps("measure");
