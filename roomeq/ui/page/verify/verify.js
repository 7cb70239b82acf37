// Measuring through the filter, and whether that is as predicted.

import { $, changed, element, figure, list } from "../dom.js";
import { chosenDevices, offerDevices } from "../devices.js";
import { linked } from "../links.js";
import { seatPlan } from "../measure/sweeps.js";
import { verdictOnTheScreen } from "../path.js";
import { ask, page, state, watch } from "../server.js";

const [drawPlan, errors] = seatPlan($("#verifying"), "verify");

function take(number) {
  const { input, input_host_api: hostApi } = chosenDevices("measure");
  ask(errors, "verify/take", { number, page, input, input_host_api: hostApi });
}

function showVerdict(verdict) {
  if (!changed($("#verified"), verdict)) return;
  $("#agreement").hidden = !verdict;
  if (!verdict) return $("#verified").replaceChildren();
  const title = element("h3", {}, verdict.as_predicted ? "As predicted" : "Not as predicted");
  const remedy = verdict.remedy ? [element("p", {}, element("b", {}, "What to do: "), ...linked(verdict.remedy))] : [];
  const told = [element("p", {}, ...linked(verdict.sentence)), ...remedy, element("p", { className: "quiet" }, verdict.way)];
  $("#verified").replaceChildren(element("div", { className: `card ${verdict.as_predicted ? "passed" : "failed"}` }, title, ...told));
  $("#agreement .charts").replaceChildren(...verdict.charts.map((chart) => figure(element("div"), chart)));
  list($("#agreement ul"), verdict.figures);
}

function show() {
  const { room, measure, verify: { next, takes, cautions } } = state;
  const verdict = verdictOnTheScreen();
  $("#unverifiable").hidden = !room.demo;
  $("#verifying").hidden = room.demo;
  showVerdict(verdict);
  const place = measure.moving
    ? "Move the microphone around the main seat, as you did before."
    : "Put the microphone back at the main seat, within about 10 cm of where it was.";
  drawPlan({
    seats: { next: 1, planned: 1, done: verdict ? takes.map(({ number }) => number) : [] },
    progress: verdict ? "" : "roomeq measures once more, through the filter, and compares that with its prediction.",
    where: place,
    label: verdict ? "Verify again" : "Verify",
    isDue: !verdict?.as_predicted,
    onclick: () => take(1),
    cautions,
  });
  Object.assign($("#verify-more"), {
    hidden: !verdict || next > verdict.seats,
    textContent: `Verify seat ${next} too`,
    onclick: () => take(next),
  });
}

offerDevices($("#verifying"), errors);
watch("verify", show, errors);
for (const section of ["room", "install"]) watch(section, show);
watch("shape", ({ state: solving }) => solving !== "preview" && show());
