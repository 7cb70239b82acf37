// Which speakers there are, the output of each, the microphone, and the level.

import { $, changed, element, options, showError } from "../dom.js";
import { chosenDevices, needDevices, offerDevices, shownDevice } from "../devices.js";
import { ask, onFiles, page, state, upload, watch } from "../server.js";
import { subsAdvice } from "../measure/sweeps.js";
import { NAMES, floor, usualNames } from "./picture.js";

const KINDS = [
  ["Stereo", "Two speakers", ["L", "R"]],
  ["2.1", "With a subwoofer", ["L", "R", "SW"]],
  ["2.2", "With two", ["L", "R", "SW1", "SW2"]],
  ["5.1", "Surround", ["L", "R", "C", "SL", "SR", "SW"]],
  ["Other", "Tick each one", []],
];
const wiring = $("#plugging");
const tell = (action, fields) => ask(wiring, `system/${action}`, { ...chosenDevices("measure"), ...fields });
const answer = (name) => tell("answer", { name, number: state.system.search.number });
let wantsOthers = false;

function kindButton([title, words, names]) {
  const shapes = names.map((name) => element("span", { className: name.startsWith("SW") ? "box sub" : "box" }));
  const onclick = () => {
    wantsOthers = !names.length;
    if (wantsOthers) show();
    else tell("speakers", { names });
  };
  return element("button", { onclick }, floor(names, shapes), element("b", {}, title), " ", element("small", {}, words));
}

function otherBox([value, label]) {
  return element("label", {}, element("input", { type: "checkbox", value }), ` ${label}`);
}

$("#kinds").append(...KINDS.map(kindButton));
$("#others").append(...Object.entries(NAMES).filter(([name]) => name !== "SW").map(otherBox));
$("#others").onchange = () => {
  wantsOthers = true;
  tell("speakers", { names: [...$("#others").querySelectorAll(":checked")].map(({ value }) => value) });
};
$("#search").onclick = () => tell("search");
$("#nothing").onclick = () => answer(null);
$("#repeat").onclick = () => tell("repeat");
$("#louder").onclick = () => tell("repeat", { louder: true });
$("#cancel-search").onclick = () => tell("cancel");
$("#input_channel").onchange = ({ target }) =>
  ask($("#microphone"), "measure/choose", { input_channel: target.valueAsNumber });
onFiles($("#calibration"), (files) => upload($("#microphone"), files, "room/calibrate", "calibration"));
$("#check-level").onclick = () =>
  ask($("#level"), "measure/take", { number: state.measure.next, only_level: true, page, ...chosenDevices("measure") });

function showKinds(speakers) {
  const names = speakers.map(({ name }) => name);
  const found = KINDS.findIndex(([, , own]) => own.length && own.join() === names.join());
  const chosen = wantsOthers || (found < 0 && names.length) ? KINDS.length - 1 : found;
  [...$("#kinds").children].forEach((button, k) => (button.ariaPressed = k === chosen));
  $("#others").hidden = chosen !== KINDS.length - 1;
  for (const box of $("#others").querySelectorAll("input")) {
    box.checked = names.includes(box.value) || (box.value === "SW1" && names.includes("SW"));
  }
}

function showFloor(speakers, search) {
  const usual = usualNames(speakers);
  if (changed($("#floor"), speakers.map(({ name, sub }) => [name, sub]))) {
    const shapes = speakers.map(({ name, sub }) =>
      element("button", { className: sub ? "box sub" : "box" }, element("b", {}, name), " ", element("small")),
    );
    $("#floor").replaceChildren(floor(usual, shapes));
  }
  $("#floor").querySelectorAll("button").forEach((button, k) => {
    const { name, output } = speakers[k];
    const where = output ? `output ${output}` : "?";
    $("small", button).textContent = where;
    button.disabled = Boolean(search) === Boolean(output);
    button.classList.toggle("primary", Boolean(search) && !output);
    button.title = `${NAMES[usual?.[k]] ?? name}: ${search ? "I hear this one" : "play a test sound on it"}`;
    button.onclick = () => (search ? answer(name) : tell("try", { number: output }));
  });
}

function outputRow({ name }) {
  const select = element("select", { ariaLabel: `Output of ${name}` });
  select.onchange = async () => (await tell("output", { name, number: Number(select.value) || null })) || show();
  return element("tr", {}, element("th", {}, name), element("td", {}, select));
}

function showOutputs(speakers) {
  if (changed($("#outputs"), speakers.map(({ name }) => name))) $("#outputs").replaceChildren(...speakers.map(outputRow));
  const { count = 0, names = [] } = shownDevice($("#speakers-device")) ?? {};
  const most = Math.max(Math.min(count, 64), ...speakers.map(({ output }) => output));
  const outputs = Array.from({ length: most }, (_, k) => [`${k + 1}`, `Output ${k + 1}${names[k] ? ` (${names[k]})` : ""}`]);
  $("#outputs").querySelectorAll("select").forEach((select, k) => {
    options(select, [["", "Not known"], ...outputs]);
    select.value = speakers[k].output ?? "";
  });
}

// The focus follows the question, since the button that was pressed has gone.
function showSearch(search, isWired, hadFocus) {
  $("#searching").hidden = !search;
  $("#not-searching").hidden = Boolean(search);
  $("#search").className = isWired ? "" : "primary";
  $("#louder").disabled = search?.loudest;
  if (!changed($("#question"), search?.number)) return;
  $("#question").textContent = search ? `Output ${search.number} is playing. Which speaker do you hear? Press it in the picture.` : "";
  if (hadFocus) (search ? $("#floor button:enabled") : $("#search")).focus();
}

function showLevel({ ready, heard, subs, choices, error }, isDue) {
  if (changed($("#input_channel"), choices.input_channel)) $("#input_channel").value = choices.input_channel;
  $("#channel").hidden = shownDevice($("#input"))?.count === 1 && choices.input_channel === 1;
  $("#level").hidden = !(ready && isDue);
  $("#check-level").className = heard && subs?.suit !== false ? "" : "primary";
  if (changed($("#level"), error)) showError($("#level"), error);
  if (!changed($("#level-found"), [$("#level").hidden, heard, subs])) return;
  const good = element("p", { className: "good" }, "The microphone hears the speakers. Leave the amplifier's volume as it is now.");
  $("#level-found").replaceChildren(...(heard ? [good, ...subsAdvice(subs)] : []));
  $("#level").scrollIntoView({ block: "nearest" });
}

function show() {
  const { system: { speakers, search }, room, measure } = state;
  $("#simulated").hidden = !room.demo;
  $("#real").hidden = room.demo;
  $("#choosing").hidden = !room.awaits_takes || Boolean(search);
  $("#wiring").hidden = !speakers.length;
  $("#microphone").hidden = Boolean(search);
  $("#unread").hidden = room.awaits_takes || speakers.length > 0;
  $("#own-output").hidden = speakers.length && !speakers.some(({ sub }) => sub);
  $("#calibration-name").textContent = room.mic_cal ?? (room.awaits_takes ? "None yet. Use the 90-degree file that came with it." : "None");
  if (room.name && !room.demo) needDevices(wiring);
  showKinds(speakers);
  const hadFocus = $("#wiring").contains(document.activeElement);
  showFloor(speakers, search);
  showOutputs(speakers);
  showSearch(search, speakers.every(({ output }) => output), hadFocus);
  showLevel(measure, room.awaits_takes && !search);
}

offerDevices($("#which-device"), wiring);
offerDevices($("#microphone"));
watch("system", show, wiring);
for (const section of ["room", "measure", "devices"]) watch(section, show);
watch("start", () => (wantsOthers = false));
watch("live", ({ doing }) => ($("#check-level").ariaDisabled = doing === "measure"));
