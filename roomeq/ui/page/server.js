// Requests go to the server; what comes of them arrives as news of a section.

import { $, errorIn, list, showError } from "./dom.js";

export const page = crypto.getRandomValues(new Uint32Array(2)).join("-");
export const state = {};
const ASK_EVERY_MS = 2000;
const watchers = [];
const refusals = new Map(); // by the element that shows it, why a request was refused

// They were about how things stood then. An error of the server's own stays until that clears it.
export function clearRequestErrors() {
  for (const [container, message] of refusals) {
    if (errorIn(container) === message) showError(container, "");
  }
  refusals.clear();
}

// `container` shows the section's errors, if it is given.
export function watch(section, show, container) {
  let lastError;
  watchers.push((news) => {
    if (!news[section]) return;
    show(news[section]);
    if (container && news[section].error !== lastError) showError(container, news[section].error);
    lastError = news[section].error;
  });
}

export function connect() {
  const events = new EventSource(`events?page=${page}`);
  events.onmessage = (event) => {
    const news = JSON.parse(event.data);
    Object.assign(state, news);
    $("#offline").textContent = "";
    if (news.start) clearRequestErrors();
    for (const tell of watchers) tell(news);
  };
  events.onerror = () => {
    $("#offline").textContent = "roomeq does not answer. Start it again, and go on in the page that it opens. Your work is kept.";
    for (const tell of watchers) tell({ live: {} });
  };
  addEventListener("pagehide", () => events.close());
  addEventListener("pageshow", (event) => event.persisted && location.reload());
}

async function request(address, method, body) {
  const answer = await fetch(address, { method, body });
  const told = await answer.json().catch(() => ({ error: "roomeq refused; see its terminal" }));
  if (!answer.ok) throw Object.assign(new Error(told.error), { hazards: told.hazards });
  return told;
}

// Gives whether `work` succeeded; if not, `container` says why.
export async function attempt(container, work) {
  clearRequestErrors();
  showError(container, "");
  container.ariaBusy = "true";
  try {
    await work();
    return true;
  } catch (error) {
    showError(container, error.message);
    refusals.set(container, error.message);
    return false;
  } finally {
    container.ariaBusy = "false";
  }
}

// For what changes outside roomeq. The owner did not ask, so no failure is shown.
export function keepAsking(action, isNeeded) {
  const isDue = () => state.live && !state.live.doing && !document.hidden && isNeeded();
  const again = async () => {
    if (isDue()) await request(`do/${action}`, "POST", "{}").catch(() => {});
    setTimeout(again, ASK_EVERY_MS);
  };
  again();
}

export const stop = () => fetch("stop", { method: "POST" });

// Gives whether the user says yes. A modal dialog would put Stop out of reach, so this one is not.
function confirmed(hazards) {
  const dialog = $("#confirm");
  list($("ul", dialog), hazards.map((text) => `${text[0].toUpperCase()}${text.slice(1)}.`));
  dialog.returnValue = "";
  const asker = document.activeElement;
  const block = (inert) => document.querySelectorAll("main, nav, footer").forEach((each) => (each.inert = inert));
  dialog.show();
  block(true);
  return new Promise((resolve) => {
    dialog.onclose = () => {
      block(false);
      asker.focus({ preventScroll: true });
      resolve(dialog.returnValue === "yes");
    };
  });
}

// What could harm a speaker is refused at first, and sent again if the user confirms it.
export function ask(container, action, fields = {}) {
  const send = (more) => request(`do/${action}`, "POST", JSON.stringify({ ...fields, ...more }));
  return attempt(container, () =>
    send().catch(async (error) => {
      if (!error.hazards || !(await confirmed(error.hazards))) throw error;
      await send({ confirmed: error.hazards });
    }),
  );
}

// Sends `files` to a new folder of that `name`, and then asks for `action` on that.
export function upload(container, files, action, name) {
  return attempt(container, async () => {
    const { folder } = await request(`batch?${new URLSearchParams({ name })}`, "POST");
    for (const { file, within = [] } of files) {
      const place = [["folder", folder], ...within.map((each) => ["within", each]), ["name", file.name]];
      await request(`upload?${new URLSearchParams(place)}`, "PUT", file);
    }
    await request(`do/${action}`, "POST", JSON.stringify({ folder }));
  });
}

export function onFiles(input, take) {
  input.addEventListener("change", () => {
    if (input.files.length) take([...input.files].map((file) => ({ file })));
    input.value = "";
  });
}
