// The points of the target and the ends of the range, on a layer over the chart.

import { $, element } from "../dom.js";
import { commit, preview, settings } from "./edits.js";
import { state } from "../server.js";

const layer = $("#handles");
const KEY_STEPS = { ArrowUp: [0, 1], ArrowDown: [0, -1], ArrowLeft: [-1, 0], ArrowRight: [1, 0] };
const KEY_OCTAVES = 1 / 12, KEY_DB = 0.5;
const NARROWEST_RANGE = 1.5;
const clamp = (value, low, high) => Math.min(high, Math.max(low, value));
let axes, held, selected = null;

const across = (hz) => clamp(Math.log(hz / axes.left) / Math.log(axes.right / axes.left), 0, 1);
const down = (db) => clamp((axes.top - db) / (axes.top - axes.bottom), 0, 1);

function under(event) {
  const box = layer.getBoundingClientRect();
  const x = clamp((event.clientX - box.left) / box.width, 0, 1);
  const y = clamp((event.clientY - box.top) / box.height, 0, 1);
  return { hz: axes.left * (axes.right / axes.left) ** x, db: axes.top - (axes.top - axes.bottom) * y };
}

function put(handle, place) {
  handle.place = place;
  handle.style.left = `${100 * across(place.hz)}%`;
  const isPoint = handle.classList.contains("point");
  if (isPoint) handle.style.top = `${100 * down(place.db)}%`;
  const where = `${Math.round(place.hz)} Hz${isPoint ? `, ${place.db.toFixed(1)} dB` : ""}`;
  handle.ariaLabel = `${handle.title}: ${where}`;
  if (handle === document.activeElement) $("#readout").textContent = handle.ariaLabel;
}

// `editFor` gives the edit that has the handle at a place.
function handle(className, title, editFor) {
  const made = element("button", { className, title });
  let moved = false;
  const move = (place) => {
    [held, moved] = [made, true];
    put(made, place);
    preview(editFor(place));
  };
  const release = () => {
    if (moved) commit(editFor(made.place));
    [held, moved] = [null, false];
  };
  made.onfocus = () => put(made, made.place);
  made.onpointerdown = (event) => {
    made.focus();
    made.setPointerCapture(event.pointerId);
  };
  made.onpointermove = (event) => made.hasPointerCapture(event.pointerId) && move(under(event));
  made.onlostpointercapture = made.onkeyup = made.onblur = release;
  made.onkeydown = (event) => {
    const [right, up] = KEY_STEPS[event.key] ?? [];
    if (right === undefined) return;
    event.preventDefault();
    move({ hz: made.place.hz * 2 ** (right * KEY_OCTAVES), db: made.place.db + up * KEY_DB });
  };
  return made;
}

function select(index) {
  selected = index;
  points.forEach((each, k) => each.classList.toggle("selected", k === index));
  $("#remove-point").disabled = index === null;
}

function removeSelected() {
  if (selected !== null) commit({ edit: "remove", index: selected });
  select(null);
}

function point(index) {
  const made = handle("point", `Point ${index + 1}`, (place) => ({ edit: "move", index, ...place }));
  made.addEventListener("focus", () => select(index));
  made.addEventListener("keydown", ({ key }) => ["Delete", "Backspace"].includes(key) && removeSelected());
  return made;
}

function rangeWith(side, hz) {
  const range = [...(state.shape.settings.range_hz ?? [0, Math.round(state.shape.range_hz[1])])];
  const [low, high] = state.shape.range_hz;
  const limits = side ? [low * NARROWEST_RANGE, axes.right] : [axes.left, high / NARROWEST_RANGE];
  range[side] = Math.round(clamp(hz, ...limits));
  return settings({ range_hz: range });
}

const points = [];
const shades = [0, 1].map(() => element("div", { className: "outside" }));
const ends = ["Low", "High"].map((name, side) =>
  handle("end", `${name} end of the range`, ({ hz }) => rangeWith(side, hz)),
);
layer.append(...shades, ...ends);
layer.ondblclick = (event) => event.target === layer && commit({ edit: "add", ...under(event) });
$("#remove-point").onclick = removeSelected;
$("#add-point").onclick = () => {
  const places = state.shape.points.filter(([hz]) => hz <= axes.right);
  const gaps = places.slice(1).map(([hz], k) => hz / places[k][0]);
  const k = selected !== null && selected < gaps.length ? selected : gaps.indexOf(Math.max(...gaps));
  const [[lowHz, lowDb], [highHz, highDb]] = k < 0 ? state.shape.points : places.slice(k);
  commit({ edit: "add", hz: Math.sqrt(lowHz * highHz), db: (lowDb + highDb) / 2 });
};

function align() {
  const plot = $("#chart .plot")?.getBoundingClientRect();
  const editor = $("#editor").getBoundingClientRect();
  if (!plot) return;
  const box = { left: plot.left - editor.left, top: plot.top - editor.top, width: plot.width, height: plot.height };
  for (const [side, pixels] of Object.entries(box)) layer.style[side] = `${pixels}px`;
}

new ResizeObserver(align).observe($("#editor"));

export function showHandles(shape) {
  const [left, right, bottom, top] = $("#chart figure").dataset.axes.split(" ").map(Number);
  axes = { left, right, bottom, top };
  while (points.length > shape.points.length) points.pop().remove();
  while (points.length < shape.points.length) {
    points.push(layer.insertBefore(point(points.length), ends[0]));
  }
  const places = [...shape.points.map(([hz, db]) => ({ hz, db })), ...shape.range_hz.map((hz) => ({ hz }))];
  [...points, ...ends].forEach((each, k) => each !== held && put(each, places[k]));
  points.forEach((each, k) => (each.hidden = places[k].hz > right));
  ends[1].hidden = shape.only_bass && shape.range_hz[1] > right;
  Object.assign(shades[0].style, { left: 0, width: `${100 * across(shape.range_hz[0])}%` });
  Object.assign(shades[1].style, { right: 0, width: `${100 - 100 * across(shape.range_hz[1])}%` });
  select(selected < points.length ? selected : null);
  align();
}
