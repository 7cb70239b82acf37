// A message names a control by its label in double quotes. That becomes a link which leads to it.

const ownText = (node) => [...node.childNodes].find((child) => child.nodeType === Node.TEXT_NODE && child.data.trim());
const controls = [...document.querySelectorAll("main :is(button, label, summary, legend, th), #stop")].map((node) => [
  ownText(node)?.data.trim(),
  node,
]);

function reveal(label) {
  const named = controls.filter(([text]) => text === label).map(([, node]) => node);
  const control = named.find((node) => !node.closest("section[hidden]")) ?? named[0];
  const step = control.closest("section");
  if (step?.hidden) document.querySelector(`header [href="#${step.id}"]`).click();
  for (let fold = control; fold; fold = fold.parentElement) if (fold.matches("details")) fold.open = true;
  const target = control.matches("button, summary") ? control : (control.control ?? control.closest("fieldset, table"));
  if (target.matches("fieldset, table")) target.tabIndex = -1;
  target.focus({ focusVisible: true });
  control.scrollIntoView({ block: "center" });
}

function link(label) {
  const onclick = (event) => {
    event.preventDefault();
    reveal(label);
  };
  return Object.assign(document.createElement("a"), { href: "#", textContent: `"${label}"`, onclick });
}

// Gives text and links, to be appended. Nothing of the `message` is read as markup.
export function linked(message) {
  const isControl = (part) => controls.some(([text]) => `"${text}"` === part);
  return message.split(/("[^"]+")/).map((part) => (isControl(part) ? link(part.slice(1, -1)) : part));
}
