// The grid in which the labels of a box of charts are confirmed, each value beneath its crop.
/** @import * as R from "../replies" */
/** @import { Screen } from "./frame.js" */
import { ask, order } from "../api.js";
import { h } from "../dom.js";
import { checkbox, inForm, input } from "../fields.js";
import { loadList, shownName } from "../session.js";
import { setDraft, state, update } from "../state.js";
import { act, inTurn, textOf } from "../turns.js";
import { button, link, several } from "../widgets.js";
import { showScreen } from "./frame.js";

/** @type {Record<string, string>} */
const HEADINGS = { part: "Part", date: "Date", magnification: "Magnification", reading_mm: "Reading, mm", recorded_upr: "Filter, UPR" };
/** More rows are fetched when the keyboard is so near the last. */
const ROWS_AHEAD = 4;

const keyOf = (/** @type {R.LabelRow} */ row, /** @type {R.LabelCell} */ cell) => `${cell.key} of ${row.name}`;
const bindingOf = (/** @type {R.LabelRow} */ row, /** @type {R.LabelCell} */ cell) => inForm(keyOf(row, cell), cell.typed || cell.read);
const isDoubtful = (/** @type {R.LabelCell} */ cell) => !cell.typed && !cell.is_sure && Boolean(cell.read || cell.crop || cell.key === "magnification");
const jpeg = (/** @type {string} */ crop) => `data:image/jpeg;base64,${crop}`;

/** Goes to a cell, or else to the first in that row that was not read with confidence. @param {number} index @param {string} [key] */
function goTo(index, key) {
  const row = state.labels?.rows[index];
  if (!row) return;
  const cell = row.cells.find((each) => each.key === key) ?? row.cells.find(isDoubtful) ?? row.cells[0];
  update({ focus: `#label-grid [data-cell="${index} ${cell.key}"]` });
  if (index + ROWS_AHEAD >= (state.labels?.rows.length ?? 0)) inTurn(loadMore);
}

async function loadMore() {
  const before = state.labels;
  if (before?.isAtEnd) return;
  const grid = await ask("labels", { after: before?.rows.at(-1)?.name ?? "", with_confirmed: Boolean(state.form.confirmed) });
  if (state.screen === "labels") update({ labels: { ...grid, rows: [...before?.rows ?? [], ...grid.rows], isAtEnd: !grid.rows.length } });
}

async function load() {
  update({ labels: null });
  await loadMore();
  goTo(0);
}

/** @param {R.LabelRow} row */
function dropEdits(row) {
  const keys = row.cells.map((cell) => keyOf(row, cell));
  update({ form: Object.fromEntries(Object.entries(state.form).filter(([key]) => !keys.includes(key))) });
  setDraft(row.name);
}

/** The keyboard goes on at once, while the row is saved behind it. @param {R.LabelRow} row @param {number} index */
function confirmRow(row, index, insists = false) {
  const values = Object.fromEntries(row.cells.map((cell) => [cell.key, bindingOf(row, cell).text]));
  setDraft(row.name, { text: "", isSent: true });
  act(async () => {
    try {
      const { name, revision, sha256, is_waiting } = state.labels?.rows[index] ?? row;
      const saved = await order("confirm_label", { name, revision, sha256, values, insists, who: state.who });
      dropEdits(row);
      if (saved.contradictions.length) update({ notice: `${shownName(name)} still waits. ${saved.contradictions.join(" ")}` });
      const { labels } = state;
      if (labels) update({ labels: { ...labels, rows: labels.rows.with(index, saved), waiting: labels.waiting + Number(saved.is_waiting) - Number(is_waiting) } });
    } catch (error) {
      setDraft(row.name, { text: "", fault: textOf(error) });
      throw new Error(`${shownName(row.name)} was not confirmed. ${textOf(error)}`);
    }
    await loadList();
  });
  goTo(index + 1);
}

/** @param {R.LabelRow} row @param {number} index @param {R.LabelCell} cell */
function cellView(row, index, cell) {
  const binding = bindingOf(row, cell);
  /** @param {KeyboardEvent} event */
  function onkeydown(event) {
    const isEdited = row.cells.some((each) => keyOf(row, each) in state.form);
    if (event.isComposing) return;
    if (event.key === "Enter") void (event.repeat || confirmRow(row, index));
    else if (event.key === "ArrowDown" || event.key === "ArrowUp") goTo(index + (event.key === "ArrowUp" ? -1 : 1), cell.key);
    else if (event.key === "Escape" && isEdited && !state.drafts[row.name]?.isSent) dropEdits(row);
    else return;
    event.preventDefault();
  }
  return h("td", { class: row.is_waiting && isDoubtful(cell) ? "doubtful" : "" },
    h("div", { class: "crop" }, cell.crop ? h("img", { src: jpeg(cell.crop), alt: `${HEADINGS[cell.key]} as it is written` }) : h("small", {}, "not found")),
    input(binding, { "data-cell": `${index} ${cell.key}`, "aria-label": `${HEADINGS[cell.key]} of ${shownName(row.name)}`, onkeydown }));
}

/** @param {R.LabelRow} row @param {number} index */
function rowView(row, index) {
  const { isSent, fault } = state.drafts[row.name] ?? {};
  const cells = Object.keys(HEADINGS).map((key) => row.cells.find((cell) => cell.key === key));
  const isEdited = row.cells.some((cell) => keyOf(row, cell) in state.form);
  const isDone = !row.is_waiting && !isEdited;
  return h("tbody", { key: row.name, class: isDone ? "confirmed" : "" },
    h("tr", {},
      h("th", {}, shownName(row.name), row.crop && h("img", { class: "whole", src: jpeg(row.crop), alt: "The whole label" })),
      cells.map((cell) => (cell ? cellView(row, index, cell) : h("td", {}))),
      h("td", { class: "state" }, isSent ? "saving…" : isDone ? "✓ confirmed" : button("Confirm", () => confirmRow(row, index), { tabindex: -1 }))),
    row.contradictions.length > 0 && !isEdited && h("tr", {}, h("td", {}), h("td", { colspan: 6 },
      h("p", { class: "doubt" }, row.contradictions.join(" "), " ", button("What I typed is right", () => confirmRow(row, index, true))))),
    fault && h("tr", {}, h("td", {}), h("td", { colspan: 6, class: "fault" }, fault)));
}

function view() {
  const { labels, list } = state;
  if (!labels) return h("p", { class: "quiet" }, "Fetching the labels…");
  const confirmed = inForm("confirmed", "", () => act(load));
  const count = labels.labelled ? `${labels.waiting} of ${several(labels.labelled, "label")} ${labels.waiting === 1 ? "waits" : "wait"}.` : "No chart here has a label that could be read.";
  return [
    h("div", { class: "row sticky" }, h("b", { id: "labels-state" }, list?.busy ? `The folder is still being measured. ${count}` : count),
      labels.waiting > 0 && h("span", { class: "quiet" }, "Correct what differs from its crop. ", h("kbd", {}, "Enter"), " confirms a row, ", h("kbd", {}, "Tab"), " and ", h("kbd", {}, "↑ ↓"), " move. Amber cells are unsure."),
      labels.labelled > 0 && !labels.waiting && link("Next, give the limits", () => showScreen("options")),
      h("span", { class: "gap" }), labels.labelled > 0 && checkbox("Show confirmed ones too", confirmed)),
    labels.rows.length > 0 && h("table", { id: "label-grid" },
      h("thead", {}, h("tr", {}, ["Chart", ...Object.values(HEADINGS), ""].map((text) => h("th", {}, text)))), labels.rows.map(rowView)),
    !labels.isAtEnd && labels.rows.length < (confirmed.text ? labels.labelled : labels.waiting) && h("p", {}, button("Show more", () => act(loadMore))),
  ];
}

async function refresh() {
  if (!state.labels?.rows.length) return load();
  update({ labels: { ...state.labels, isAtEnd: false } });
  return loadMore();
}

/** @type {Screen} */
export const labels = { name: "Labels", title: "Confirm the charts' labels", view, load, refresh, isUnsaved: () => Object.values(state.drafts).some((each) => each?.fault) };
