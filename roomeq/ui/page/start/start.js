// The ways to a room.

import { $, changed, element, list } from "../dom.js";
import { attempt, ask, onFiles, state, upload, watch } from "../server.js";
import { goTo } from "../path.js";
import { chosenFiles, droppedFiles } from "./folders.js";

const section = $("#start");
const open = ({ name, files }) => upload(section, files, "start/dropped", name);
const mayBeACurve = ({ isFile, name }) => isFile && /\.(txt|csv|toml|targetcurve)$/i.test(name);

$("#new-room").onclick = () => ask(section, "start/new");
$("#demo").onclick = () => ask(section, "start/demo");
$("#make-it").onclick = () => ask(section, "start/meant");
for (const input of [$("#files"), $("#folder")]) onFiles(input, (files) => open(chosenFiles(files)));

for (const name of ["dragover", "dragleave", "drop"]) {
  addEventListener(name, async (event) => {
    event.preventDefault();
    document.body.classList.toggle("dropping", name === "dragover");
    if (name !== "drop" || !event.dataTransfer.files.length) return;
    const entries = [...event.dataTransfer.items].map((item) => item.webkitGetAsEntry()).filter(Boolean);
    let dropped;
    if (!$("#shape").hidden && [1, 2].includes(entries.length) && entries.every(mayBeACurve)) {
      return upload($("#shape"), [...event.dataTransfer.files].map((file) => ({ file })), "shape/load", "target");
    }
    goTo("start");
    if (await attempt(section, async () => (dropped = await droppedFiles(entries)))) open(dropped);
  });
}

function recentRoom({ name, path, changed: date }, k) {
  const onclick = () => ask(section, "start/recent", { path });
  const where = element("small", {}, `${path}, ${date}`);
  return element("li", {}, element("button", { onclick, className: k ? "" : "primary" }, name), where);
}

function alike(name) {
  return element("button", { className: "primary", onclick: () => ask(section, "start/meant", { name }) }, `Open the folder ${name}`);
}

watch("listen", ({ level_notes: told }) => list($("#mended"), state.room.name ? [] : told));
watch("start", ({ missing, recent }) => {
  $("#missing").hidden = !missing;
  $("#missing-path").textContent = missing?.path ?? "";
  $("#alike").replaceChildren(...(missing?.alike ?? []).map(alike));
  $("#recent").hidden = !recent.length;
  if (changed($("#recent"), recent)) $("#recent ul").replaceChildren(...recent.map(recentRoom));
  $("#new-room").className = recent.length || missing ? "" : "primary";
});
