// The six steps: which one is shown, which are done, and what comes next.

import { $ } from "./dom.js";
import { clearRequestErrors, state, watch } from "./server.js";

const STEPS = ["system", "measure", "shape", "listen", "install", "verify"];
const titleOf = (step) => step[0].toUpperCase() + step.slice(1);
const isSolved = () => state.shape.state === "solved";
const isInstalled = ({ status, shown_sha256: shown }) => Boolean(status && !status.fault && status.sha256 === shown);
let shown, openings;

export function verdictOnTheScreen() {
  const { verdict } = state.verify;
  return isSolved() && verdict?.sha256 === state.install.shown_sha256 ? verdict : null;
}

// For each step, what is still to do there; or nothing.
const TO_DO = {
  system({ system: { speakers, search }, room, measure }) {
    if (!room.awaits_takes) return speakers.some(({ sub, output }) => sub && !output) && "Find the outputs, so that the bass reaches the subwoofer.";
    if (!speakers.length) return "Choose your speakers.";
    if (search || !measure.ready) return "Find the speakers' outputs.";
    if (!measure.heard) return "Choose the microphone and its calibration, and check the level.";
    return measure.subs?.suit === false && "Turn the subwoofer's knob, and check again.";
  },
  measure({ measure: { ready, takes, needed, next }, room }) {
    if (room.error) return "See the message above.";
    if (room.table && !$("#revert").disabled) return "Save the table, or undo your changes.";
    if (ready) return takes.length < needed && `Measure seat ${next} of ${needed}.`;
    return !room.loads && "Set up your system first.";
  },
  shape: ({ shape }) => ["empty", "failed"].includes(shape.state) && "There is no filter yet.",
  listen: ({ listen }) => !listen.played && "Press Play, and compare the filter with none.",
  install: ({ install }) => !isInstalled(install) && "Install the filter, or export it.",
  verify({ install }) {
    const verdict = verdictOnTheScreen();
    if (!verdict) return "Measure through the filter.";
    if (!verdict.as_predicted) return "Mend the cause, and verify again.";
    return !isInstalled(install) && "The filter works, but is not running on this computer. Install it, or export it.";
  },
};
const WHEN_DONE = {
  shape: "The filter is ready. Change the target if you like.",
  verify: "That is all. Enjoy the music.",
};

export function showPath() {
  if (!shown) return;
  const index = STEPS.indexOf(shown);
  $("nav").hidden = !state.room.name;
  $("#room-name").textContent = state.room.demo ? "the demo" : state.room.name;
  STEPS.forEach((step, k) => {
    const [link, isDone] = [$(`nav [href="#${step}"]`), !TO_DO[step](state)];
    link.ariaCurrent = step === shown ? "step" : null;
    $(".unseen", link).textContent = isDone ? ", done" : "";
    link.classList.toggle("done", isDone);
    $("i", link).textContent = isDone ? "✓" : k + 1;
  });
  $("footer").hidden = index < 0;
  if (index < 0) return;
  const toDo = TO_DO[shown](state);
  // Measurements from another program are checked first, and their outputs found after that.
  const next = shown === "measure" && !state.room.awaits_takes && TO_DO.system(state) ? "system" : STEPS[index + 1];
  $("#to-do").textContent = toDo || (WHEN_DONE[shown] ?? "This step is done.");
  Object.assign($("#go-on"), {
    hidden: !next,
    textContent: next ? `${toDo ? "Skip to" : "Next:"} ${titleOf(next)}` : "",
    className: toDo ? "" : "primary",
    onclick: () => goTo(next),
  });
}

function show(step) {
  step = STEPS.includes(step) && state.room.name ? step : "start";
  if (step !== shown) {
    const isFirst = shown === undefined;
    shown = step;
    clearRequestErrors();
    for (const section of document.querySelectorAll("main > section")) section.hidden = section.id !== step;
    document.title = step === "start" ? "roomeq" : `${titleOf(step)} · roomeq`;
    if (!isFirst) $(`#${step}-title`).focus({ preventScroll: true });
    scrollTo(0, 0);
  }
  showPath();
}

export function goTo(step) {
  if (location.hash !== `#${step}`) history.pushState(null, "", `#${step}`);
  show(step);
}

// Where a room that has just been opened needs its owner. What roomeq guessed is shown first.
function firstStep() {
  const { room } = state;
  if (room.error || !(room.file || room.demo || room.awaits_takes)) return "measure";
  if (room.demo) return "shape";
  return ["system", "measure"].find((step) => TO_DO[step](state)) ?? "shape";
}

addEventListener("popstate", () => state.room && show(location.hash.slice(1)));
addEventListener("click", (event) => {
  const link = event.target.closest("a[href^='#']");
  if (!link || event.defaultPrevented) return;
  event.preventDefault();
  goTo(link.hash.slice(1));
});

watch("start", (start) => {
  const isReloaded = openings === undefined && location.hash;
  if (start.openings === openings) return;
  openings = start.openings;
  if (isReloaded || !state.room.name) show(location.hash.slice(1));
  else goTo(firstStep());
});
for (const section of ["room", ...STEPS]) watch(section, showPath);
