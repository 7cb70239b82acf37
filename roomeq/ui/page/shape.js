import { $, changed, element, figure, list, showError, showSlider } from "./dom.js";
import { commit, preview, settings, undo } from "./edits.js";
import { showHandles } from "./handles.js";
import { watch } from "./server.js";

const SLIDERS = ["tilt_db_per_octave", "shelf_db", "max_boost_db"];
const STATES = { preview: "preview", solving: "preview, solving…", solved: "solved", failed: "preview only" };

function slide(input, values) {
  input.oninput = () => {
    showSlider(input);
    preview(settings(values()));
  };
  input.onchange = () => commit(settings(values()));
}

function weights() {
  const values = [...$("#weights").querySelectorAll("input")].map((input) => input.valueAsNumber);
  return { weights: values.every((value) => value === 1) ? null : values };
}

function weight(seat) {
  const input = element("input", { type: "range", min: 0, max: 1, step: 0.05 });
  slide(input, weights);
  return element("label", {}, seat, element("output"), input);
}

for (const name of SLIDERS) slide($(`#${name}`), () => ({ [name]: $(`#${name}`).valueAsNumber }));
$("#joint").onchange = ({ target }) => commit(settings({ joint: target.checked }));
$("#phase").onchange = ({ target }) => commit(settings({ phase: target.checked ? "crossovers" : "minimum" }));
$("#crossover_hz").onchange = ({ target }) => commit(settings({ crossover_hz: target.valueAsNumber || null }));
$("#sub_gain_db").onchange = ({ target }) => commit(settings({ sub_gain_db: target.valueAsNumber || 0 }));
$("#own-range").onclick = () => commit(settings({ range_hz: null }));
$("#undo").onclick = undo;
addEventListener("keydown", (event) => {
  const typing = event.target.matches("input:not([type=range], [type=checkbox])");
  if ((event.ctrlKey || event.metaKey) && event.key === "z" && !typing) undo();
});

function showControls({ settings: set, seats, has_subs: hasSubs, can_undo: canUndo, state }) {
  if (state === "preview") return; // a control is in the user's hand
  for (const name of SLIDERS) showSlider($(`#${name}`), set[name]);
  if (changed($("#weights"), seats)) $("#weights").replaceChildren(...seats.map(weight));
  $("#weights").querySelectorAll("input").forEach((input, k) => showSlider(input, set.weights?.[k] ?? 1));
  $("#weighing").hidden = seats.length < 2;
  $("#phase").checked = set.phase === "crossovers";
  $("#subs").hidden = !hasSubs;
  $("#joint").checked = set.joint;
  Object.assign($("#crossover_hz"), { disabled: !set.joint, value: set.crossover_hz ?? "" });
  $("#sub-gain").hidden = !set.joint;
  $("#sub_gain_db").value = set.sub_gain_db || "";
  $("#own-range").disabled = !set.range_hz;
  $("#undo").disabled = !canUndo;
}

function verdictLine([label, text]) {
  return element("li", {}, element("b", {}, `${label}:`), " ", element("span", {}, text));
}

function show(shape) {
  $("#shape").dataset.state = shape.state;
  $("#shape-state").textContent = STATES[shape.state] ?? "";
  if (shape.state === "empty") return;
  figure($("#chart"), shape.chart);
  figure($("#gain"), shape.gain);
  figure($("#phase-scores"), shape.phase);
  $("#phase-shown").hidden = !shape.phase;
  if (shape.state === "failed") showError($("#shape"), shape.error); // also if it is the same as before
  showHandles(shape);
  showControls(shape);
  $("#verdict").replaceChildren(...(shape.verdict ?? []).map(verdictLine));
  list($("#further"), shape.further);
  list($("#shape-notes"), shape.notes);
}

watch("shape", show, $("#shape"));
