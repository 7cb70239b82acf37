// Text always goes in as text. Only `figure` takes markup: a chart, which the server has escaped.

import { linked } from "./links.js";

export const $ = (selector, within = document) => within.querySelector(selector);

export function element(tag, properties = {}, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

export function figure(container, markup) {
  if (changed(container, markup)) container.innerHTML = markup ?? "";
  return container;
}

// The library's messages are clauses. A name at their start stays as it is spelled.
const sentence = (clause) =>
  linked(clause.replace(/^(?!roomeq)[a-z](?=[a-z']* )/, (first) => first.toUpperCase()).replace(/[\w")]$/, "$&."));

// A line that is given twice stands once.
export function list(container, lines = []) {
  if (!changed(container, lines)) return;
  container.replaceChildren(...[...new Set(lines)].map((line) => element("li", {}, ...sentence(line))));
}

// Each of the `entries` has a value, its label and perhaps the heading of its group, which follows
// those with none. The choice stays, if it is still there.
export function options(select, entries) {
  if (!changed(select, entries)) return;
  const before = select.value;
  const within = (heading) =>
    entries
      .filter(([, , group = ""]) => group === heading)
      .map(([value, label]) => element("option", { value }, label));
  const headings = new Set(entries.map(([, , group]) => group).filter(Boolean));
  const groups = [...headings].map((label) => element("optgroup", { label }, ...within(label)));
  select.replaceChildren(...within(""), ...groups);
  if (entries.some(([value]) => value === before)) select.value = before;
}

const drawn = new WeakMap();

// Whether `node` was last drawn from other data. Redrawing would lose the focus and what was typed.
export function changed(node, data) {
  const key = JSON.stringify(data);
  const differs = !drawn.has(node) || drawn.get(node) !== key;
  drawn.set(node, key);
  return differs;
}

export function showSlider(input, value) {
  if (value !== undefined && !input.matches(":active")) input.value = value;
  $("output", input.parentElement).textContent = `${input.value} ${input.dataset.unit ?? ""}`;
}

export const errorIn = (container) => $(":scope > .error", container).dataset.message ?? "";

export function showError(container, message) {
  const slot = $(":scope > .error", container);
  if (errorIn(container) === (message ?? "")) return;
  slot.dataset.message = message ?? "";
  slot.replaceChildren(...(message ? sentence(message) : []));
  if (message && container.contains(document.activeElement)) slot.scrollIntoView({ block: "nearest" });
}
