// A device goes by its name and its host API. One that is absent stays chosen, and says so.
// Each list of devices names its use, as in data-devices="measure input".

import { options } from "./dom.js";
import { ask, clearRequestErrors, keepAsking, state, watch } from "./server.js";

const asked = new WeakSet();
const key = ({ name, host_api: hostApi }) => JSON.stringify([name, hostApi]);
const label = ({ name, host_api: hostApi }) => (hostApi ? `${name} (${hostApi})` : name);
const useOf = (select) => select.dataset.devices.split(" ");

// Listing them starts the audio system, so it waits until `container` needs them.
export function needDevices(container) {
  if (state.devices || asked.has(container)) return;
  asked.add(container);
  ask(container, "devices");
}

// What is known of the device that `select` shows, if it is connected.
export const shownDevice = (select) => state.devices?.[useOf(select)[1]].find((each) => key(each) === select.value);

function fieldsOf(select) {
  const [[name, hostApi], [, direction]] = [JSON.parse(select.value || '[""]'), useOf(select)];
  return { [direction]: name, [`${direction}_host_api`]: hostApi };
}

// The fields of a request that name a section's devices as they are shown, whatever the default is by now.
export const chosenDevices = (section) =>
  Object.assign({}, ...[...document.querySelectorAll(`[data-devices^=${section}]`)].map(fieldsOf));

function showDevices(select) {
  const [section, direction] = useOf(select);
  const [devices, chosen] = [state.devices[direction], state.devices.chosen[section][direction]];
  const entries = devices.map((each) => [key(each), each.label, each.further ? "Through other host APIs" : ""]);
  const wanted = chosen ? key(chosen) : "";
  if (!entries.some(([value]) => value === wanted)) {
    entries.unshift([wanted, chosen ? `Not connected: ${label(chosen)}` : "Choose a device"]);
  }
  options(select, entries);
  select.value = wanted;
}

function absentCount() {
  const { chosen = {}, ...listed } = state.devices ?? {};
  const isAbsent = ([direction, device]) => device && !listed[direction].some((each) => key(each) === key(device));
  return Object.values(chosen).flatMap(Object.entries).filter(isAbsent).length;
}

// A desktop tells of a device that has come back, so nothing goes on saying that it is absent.
let wereAbsent = 0;
keepAsking("devices", () => wereAbsent);
watch("devices", () => {
  if (absentCount() < wereAbsent) clearRequestErrors();
  wereAbsent = absentCount();
});

// Fills the lists within `container`. `errors` shows why a choice was refused.
export function offerDevices(container, errors = container) {
  for (const look of container.querySelectorAll(".look")) look.onclick = () => ask(errors, "devices/look");
  for (const select of container.querySelectorAll("[data-devices]")) {
    const [section, direction] = useOf(select);
    select.onchange = async () => {
      if (!(await ask(errors, "devices/pick", { section, direction, ...fieldsOf(select) }))) showDevices(select);
    };
    watch("devices", () => showDevices(select));
  }
}
