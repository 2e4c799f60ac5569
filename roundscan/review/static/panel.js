// The side panel: the answer first, then how it was reached, and the decisions beneath.
/** @import * as R from "./replies" */
import { characteristics, headlines, partList } from "./answer.js";
import { address, download, order } from "./api.js";
import { h } from "./dom.js";
import { faultOf, input, saving } from "./fields.js";
import { measuredWith } from "./form.js";
import { questions } from "./questions.js";
import { showScreen } from "./screens/frame.js";
import { choiceOf, choose, decide, edit, loadList, refreshFile, remove, replace, shownName, step, takeBack } from "./session.js";
import { state } from "./state.js";
import { act } from "./turns.js";
import { button, fileButton, link, readingBadge, section, select, SIGNS, table, verdictBadge } from "./widgets.js";

const ANY_FILES_DOWNLOADS = [["pdf", "working record"], ["html", "HTML"], ["json", "record"], ["zip", "bug report"]];
const RESULTS_DOWNLOADS = [["png", "figure"], ["dxf", "DXF"], ["csv", "points"]];

/** @param {R.FileView} file */
function heading(file) {
  const columns = Object.entries(file.columns).filter(([, text]) => text && text !== file.part_name).map((pair) => pair.join(": "));
  const counts = Object.keys(SIGNS).map((verdict) => [file.parts.filter((part) => part.verdict === verdict).length, verdict]).filter(([count]) => count);
  const isRejected = file.review === "rejected";
  return h("header", {},
    h("h2", {}, file.part_name && [h("span", { id: "part-name" }, file.part_name), " "], h("span", { id: "name", class: file.part_name ? "quiet" : "" }, shownName(file.name))),
    h("div", { id: "state", class: "row" }, verdictBadge(file.verdict), " ", readingBadge(file.status, isRejected ? file.review : undefined), file.review && !isRejected && [" ", readingBadge("", file.review)]),
    file.parts.length > 1 && counts.length > 0 && h("p", { id: "tally" }, `${file.parts.length} parts: ${counts.map((pair) => pair.join(" ")).join(", ")}`),
    columns.length > 0 && h("p", { id: "item", class: "quiet", title: columns.join("\n") }, columns.join(" · ")),
    headlines(file));
}

/** @param {R.FileView} file */
function figures(file) {
  const result = file.results[state.chosen.result];
  const titles = file.results.map(({ title, status, verdict }, index) =>
    [`${index}`, [title, verdict && `${SIGNS[verdict]} ${verdict}`, status !== "ok" && "needs review"].filter(Boolean).join(" · ")]);
  return [
    result && section("All figures", { open: true },
      titles.length > 1
        ? select(titles, `${state.chosen.result}`, (index) => choose(choiceOf(file, Number(index))), { id: "results", "aria-label": "Result" })
        : h("h4", { id: "result" }, result.title),
      result.has_plot && h("img", { id: "plot", key: file.stamp, alt: "The stacked sections", src: address("picture", { name: file.name, plot: true, version: file.stamp }) }),
      h("div", { id: "numbers" }, result.tables.map(table))),
    h("div", { id: "notes" }, [...file.notes, ...result?.notes ?? []].map(({ text }) => h("p", {}, text))),
    result?.budgets.length > 0 && section("Uncertainty budget", { id: "budgets" }, result.budgets.map(table)),
  ];
}

/** @param {R.FileView} file */
function trail(file) {
  const steps = file.trail.map(({ time, who, action, changes, reason }) =>
    h("li", {}, h("small", {}, `${time.slice(0, 19).replace("T", " ")} UTC, ${who}`), h("b", {}, action), ` ${changes}`, reason && h("i", {}, ` “${reason}”`)));
  return steps.length > 0 && section("Audit trail", { open: true }, h("ol", { id: "trail" }, steps),
    file.can_undo && link("Undo this file's last change", () => edit(() => ({ undo: true }))));
}

/** @param {R.FileView} file */
function actions({ name, kind, results, is_replaced }) {
  const downloads = [...ANY_FILES_DOWNLOADS, ...(results.length ? RESULTS_DOWNLOADS : [])];
  return [
    h("h3", {}, "This picture"),
    h("div", { class: "row" },
      button("Its certificate…", () => showScreen("reports", { subject: name })),
      kind === "chart" && results.length > 0 && button("Compare over the years…", () => showScreen("years")),
      results.length > 0 && kind === "round" && button("Teach a plan…", () => showScreen("plan"))),
    h("p", { class: "row links" }, "Download", downloads.map(([format, text]) => link(text, () => act(() => download(address("report", { name, format })))))),
    h("p", { class: "row links" },
      fileButton("Replace by a better one", ([scan]) => replace(name, scan), { class: "link" }),
      is_replaced && link("Go back to the first", () => replace(name)),
      link("Remove from the results", () => remove(name), { title: "It stays on the disk, and reports name it" })),
  ];
}

/** A reason is typed beside the change that it is for, which has already been made. @param {R.TrailStep} last */
function lastChange(last) {
  const subject = last.name === state.file?.name ? "" : `${shownName(last.name) || "The folder"}: `;
  const text = `${subject}${last.action === "corrected" ? last.changes : last.changes.startsWith("Decision") ? last.action : `${last.action} ${last.changes}`}`;
  const reason = saving("reason", "", async (typed) => {
    await order("explain", { digest: state.list?.last_change?.digest ?? "", who: state.who, reason: typed });
    await refreshFile();
    await loadList();
  });
  return h("div", { id: "last-change" }, h("p", { title: text }, h("span", { class: "quiet" }, "Last: "), text),
    input(reason, { id: "reason", maxlength: 500, "aria-label": "Reason for the last change", placeholder: last.reason ? `“${last.reason}”` : "Reason, if you wish" }), faultOf(reason));
}

/** @param {R.FileView} file */
function footer(file) {
  const { last_change, undoable, redoable } = state.list ?? {};
  const titleOf = (/** @type {R.TrailStep | null | undefined} */ each) => (each ? `${shownName(each.name)}, ${each.changes}` : "");
  return h("footer", {}, last_change && lastChange(last_change),
    h("div", { class: "row" },
      h("button", { title: "Previous (K or ↑)", "aria-label": "Previous", onclick: () => step(-1) }, "↑"),
      h("button", { title: "Next (J or ↓)", "aria-label": "Next", onclick: () => step(1) }, "↓"),
      button("Undo", () => takeBack("undo"), { id: "undo", disabled: !undoable, title: `Undo (U) ${titleOf(undoable)}` }),
      button("Redo", () => takeBack("redo"), { id: "redo", disabled: !redoable, title: `Redo (Shift and U) ${titleOf(redoable)}` }),
      h("span", { class: "gap" }),
      button(["Reject ", h("kbd", {}, "R")], () => decide("rejected"), { id: "reject", title: "The picture cannot be relied on" }),
      button(["Accept ", h("kbd", {}, "A")], () => decide("accepted"), { id: "accept", class: "main", disabled: !file.results.length, title: "The picture was read correctly: yes to every question above" })));
}

/** @param {R.FileView} file */
export const panelView = (file) =>
  h("aside", { inert: state.isOpening }, heading(file),
    h("div", { key: file.name, class: "scroll" }, questions(file), characteristics(file), partList(file), measuredWith(file), figures(file), trail(file), actions(file)),
    footer(file));
