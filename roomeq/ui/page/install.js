// Installing and removing: a first press shows what will change, and "Go ahead" agrees to just that.

import { $, list, showError } from "./dom.js";
import { listenedOn } from "./devices.js";
import { ask, state, watch } from "./server.js";

const section = $("#install");
const WARNING = "warning: ";
const sentence = (text) => `${text[0].toUpperCase()}${text.slice(1)}.`;
let busy = false;

async function request(action, more = {}) {
  if (busy) return;
  busy = true;
  await ask(section, `install/${action}`, { ...listenedOn(), turned_down: $("#turned-down").checked, ...more });
  busy = false;
}

$("#install-put").onclick = () => request("put");
$("#install-remove").onclick = () => request("remove");
$("#install-cancel").onclick = () => request("cancel");
$("#install-go").onclick = () => request(state.install.plan.action, { agreed: state.install.plan });

function summary(status) {
  if (!status) return "No filter is installed. Once one is, all of this computer's sound goes through it, with roomeq closed.";
  const installed = `${status.name} is installed for ${status.device}.`;
  return status.fault ? `${installed} It is not running: ${status.fault}.` : `${installed} It is running.`;
}

function showPlan(plan) {
  $("#install-plan").hidden = !plan;
  $("#install-put").className = plan ? "" : "primary";
  if (!plan) return;
  const warnings = plan.notes.filter((note) => note.startsWith(WARNING));
  showError($("#install-plan"), warnings.map((note) => sentence(note.slice(WARNING.length))).join(" "));
  list($("#install-changes"), plan.changes);
  list($("#install-notes"), plan.notes.filter((note) => !warnings.includes(note)));
}

function show({ status, plan, told, shown_sha256: shown, needs_turning_down: needsTurningDown }) {
  const differs = status && shown && shown !== status.sha256;
  $("#installed").textContent = summary(status) + (differs ? " It is not the filter on the screen." : "");
  $("#install-remove").disabled = !status;
  $("#turned-down").parentElement.hidden = !needsTurningDown;
  if (!needsTurningDown) $("#turned-down").checked = false;
  showPlan(plan);
  list($("#install-told"), told);
}

watch("install", show, section);
watch("shape", ({ state: solving }) => ($("#install-put").disabled = solving !== "solved"));
