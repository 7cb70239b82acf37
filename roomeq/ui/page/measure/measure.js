// Measuring seat by seat, and what the room's files were taken for.

import { $, changed, element, figure, list, options, showError } from "../dom.js";
import { chosenDevices } from "../devices.js";
import { linked } from "../links.js";
import { ask, page, state, watch } from "../server.js";
import { seatPlan, spotInWords } from "./sweeps.js";
import "./table.js";

const METHODS = {
  sweeps: ["Sweeps", "The usual way. It tells roomeq how the speakers add up."],
  sums: ["Sweeps, and sums too", "Also sweeps the pair together, and the subwoofers together, as a check."],
  moving: ["A moving microphone", "One quick average around a seat. It allows no joint bass."],
  subs: ["Subwoofers alone", "For when a receiver does the crossover. A main speaker only marks the time."],
};
const TURN_BACK = '"Sub gain" says that you turned the subwoofers. Before any take, turn them back to where they were.';
const CHOICES = ["countdown_s", "seconds", "level_dbfs"];
const [drawPlan, planErrors] = seatPlan($("#seating"), "measure");
const take = (number, again) => ask(planErrors, "measure/take", { number, again, page, ...chosenDevices("measure") });

$("#reread").onclick = () => ask($("#room"), "room/reread");
$("#method").onchange = ({ target }) => ask(planErrors, "system/method", { method: target.value });
for (const name of CHOICES) {
  $(`#${name}`).onchange = ({ target }) => ask(planErrors, "measure/choose", { [name]: target.valueAsNumber });
}

function card({ number, chart, doubts, findings }) {
  const retake = element("button", { onclick: () => take(number, true) }, `Retake seat ${number}`);
  const remarks = [...findings, ...doubts];
  const told = remarks.length ? `Kept, but ${remarks.join(". ")}.` : "A good take.";
  const verdict = element("span", { className: remarks.length ? "turn" : "good" }, ...linked(told));
  return element("div", {}, figure(element("div"), chart), element("p", { className: "row" }, retake, verdict));
}

function progress({ takes, needed }) {
  const doubtful = takes.filter(({ doubts, findings }) => doubts.length || findings.length).map(({ number }) => number);
  const verdict = doubtful.length ? ` See the remarks on seat ${doubtful.join(", ")} below.` : " Every take is good.";
  if (!takes.length) return `This system needs ${needed} seat${needed > 1 ? "s" : ""}.`;
  if (takes.length < needed) return `${takes.length} of ${needed} seats ${takes.length > 1 ? "are" : "is"} measured.${verdict}`;
  return `${takes.length} ${takes.length > 1 ? "seats are" : "seat is"} measured, which is enough.${verdict}`;
}

function where({ next, placement, moving }) {
  if (moving) return "Hold the microphone at arm's length. While the noise plays, move it slowly around where a head would be.";
  const spot = placement.includes("another seat") && spotInWords(next);
  const place = spot ? `microphone at ear height where somebody else sits, or ${spot}` : placement;
  return `For seat ${next}, put the ${place}, pointing up.`;
}

function showSeats(measure) {
  const { ready, next, needed, takes, subs, cautions, choices, log } = measure;
  $("#seating").hidden = !ready;
  if (changed($("#cards"), takes)) $("#cards").replaceChildren(...takes.map(card).reverse());
  const checks = [...log, ...takes.flatMap(({ check }) => check)];
  $("#checks").hidden = !checks.length;
  $("#checks pre").textContent = checks.join("\n");
  for (const name of CHOICES) if (changed($(`#${name}`), choices[name])) $(`#${name}`).value = choices[name];
  if (!ready) return;
  const toTurn = subs && !subs.suit;
  drawPlan({
    seats: { next: takes.length < needed && next, planned: needed, done: takes.map(({ number }) => number) },
    progress: progress(measure),
    where: where(measure),
    label: toTurn ? `Leave it, and measure seat ${next}` : `Measure seat ${next}`,
    isDue: takes.length < needed,
    onclick: () => take(next, false),
    subs: toTurn ? subs : null,
    cautions: state.shape.settings?.sub_gain_db ? [TURN_BACK, ...cautions] : cautions,
  });
}

function summary({ name, table, demo, error }) {
  if (error || !table) return "";
  const count = (speaker) => table.takes.filter((each) => each.speaker === speaker).length;
  const found = table.speakers.map(({ name: who }, k) => `${who} at ${count(k)} seat${count(k) > 1 ? "s" : ""}`);
  const left = count(null) ? `; ${count(null)} left out` : "";
  return `${demo ? "A simulated room" : name} has ${found.join(", ")}${left}.`;
}

function show() {
  const { room, measure, system } = state;
  showSeats(measure);
  $("#unwired").hidden = !room.awaits_takes || measure.ready;
  $("#how").hidden = !room.awaits_takes;
  options($("#method"), system.methods.map((name) => [name, METHODS[name][0]]));
  $("#method").value = system.method;
  $("#method-told").textContent = METHODS[system.method][1];
  $("#room-summary").textContent = measure.ready ? "" : summary(room);
  $("#reread").hidden = room.demo || room.awaits_takes || (measure.ready && !room.error && !$("#grouping").open);
  const onCards = measure.takes.flatMap(({ findings }) => findings);
  list($("#room-notes"), room.notes.filter((note) => !onCards.includes(note)));
}

$("#grouping").ontoggle = () => state.room && show();
watch("measure", show, planErrors);
watch("room", show, $("#room"));
watch("room", ({ error }) => showError($("#room"), error)); // also if it is the same as before
watch("system", show);
watch("shape", ({ state: solving }) => solving === "solved" && show());
