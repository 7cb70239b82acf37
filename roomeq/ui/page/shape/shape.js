// The chart, and the verdict on the filter.

import { $, changed, element, figure, list, showError } from "../dom.js";
import { linked } from "../links.js";
import { playOrStop } from "../listen/listen.js";
import { ask, watch } from "../server.js";
import { showControls } from "./controls.js";
import { showHandles } from "./handles.js";

const STATES = { preview: "preview", solving: "preview, designing…", solved: "designed", failed: "preview only" };
const BEFORE = "before";
const switchedOff = new Set();

$("#only-bass").onchange = ({ target }) => ask($("#shape"), "shape/zoom", { only_bass: target.checked });
$("#hear").onclick = () => playOrStop($("#shape"));

// A curve is named as in "L+R before".
function hideCurves() {
  const isOff = (name) => {
    const [, speakers, when] = name.match(/^(.*) (before|after)$/s) ?? [];
    return switchedOff.has(`of ${speakers}`) || switchedOff.has(when);
  };
  for (const line of $("#chart").querySelectorAll("polyline")) line.classList.toggle("off", isOff(line.dataset.name));
  for (const key of $("#chart").querySelectorAll(".key span")) key.hidden = isOff(key.textContent);
}

function curveSwitch(key, label) {
  const onchange = ({ target }) => {
    switchedOff[target.checked ? "delete" : "add"](key);
    hideCurves();
  };
  return element("label", {}, element("input", { type: "checkbox", checked: !switchedOff.has(key), onchange }), ` ${label}`);
}

function showChart(shape) {
  figure($("#chart"), shape.chart);
  if (changed($("#curves"), shape.curves)) {
    const ofSpeakers = shape.curves.map((name) => curveSwitch(`of ${name}`, name));
    $("#curves").replaceChildren(...ofSpeakers, curveSwitch(BEFORE, "Before"));
  }
  hideCurves();
  $("#only-bass").checked = shape.only_bass;
  showHandles(shape);
}

function fact([name, value]) {
  return element("div", {}, element("dt", {}, name), element("dd", {}, value));
}

function showVerdict({ sentence, next_step: nextStep, facts, result, cost, notes, gain, phase }) {
  $("#sentence").textContent = sentence || "roomeq is designing your filter.";
  if (changed($("#next-step"), nextStep)) {
    $("#next-step").replaceChildren(...(nextStep ? [element("b", {}, "To do better: "), ...linked(nextStep)] : []));
  }
  $("#facts").replaceChildren(...facts.map(fact));
  list($("#figures"), result ? [result, cost] : []);
  list($("#shape-notes"), notes);
  $("#notes").hidden = !notes.length;
  figure($("#gain"), gain);
  figure($("#phase-scores"), phase);
  $("#phase-shown").hidden = !phase;
}

function show(shape) {
  $("#shape").dataset.state = shape.state;
  $("#shape-state").textContent = STATES[shape.state] ?? "";
  if (shape.state === "empty") return;
  if (shape.state === "failed") showError($("#shape"), shape.error); // also if it is the same as before
  showChart(shape);
  if (shape.state === "preview") return; // a control is in the user's hand
  showControls(shape);
  showVerdict(shape);
}

watch("shape", show, $("#shape"));
watch("live", ({ doing }) => ($("#hear").textContent = doing === "listen" ? "Stop the music" : "Play music"));
