// Installing and removing: a first press shows what will change, and "Go ahead" agrees to just that.

import { $, list, showError } from "../dom.js";
import { ask, keepAsking, state, watch } from "../server.js";
import "./keep.js";

const section = $("#install");
const WARNING = "warning: ";
let busy = false;

async function request(action, more = {}) {
  if (busy) return;
  busy = true;
  await ask(section, `install/${action}`, { layout: $("#layout").value, turned_down: $("#turned-down").checked, ...more });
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
  const [wasShown, hadFocus] = [!$("#install-plan").hidden, section.contains(document.activeElement)];
  $("#install-plan").hidden = !plan;
  if (hadFocus && wasShown !== Boolean(plan)) $(plan ? "#install-will" : "#install-put").focus();
  if (!plan) return;
  const warnings = plan.notes.filter((note) => note.startsWith(WARNING));
  showError($("#install-plan"), warnings.map((note) => note.slice(WARNING.length)).join("; "));
  list($("#install-changes"), plan.changes);
  list($("#install-notes"), plan.notes.filter((note) => !warnings.includes(note)));
}

function show({ status, plan, told, shown_sha256: shown, needs_turning_down: needsTurningDown }) {
  const differs = status && shown && shown !== status.sha256;
  $("#installed").textContent = summary(status) + (differs ? " It is not the filter on the screen." : "");
  $("#install-put").className = plan || (status && !status.fault && !differs) ? "" : "primary";
  $("#install-remove").disabled = !status;
  $("#turned-down").parentElement.hidden = !needsTurningDown;
  if (!needsTurningDown) $("#turned-down").checked = false;
  showPlan(plan);
  list($("#install-told"), told);
}

watch("install", show, section);
keepAsking("install/look", () => state.install.status || !section.hidden);
watch("listen", ({ chosen: name, variants }) => {
  $("#other-heard").hidden = !(name in variants);
  $("#other-heard span").textContent = `You last chose Variant ${name}, but Install and Export take the current filter.`;
  $("#use-heard").textContent = `Make Variant ${name} the current filter`;
  $("#use-heard").onclick = () => ask(section, "listen/recall", { name });
});
watch("shape", ({ state: solving, cost, settings }) => {
  for (const button of ["#install-put", "#export", "#save"]) $(button).disabled = solving !== "solved";
  if (solving !== "solved") return ($("#cost").textContent = solving === "solving" ? "roomeq is designing your filter." : "");
  const room = state.room.demo ? "the demo's simulated room" : `"${state.room.name}"`;
  const which = `This filter is for ${room}, with Bass at ${settings.shelf_db} dB and Tilt at ${settings.tilt_db_per_octave}.`;
  $("#cost").textContent = `${which} ${cost} Turn the volume up only once the filter runs.`;
});
