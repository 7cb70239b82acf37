// The settings beside the chart. Each control has the name of its setting as its id.

import { $, changed, element, options, showSlider } from "../dom.js";
import { ask, onFiles, upload } from "../server.js";
import { commit, preview, settings, undo } from "./edits.js";

const SLIDERS = ["shelf_db", "tilt_db_per_octave", "max_boost_db"];
// With what an empty field stands for.
const NUMBERS = { crossover_hz: null, sub_gain_db: 0, max_cut_db: 20, max_latency_ms: 30, taps: null, rate: null };
// With their values when they are off and on.
const SWITCHES = { joint: [false, true], phase: ["minimum", "crossovers"], align: [false, true], each_alone: [false, true] };
const LISTS = {
  smoothing: [["variable", "variable"], ...[3, 6, 12, 24].map((n) => [n, `1/${n} octave`]), ["none", "none"]],
  timing: [["auto", "automatic"], ["shared", "one clock"], ["none", "none"]],
  lfe: [[null, "automatic"], [true, "yes"], [false, "no"]],
};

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
  const input = element("input", { type: "range", ariaLabel: seat, min: 0, max: 1, step: 0.05 });
  slide(input, weights);
  return element("label", {}, seat, element("output"), input);
}

function onChange(name, valueOf) {
  $(`#${name}`).onchange = ({ target }) => commit(settings({ [name]: valueOf(target) }));
}

for (const name of SLIDERS) slide($(`#${name}`), () => ({ [name]: $(`#${name}`).valueAsNumber }));
for (const [name, empty] of Object.entries(NUMBERS)) onChange(name, ({ value }) => (value ? Number(value) : empty));
for (const [name, values] of Object.entries(SWITCHES)) onChange(name, ({ checked }) => values[Number(checked)]);
for (const name of Object.keys(LISTS)) onChange(name, ({ value }) => JSON.parse(value));
$("#own-range").onclick = () => commit(settings({ range_hz: null }));
$("#preset").onchange = ({ target }) => target.value && ask($("#shape"), "shape/preset", { name: target.value });
$("#preset").onblur = ({ target }) => (target.value = "");
onFiles($("#curve-file"), (files) => upload($("#shape"), files, "shape/load", "target"));
$("#undo").onclick = undo;
addEventListener("keydown", (event) => {
  const typing = event.target.matches("input:not([type=range], [type=checkbox])");
  if ((event.ctrlKey || event.metaKey) && event.key === "z" && !typing && !$("#shape").hidden) undo();
});

function showList(name, value) {
  const entries = LISTS[name].some(([known]) => known === value) ? LISTS[name] : [...LISTS[name], [value, `${value}`]];
  options($(`#${name}`), entries.map(([each, label]) => [JSON.stringify(each), label]));
  $(`#${name}`).value = JSON.stringify(value);
}

// What the owner is typing stays, until the setting itself changes.
function showNumber(input, value) {
  if (changed(input, value) || input !== document.activeElement) input.value = value ?? "";
}

export function showControls({ settings: set, seats, presets, range_hz: range, has_subs: hasSubs, can_undo: canUndo }) {
  for (const name of SLIDERS) showSlider($(`#${name}`), set[name]);
  for (const name of Object.keys(NUMBERS)) showNumber($(`#${name}`), set[name]);
  for (const [name, [, on]] of Object.entries(SWITCHES)) $(`#${name}`).checked = set[name] === on;
  for (const name of Object.keys(LISTS)) showList(name, set[name]);
  options($("#preset"), [["", "Presets"], ...presets.map((name) => [name, name])]);
  if (changed($("#weights"), seats)) $("#weights").replaceChildren(...seats.map(weight));
  $("#weights").querySelectorAll("input").forEach((input, k) => showSlider(input, set.weights?.[k] ?? 1));
  $("#weighing").hidden = seats.length < 2;
  $("#subs").hidden = !hasSubs;
  for (const name of ["crossover_hz", "sub_gain_db", "lfe"]) $(`#${name}`).parentElement.hidden = !set.joint;
  $("#max_latency_ms").parentElement.hidden = !set.joint && set.phase === "minimum";
  $("#each_alone").parentElement.hidden = set.joint;
  $("#range").textContent = `${range.map(Math.round).join(" to ")} Hz. Drag its ends on the chart.`;
  $("#own-range").disabled = !set.range_hz;
  $("#undo").disabled = !canUndo;
}
