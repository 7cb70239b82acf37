// Edits of the shape go out one at a time and in order. Of waiting previews, only the last is sent.

import { $ } from "../dom.js";
import { ask } from "../server.js";

const waiting = [];
let sending = false;

async function send(action, fields) {
  if (waiting.at(-1)?.action === "preview") waiting.pop();
  waiting.push({ action, fields });
  if (sending) return;
  sending = true;
  while (waiting.length) {
    const next = waiting.shift();
    await ask($("#shape"), `shape/${next.action}`, next.fields);
  }
  sending = false;
}

export const preview = (edit) => send("preview", edit);
export const commit = (edit) => send("edit", edit);
export const undo = () => send("undo", {});
export const settings = (values) => ({ edit: "settings", values });
