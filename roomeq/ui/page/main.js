import { $ } from "./dom.js";
import { connect, stop, watch } from "./server.js";
import "./room.js";
import "./shape.js";
import "./listen.js";
import "./install.js";
import "./keep.js";

$("#stop").onclick = stop;
addEventListener("keydown", ({ key }) => {
  if (key !== "Escape") return;
  stop();
  $("#confirm").close();
});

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
