// The certificate for the customer, the laboratory's details, and the laboratory's own reports.
/** @import * as R from "../replies" */
/** @import { Screen } from "./frame.js" */
import { address, ask, download, order, send } from "../api.js";
import { h } from "../dom.js";
import { checkbox, faultOf, inForm, input, saving } from "../fields.js";
import { loadWhileBusy, shownName } from "../session.js";
import { state, update } from "../state.js";
import { act } from "../turns.js";
import { button, fileButton, labelled, link, select, several } from "../widgets.js";

const PROGRESS_PAUSE_MS = 700;
const MOST_NAMED = 5;
/** @type {["export" | "summary", string, string][]} */
const EXPORTS = [
  ["export", "pdf", "Working record (PDF)"], ["export", "zip", "Working record (web pages)"], ["summary", "xlsx", "Summary (Excel)"],
  ["summary", "csv", "Summary (CSV)"], ["export", "dfq", "For SPC (Q-DAS)"], ["export", "csv", "Audit trail (CSV)"],
];

const load = async () => update({ register: await ask("register", {}), notice: state.notice || (state.folder?.lab.fault ?? "") });

/** Shows the progress of a long document. The folder is looked at again for it, and may have changed. @param {() => Promise<unknown>} write */
const writing = (write) => act(async () => {
  const timer = setInterval(async () => {
    const { activity, progress } = await ask("queue", { count: 0 });
    if (state.list && state.form.writing) update({ list: { ...state.list, activity, progress } });
  }, PROGRESS_PAUSE_MS);
  update({ form: { ...state.form, writing: "yes" } });
  try {
    await write();
  } finally {
    clearInterval(timer);
    update({ form: { ...state.form, writing: "" } });
    await loadWhileBusy();
  }
});

/** @param {R.LabChange} change */
const changeLab = async (change) => update({ folder: await order("change_lab", { who: state.who, ...change }) });

/** @param {R.RegisterView} register */
function certificate({ issued, identifying_columns, other_columns }) {
  const [subject, number, reason] = ["subject", "number", "reason"].map((key) => inForm(key));
  const inForce = issued.find((each) => each.subject === subject.text && !each.is_superseded);
  const columns = other_columns.map((heading) => ({ heading, binding: inForm(`column ${heading}`) }));
  const request = {
    name: subject.text, number: number.text, reason: reason.text, replaces: inForce?.file,
    columns: columns.filter(({ binding }) => binding.text).map(({ heading }) => heading),
  };
  const waiting = subject.text ? Number(state.file?.status === "review") : state.list?.counts.review ?? 0;
  async function issue() {
    const copy = await order("issue", { ...request, who: state.who }).finally(load);
    update({ form: { ...state.form, number: "", reason: "" } });
    await download(address("issued", copy));
  }
  return [
    h("div", { class: "fields" },
      labelled("For", select([["", "the whole folder"], ...(state.file ? [[state.file.name, state.file.part_name || shownName(state.file.name)]] : [])], subject.text, subject.set)),
      labelled("Number", input(number, { maxlength: 60, placeholder: inForce ? "as before" : "automatic, or your own" })),
      inForce && h("div", { class: "wide" }, labelled(`Why ${inForce.name} is replaced`, input(reason, { id: "revision-reason", maxlength: 500 })))),
    identifying_columns.length > 0 && h("p", { class: "quiet" }, `From the logbook it prints: ${identifying_columns.join(", ")}.`),
    columns.length > 0 && h("div", { class: "row" }, h("span", { class: "quiet" }, "Also show the customer:"), columns.map(({ heading, binding }) => checkbox(heading, binding))),
    waiting > 0 && h("p", { class: "doubt" }, `${several(waiting, "picture still needs", "pictures still need")} review, and will have no verdict.`),
    h("p", { class: "row" },
      button("Draft", () => writing(() => download(address("draft", {}), request)), { title: "It is marked as a draft, and costs no revision" }),
      button(inForce ? "Issue a revision" : "Issue the certificate", () => writing(issue), { id: "issue", class: "main", disabled: Boolean(state.form.writing) }),
      h("span", { class: "quiet" }, "A copy is kept in the folder.")),
    h("ul", { id: "issued" }, issued.map(({ file, name, subject: own, reason: why, is_superseded, changed }) => h("li", { key: file, class: is_superseded ? "superseded" : "" },
      link(name, () => act(() => download(address("issued", { name: file })))), ` for ${shownName(own) || "the whole folder"}`, why && h("i", {}, ` “${why}”`), " ",
      h("span", { class: "reading" }, is_superseded ? "superseded" : "in force"),
      changed.length > 0 && h("p", { class: "doubt" }, `Since it was issued, ${several(changed.length, "result has", "results have")} changed: `,
        changed.slice(0, MOST_NAMED).map(shownName).join(", "), changed.length > MOST_NAMED ? "…" : ".")))),
  ];
}

/** @param {R.LabView} lab */
const details = (lab) => [
  h("div", { id: "lab-fields", class: "fields" }, Object.entries(lab.headings).map(([name, label]) => {
    const binding = saving(`lab ${name}`, lab.details[name] ?? "", (text) => changeLab({ details: { [name]: text } }));
    return [labelled(label, input(binding, { maxlength: 500 })), faultOf(binding)];
  })),
  h("p", { class: "row" },
    fileButton(lab.has_logo ? "Change the logo" : "Add a logo", ([file]) => act(async () => changeLab({ logo: await send("keep", file) })), { id: "logo" }),
    lab.has_logo && button("Remove the logo", () => act(() => changeLab({ logo: "" })))),
  h("p", { class: "quiet" }, "These are kept with the folder, and those of your laboratory are offered in your next one. A report says “not stated” where one that it needs is empty."),
];

/** @param {R.FolderView} folder */
function view(folder) {
  const { progress, activity } = state.list ?? {};
  return h("div", { class: "columns" },
    h("section", {}, h("h3", {}, "Certificate for the customer"), state.register && certificate(state.register),
      state.form.writing && h("p", { id: "writing", role: "status" }, h("progress", progress ? { max: progress[1], value: progress[0] } : { key: "unknown" }), activity),
      h("h3", {}, "For the laboratory"),
      h("p", { class: "row" }, EXPORTS.map(([route, format, text]) => button(text, () => writing(() => download(address(route, { format }))))))),
    h("section", {}, h("h3", {}, "Laboratory and order"), details(folder.lab)));
}

/** @type {Screen} */
export const reports = { name: "Reports", title: "Reports", view, load, refresh: load };
