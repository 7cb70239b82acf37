import { changed, element } from "./dom.js";
import { ask, state, watch } from "./server.js";

const asked = new WeakSet();

// Listing them starts the audio system, so it waits until `container` needs them.
export function needDevices(container) {
  if (state.devices || asked.has(container)) return;
  asked.add(container);
  ask(container, "devices");
}

watch("devices", (devices) => {
  for (const select of document.querySelectorAll("[data-devices]")) {
    const found = devices[select.dataset.devices] ?? [];
    if (!changed(select, found)) continue;
    select.replaceChildren(
      ...found.map(({ id, name, chosen }) => element("option", { value: id, selected: chosen }, name)),
    );
  }
});
