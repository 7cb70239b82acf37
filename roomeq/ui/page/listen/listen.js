import { $, changed, element, list, options, showSlider } from "../dom.js";
import { chosenDevices, needDevices, offerDevices } from "../devices.js";
import { ask, onFiles, state, stop, upload, watch } from "../server.js";

const section = $("#listen");
const tell = (action, fields) => ask(section, action, fields);
const LABELS = { bypass: "No filter", current: "Current filter", minimum: "Minimum phase" };
const label = (name) => LABELS[name] ?? `Variant ${name}`;
let firstAdded = null;

const play = (errors = section) =>
  ask(errors, "listen/play", { what: $("#what").value, layout: $("#layout").value, ...chosenDevices("listen") });
export const playOrStop = (errors) => (state.live.doing === "listen" ? stop() : play(errors));
$("#play").onclick = () => play();
$("#next").onclick = () => tell("listen/next");
$("#volume").oninput = ({ target }) => showSlider(target);
$("#volume").onchange = ({ target }) => tell("listen/volume", { db: target.valueAsNumber });
onFiles($("#music"), (files) => {
  firstAdded = $("#what").length - 2; // besides the example and the system's sound
  upload(section, files, "listen/music", "music");
});
$("#blind-begin").onclick = () => tell("blind/begin", { A: $("#blind-a").value, B: $("#blind-b").value });
$("#blind-minimum").onclick = async () => {
  if (state.live.doing === "listen" || (await play())) tell("blind/begin", { A: "current", B: "minimum" });
};
$("#blind-end").onclick = () => tell("blind/end");
$("#blind").addEventListener("click", ({ target: { dataset } }) => {
  if (dataset.hear) tell("blind/hear", { side: dataset.hear });
  if (dataset.answer) tell("blind/answer", { side: dataset.answer });
});

function button(text, action, name, title = "") {
  return element("button", { title, onclick: () => tell(`listen/${action}`, { name }) }, text);
}

function choice(name) {
  const made = button(label(name), "choose", name);
  made.dataset.choice = name;
  return made;
}

// Its `condition` is empty, designing, ready, or why it cannot be designed.
function variant([name, condition]) {
  if (condition === "empty") return button(`Keep as ${name}`, "keep", name, "Keep the current filter, to compare with");
  const hear = Object.assign(choice(name), { disabled: condition !== "ready" });
  if (condition === "designing") hear.append(", designing…");
  const again = button("Replace", "keep", name, "Replace it with the current filter");
  const recall = button("Use", "recall", name, "Make it the current filter, to change or install it");
  return element("span", { className: "variant" }, hear, recall, again);
}

function showBlind(blind) {
  $("#blind").hidden = !blind;
  $("#comparing").hidden = $("#blind-start").hidden = Boolean(blind);
  if (!blind) return;
  const { trial, trials, names } = blind;
  $("#trial").textContent = `Trial ${trial} of ${trials}. A: ${label(names.A)}. B: ${label(names.B)}. Which is X?`;
  for (const side of section.querySelectorAll("[data-hear]")) side.ariaPressed = side.dataset.hear === blind.side;
}

function show({ music, variants, has_minimum: hasMinimum, chosen, volume_db: volume, layout, notes, blind, verdict, played }) {
  const tracks = music.map((name, k) => [String(k), name]);
  options($("#what"), [["example", "The example tune"], ...tracks, ["system", "The system's sound (Linux)"]]);
  if (firstAdded !== null && music.length > firstAdded) [$("#what").value, firstAdded] = [firstAdded, null];
  const placeholder = layout ? `as measured: ${layout}` : "by name, or L=1,R=2,SW=4";
  if (changed($("#layout"), placeholder)) Object.assign($("#layout"), { placeholder, value: "" });
  const minimum = hasMinimum ? ["minimum"] : [];
  if (changed($("#choices"), [variants, minimum])) {
    const own = ["bypass", "current", ...minimum].map(choice);
    const hadFocus = $("#variants").contains(document.activeElement);
    $("#choices").replaceChildren(...own);
    $("#variants").replaceChildren(...Object.entries(variants).map(variant));
    if (hadFocus) $("#variants button:enabled").focus();
  }
  for (const each of section.querySelectorAll("[data-choice]")) each.ariaPressed = each.dataset.choice === chosen;
  const kept = Object.keys(variants).filter((name) => variants[name] === "ready");
  const failed = Object.entries(variants).filter(([, why]) => !["empty", "designing", "ready"].includes(why));
  list($("#variant-errors"), failed.map(([name, why]) => `${label(name)} cannot be designed for these measurements: ${why}`));
  const named = (...names) => names.map((name) => [name, label(name)]);
  options($("#blind-a"), named("current", "bypass", ...minimum, ...kept));
  options($("#blind-b"), named("bypass", "current", ...minimum, ...kept));
  $("#play").className = played ? "" : "primary";
  showSlider($("#volume"), volume);
  list($("#listen-notes"), notes);
  showBlind(blind);
  $("#blind-phase").hidden = $("#to-blind").hidden = !hasMinimum || Boolean(blind);
  $("#blind-verdict").textContent = verdict ?? "";
}

watch("listen", show, section);
watch("listen", ({ level_notes: told }) => list($("#level-notes"), told));
offerDevices(section);
watch("shape", ({ state }) => state !== "empty" && needDevices(section));
watch("live", ({ doing }) => {
  $("#next").disabled = $("#blind-begin").disabled = doing !== "listen";
  for (const each of section.querySelectorAll("[data-hear], [data-answer]")) each.disabled = doing !== "listen";
  $("#blind-silent").hidden = doing === "listen";
});
