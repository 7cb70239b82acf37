import { $ } from "./dom.js";
import { connect, stop, watch } from "./server.js";
import "./path.js";
import "./start/start.js";
import "./system/system.js";
import "./measure/measure.js";
import "./shape/shape.js";
import "./listen/listen.js";
import "./install/install.js";
import "./verify/verify.js";

$("#stop").onclick = stop;
addEventListener("keydown", ({ key }) => {
  if (key !== "Escape") return;
  stop();
  $("#confirm").close();
});

// A busy button keeps the focus, so it is not disabled. It only takes no press.
addEventListener("click", (event) => event.target.closest("[aria-disabled=true]") && event.stopPropagation(), true);

watch("memory", () => {}, $("#memory"));
watch("live", ({ doing, peak_db: peak, status }) => {
  document.body.classList.toggle("sounding", Boolean(doing));
  $("#meter").hidden = peak == null;
  $("#meter").value = peak ?? -70;
  const told = doing ? status || "starting" : "";
  if ($("#status").textContent !== told) $("#status").textContent = told;
});

watch("shape", ({ state }) => {
  for (const part of document.querySelectorAll(".body")) part.hidden = state === "empty";
  for (const part of document.querySelectorAll(".waiting")) part.hidden = state !== "empty";
});

connect();
