import { $, list, options } from "./dom.js";
import { listenedOn } from "./devices.js";
import { ask, watch } from "./server.js";
import { sweeps } from "./sweeps.js";

const section = $("#keep");
let modelsByHost = {};

function showModels() {
  const choices = modelsByHost[$("#host").value] ?? [];
  options($("#model"), choices);
  $("#model").parentElement.hidden = !choices.length;
}

$("#host").addEventListener("change", showModels);

function whileBusy(button, action, fields) {
  button.onclick = async () => {
    button.disabled = true;
    await ask(section, action, fields());
    button.disabled = false;
  };
}

whileBusy($("#save"), "keep/save", () => ({ name: $("#name").value, force: $("#force").checked }));
whileBusy($("#verify-begin button"), "verify/begin", () => ({}));
whileBusy($("#export"), "keep/export", () => ({
  host: $("#host").value,
  model: $("#model").value,
  ...listenedOn(),
}));

watch("keep", ({ hosts, models, folder, files, command, steps, stale }) => {
  options($("#host"), hosts.map((host) => [host, host]));
  modelsByHost = models;
  showModels();
  for (const ofTheSaved of ["#saved", "#steps", "#verifying"]) $(ofTheSaved).hidden = stale;
  $("#verify-begin").hidden = !stale;
  $("#saved-files").textContent = `Saved in ${folder}: ${files.join(", ")}`;
  $("#command").textContent = command ?? "";
  list($("#steps"), steps);
});

sweeps("verify");
watch("verify", ({ verdict }) => {
  $("#verified").hidden = !verdict;
  $("#verified span").textContent = verdict ?? "";
});
