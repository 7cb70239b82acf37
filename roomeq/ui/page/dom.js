// Text always goes in as text. Only `figure` takes markup: a chart, which the server has escaped.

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

export function list(container, lines = []) {
  container.replaceChildren(...lines.map((line) => element("li", {}, line)));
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
  const differs = drawn.get(node) !== key;
  drawn.set(node, key);
  return differs;
}

export function showSlider(input, value) {
  if (value !== undefined && !input.matches(":active")) input.value = value;
  $("output", input.parentElement).textContent = `${input.value} ${input.dataset.unit ?? ""}`;
}

export function showError(container, message) {
  const slot = $(":scope > .error", container);
  if (slot.textContent === (message ?? "")) return;
  slot.textContent = message ?? "";
  if (message && container.contains(document.activeElement)) slot.scrollIntoView({ block: "nearest" });
}
