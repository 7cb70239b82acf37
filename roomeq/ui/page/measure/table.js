// The room's description as a table. Edits stay here until all of them are saved at once.

import { $, changed, element, options, showError } from "../dom.js";
import { showPath } from "../path.js";
import { ask, state, watch } from "../server.js";

const KINDS = [["main", "main speaker"], ["sub", "subwoofer"], ["sum", "sum, as in L+R"]];
const panel = $("#grouping");
let table;

const row = (...cells) => element("tr", {}, ...cells.map((cell) => element("td", {}, cell)));
const numberIn = ({ value }) => (value === "" ? null : Number(value));

function input(ariaLabel, properties, set) {
  return element("input", { ariaLabel, ...properties, oninput: ({ target }) => set(target) });
}

function speakerRow(speaker, k) {
  const name = input(`Name of speaker ${k + 1}`, { value: speaker.name }, ({ value }) => (speaker.name = value));
  const output = input(
    `Output of speaker ${k + 1}`,
    { inputMode: "numeric", value: speaker.output ?? "", placeholder: "not set", disabled: speaker.kind === "sum" },
    ({ value }) => (speaker.output = /^\s*\d+\s*$/.test(value) ? Number(value) : value.trim() || null),
  );
  const kind = element("select", { ariaLabel: `Kind of speaker ${k + 1}` });
  options(kind, speaker.kind ? KINDS : [["", "subwoofer? Please say"], ...KINDS]);
  kind.value = speaker.kind;
  kind.oninput = () => (output.disabled = (speaker.kind = kind.value) === "sum");
  return row(name, kind, output);
}

function seatRow(seat, k) {
  const radio = { type: "radio", name: "main-seat", checked: k === table.main_seat };
  return row(
    input(`Name of seat ${k + 1}`, { value: seat }, ({ value }) => (table.seats[k] = value)),
    input(`Seat ${k + 1} is the main seat`, radio, () => (table.main_seat = k)),
  );
}

function takeRow(take) {
  const choice = (key, ariaLabel) =>
    element("select", { ariaLabel, oninput: ({ target }) => (take[key] = numberIn(target)) });
  return row(take.name, choice("speaker", `Speaker of ${take.name}`), choice("seat", `Seat of ${take.name}`));
}

// The takes' choices follow the names of the speakers and the seats as they are typed.
function follow() {
  const numbered = (none, names) => [["", none], ...names.map((name, k) => [String(k), name])];
  const speakers = numbered("left out", table.speakers.map(({ name }) => name));
  const seats = numbered("", table.seats);
  table.takes.forEach((take, k) => {
    const [speaker, seat] = $("#entries").rows[k].querySelectorAll("select");
    options(speaker, speakers);
    options(seat, seats);
    [speaker.value, seat.value] = [take.speaker ?? "", take.seat ?? ""];
    seat.disabled = take.speaker === null;
  });
  const { file } = state.room;
  const edited = JSON.stringify(table) !== JSON.stringify(state.room.table);
  const stored = file ? `This is the room file ${file}` : "roomeq worked this out from the files. Saving writes a room file.";
  $("#table-state").textContent = edited ? "Your changes are not used until you save them." : stored;
  $("#revert").disabled = !edited;
  $("#describe").className = edited || state.room.error ? "primary" : "";
  showPath();
}

function draw(shown = table) {
  table = structuredClone(shown);
  $("#speakers").replaceChildren(...table.speakers.map(speakerRow));
  $("#seats").replaceChildren(...table.seats.map(seatRow));
  $("#entries").replaceChildren(...table.takes.map(takeRow));
  follow();
}

function add(list, entry, rows) {
  table[list].push(entry);
  draw();
  $("tr:last-child input", rows).focus();
}

function revert() {
  showError(panel, "");
  draw(state.room.table);
}

panel.addEventListener("input", follow);
$("#add-speaker").onclick = () => add("speakers", { name: "", kind: "main", output: null }, $("#speakers"));
$("#add-seat").onclick = () => add("seats", `seat${table.seats.length + 1}`, $("#seats"));
$("#revert").onclick = revert;
$("#describe").onclick = () => {
  const takes = table.takes.map(({ speaker, seat }) => ({ speaker, seat }));
  ask(panel, "room/describe", { ...table, takes, revision: state.room.revision });
};

watch("room", (room) => {
  panel.hidden = !room.table;
  if (!room.table || !changed(panel, room.revision)) return;
  panel.open ||= Boolean(room.error) || !(room.file || room.demo) || room.table.speakers.some(({ kind }) => !kind);
  revert();
});
