// Speakers seen from above, with the listener facing up.

import { element } from "../dom.js";

// Across and down, in per cent.
const PLACES = {
  L: [24, 14], C: [50, 14], R: [76, 14], SL: [11, 66], SR: [89, 66], BL: [30, 87], BR: [70, 87],
  SW: [11, 39], SW1: [11, 39], SW2: [89, 39], SW3: [37, 39], SW4: [63, 39],
};
export const NAMES = {
  L: "Left", R: "Right", C: "Centre", SL: "Surround left", SR: "Surround right", BL: "Back left", BR: "Back right",
  SW: "Subwoofer", SW1: "Subwoofer 1", SW2: "Subwoofer 2", SW3: "Subwoofer 3", SW4: "Subwoofer 4",
};

// The usual name of each of the `speakers`, if all have one and no two the same.
export function usualNames(speakers) {
  const subs = speakers.filter(({ sub }) => sub);
  const names = speakers.map((one) => (one.sub ? `SW${subs.length > 1 ? subs.indexOf(one) + 1 : ""}` : one.role));
  return names.every((name) => PLACES[name]) && new Set(names).size === names.length ? names : null;
}

// `shapes` are the speakers' elements. Without `names` they stand in rows.
export function floor(names, shapes) {
  if (!names) return element("span", { className: "row" }, ...shapes);
  shapes.forEach((shape, k) => {
    const [left, top] = PLACES[names[k]];
    Object.assign(shape.style, { left: `${left}%`, top: `${top}%` });
  });
  return element("span", { className: "floor" }, element("span", { className: "sofa" }), ...shapes);
}
