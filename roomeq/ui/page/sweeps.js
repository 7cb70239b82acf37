// The panel that measures: a room, or the room again through a filter.

import { $, changed, element, figure, list } from "./dom.js";
import { chosenDevice, needDevices, offerDevices } from "./devices.js";
import { ask, page, watch } from "./server.js";

// Around the main seat, seen from above with the speakers at the top.
const SPOTS = [[100, 99], [64, 99], [136, 99], [82, 68], [118, 68], [46, 68], [154, 68], [100, 46]];

function drawSpots(group, next) {
  const shape = (tag, attributes, ...text) => {
    const made = document.createElementNS(group.namespaceURI, tag);
    for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, value);
    made.append(...text);
    return made;
  };
  const spots = SPOTS.slice(0, next).flatMap(([x, y], k) => [
    shape("circle", { cx: x, cy: y, r: 9, class: k + 1 === next ? "next" : "" }),
    shape("text", { x, y: y + 3.5 }, k + 1),
  ]);
  group.replaceChildren(...spots);
}

export function sweeps(section) {
  const panel = $(`#${section}`);
  panel.append($("#sweeps").content.cloneNode(true));
  const field = (name) => $(`[name=${name}]`, panel);

  const advice = element("div", { className: "subs", role: "status", hidden: true });
  $(".placing", panel).before(advice);

  function take(number, again, more = {}) {
    const devices = { ...chosenDevice(field("input")), ...chosenDevice(field("output")) };
    const fields = { number, again, page, speakers: field("speakers").value, ...devices, ...more };
    for (const name of ["channel", "seconds", "level"]) fields[name] = field(name).valueAsNumber;
    ask(panel, `${section}/take`, fields);
  }

  function card({ number, chart, verdicts }) {
    const retake = element("button", { onclick: () => take(number, true) }, "Retake");
    const verdict = element("p", { className: "row" }, retake, verdicts.join("; "));
    return element("div", {}, figure(element("div"), chart), verdict);
  }

  // How to set the subwoofers' own volume, before the first seat.
  function showSubs(subs, next) {
    advice.hidden = !subs;
    if (!changed(advice, [subs, next]) || !subs) return;
    const onclick = () => take(next, false, { only_level: true });
    const check = element("button", { onclick, className: subs.suit ? "" : "primary" }, "Check the level again");
    advice.replaceChildren(
      ...subs.advice.map((line) => element("p", {}, element("strong", {}, line))),
      element("p", { className: "quiet", hidden: !subs.why }, subs.why),
      element("div", { className: "row" }, check),
    );
  }

  function showSetup(setup) {
    if (!changed(field("speakers"), setup)) return;
    for (const name of ["speakers", "channel", "seconds", "level"]) field(name).value = setup[name];
  }

  function show({ ready, setup, next, placement, takes, log, check, findings, subs }) {
    panel.hidden = !ready;
    if (!ready) return;
    needDevices(panel);
    showSetup(setup);
    showSubs(subs, next);
    const toTurn = subs && !subs.suit;
    const volume = next === 1 && !subs ? " Set the amplifier to a moderate volume." : "";
    const enough = next > 5 ? " Five seats are usually enough." : "";
    $(".where", panel).textContent = `Next: ${placement}.${volume}${enough}`;
    Object.assign($(".take", panel), {
      textContent: toTurn ? `Skip this and measure seat ${next}` : `Measure seat ${next}`,
      className: toTurn ? "take" : "take primary",
      onclick: () => take(next, false),
    });
    drawSpots($(".spots", panel), next);
    list($(".log", panel), log);
    list($(".findings", panel), check.length ? findings : []);
    Object.assign($(".check", panel), { hidden: !check.length, textContent: check.join("\n") });
    if (changed($(".charts", panel), takes)) $(".charts", panel).replaceChildren(...takes.map(card));
  }

  watch(section, show, panel);
  offerDevices(panel, section);
  watch("live", ({ doing }) => {
    for (const button of panel.querySelectorAll("button")) button.disabled = doing === section;
  });
}
