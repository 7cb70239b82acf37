// A device goes by its name and its host API. One that is absent stays chosen, and says so.

import { $, changed, options } from "./dom.js";
import { ask, state, watch } from "./server.js";

const asked = new WeakSet();
const key = ({ name, host_api: hostApi }) => JSON.stringify([name, hostApi]);
const label = ([name, hostApi]) => (hostApi ? `${name} (${hostApi})` : name);
const offered = (devices) =>
  devices.map((each) => [key(each), each.label, each.further ? "Through other host APIs" : ""]);

// Listing them starts the audio system, so it waits until `container` needs them.
export function needDevices(container) {
  if (state.devices || asked.has(container)) return;
  asked.add(container);
  ask(container, "devices");
}

export const lookAgain = (container) => ask(container, "devices", { again: true });

// The fields of a request that name the device in `select`.
export function chosenDevice(select) {
  const [name, hostApi] = JSON.parse(select.value || '[""]');
  return { [select.dataset.devices]: name, [`${select.dataset.devices}_host_api`]: hostApi };
}

// For a room, which may name no device. `device` is the one that it names.
export function showRoomDevice(select, device) {
  const present = (state.devices?.output ?? []).map(key);
  const wanted = device ? key(device) : "";
  const entries = offered(state.devices?.output ?? []);
  if (wanted && !present.includes(wanted)) {
    const absent = state.devices && device.host_api ? "Not connected: " : "";
    entries.unshift([wanted, absent + label(JSON.parse(wanted))]);
  }
  options(select, [["", "None named"], ...entries]);
  select.value = wanted;
}

// The lists within `container` show the devices of that `section`.
export function offerDevices(container, section) {
  $(".look", container).onclick = () => lookAgain(container);
  watch("devices", (devices) => {
    for (const select of container.querySelectorAll("[data-devices]")) {
      const present = devices[select.dataset.devices].map(key);
      const usual = devices.chosen[section][select.dataset.devices];
      const wanted = changed(select.parentElement, usual) ? (usual ? key(usual) : "") : select.value;
      const entries = offered(devices[select.dataset.devices]);
      const absent = wanted ? `Not connected: ${label(JSON.parse(wanted))}` : "Choose a device";
      options(select, present.includes(wanted) ? entries : [[wanted, absent], ...entries]);
      select.value = wanted;
    }
  });
}

let picked = null; // under Listen, by the user: the system's default may have other speakers on it
$("#output").addEventListener("change", ({ target }) => (picked = target.value));

// The fields of a request that name the outputs under Listen.
export function listenedOn() {
  return { layout: $("#layout").value, ...(picked === $("#output").value && chosenDevice($("#output"))) };
}
