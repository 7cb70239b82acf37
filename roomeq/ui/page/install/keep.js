// Exporting the filter, and saving it under a name.

import { $, changed, list, options } from "../dom.js";
import { ask, watch } from "../server.js";

const TITLES = {
  camilladsp: "CamillaDSP", pipewire: "PipeWire", "equalizer-apo": "Equalizer APO", easyeffects: "EasyEffects",
  brutefir: "BruteFIR", roon: "Roon", jriver: "JRiver", minidsp: "miniDSP", peq: "Parametric EQ (peq)",
  wav: "WAV files", raw: "Raw samples", text: "Text",
};
const section = $("#keep");
let modelsByHost = {};

function showModels() {
  const choices = modelsByHost[$("#host").value] ?? [];
  options($("#model"), choices);
  $("#model").parentElement.hidden = !choices.length;
}

$("#host").addEventListener("change", showModels);
for (const choice of ["#host", "#model"]) $(choice).addEventListener("change", () => list($("#steps")));

function whileBusy(button, action, fields) {
  button.onclick = async () => {
    button.ariaDisabled = "true";
    await ask(section, action, fields());
    button.ariaDisabled = "false";
  };
}

whileBusy($("#save"), "keep/save", () => ({ name: $("#name").value, force: $("#force").checked }));
whileBusy($("#export"), "keep/export", () => ({
  host: $("#host").value,
  model: $("#model").value,
  layout: $("#layout").value,
}));

watch("keep", ({ hosts, models, folder, files, command, steps, stale }) => {
  options($("#host"), hosts.map((host) => [host, TITLES[host] ?? host]));
  modelsByHost = models;
  showModels();
  for (const ofTheSaved of ["#saved", "#steps"]) $(ofTheSaved).hidden = stale;
  $("#saved-files").textContent = `Saved in ${folder}: ${files.join(", ")}`;
  $("#command").textContent = command ?? "";
  if (changed(section, steps)) list($("#steps"), steps);
});
