// The plan of the seats with its button, for measuring a room and for verifying a filter.

import { $, changed, element, list } from "../dom.js";
import { linked } from "../links.js";
import { watch } from "../server.js";

// Seen from above with the speakers at the top, and each in words.
const SPOTS = [
  [100, 93, "at the main seat"], [68, 93, "half a metre to the left"], [132, 93, "half a metre to the right"],
  [84, 62, "half a metre forward, and a little to the left"], [116, 62, "half a metre forward, and a little to the right"],
  [100, 124], [44, 93], [156, 93], [52, 62], [148, 62], [68, 124], [132, 124],
];
export const spotInWords = (number) => SPOTS[number - 1]?.[2];

function drawSpots(group, { next, planned, done }) {
  const shape = (tag, attributes, ...text) => {
    const made = document.createElementNS(group.namespaceURI, tag);
    for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, value);
    made.append(...text);
    return made;
  };
  const spots = SPOTS.slice(0, Math.max(planned, ...done)).flatMap(([x, y], k) => [
    shape("circle", { cx: x, cy: y, r: 11, class: k + 1 === next ? "next" : done.includes(k + 1) ? "done" : "" }),
    shape("text", { x, y: y + 4 }, k + 1),
  ]);
  group.replaceChildren(...spots);
}

// How to set the subwoofers' own volume, before the first seat.
export function subsAdvice(subs) {
  if (!subs) return [];
  const lines = subs.advice.map((line) => element("p", { className: subs.suit ? "good" : "turn" }, line));
  const again = `Then press "Check the level" again. If the knob is at its end, just go on. ${subs.why}`;
  return subs.suit ? lines : [...lines, element("p", { className: "quiet" }, ...linked(again))];
}

// Gives the function that draws the plan within `panel`, and the element that has its errors.
export function seatPlan(panel, section) {
  const button = $(".take", panel);
  watch("live", ({ doing, status }) => {
    button.ariaDisabled = doing === section; // and not disabled, which would lose the focus
    $(".doing", panel).textContent = doing === section ? (status ?? "") : "";
  });
  const draw = ({ seats, progress, where, label, isDue, onclick, subs, cautions }) => {
    drawSpots($(".spots", panel), seats);
    if (changed($(".progress", panel), progress)) $(".progress", panel).textContent = progress;
    $(".where", panel).textContent = where;
    if (changed($(".subs", panel), subs)) $(".subs", panel).replaceChildren(...subsAdvice(subs));
    Object.assign(button, { textContent: label, className: isDue ? "take primary" : "take", onclick });
    list($(".cautions", panel), cautions);
  };
  return [draw, $(".placing > div", panel)];
}
