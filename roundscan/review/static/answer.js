// What a picture comes to: the headline sizes, the chosen part's characteristics, and the list of its parts.
/** @import * as R from "./replies" */
import { h } from "./dom.js";
import { input, saving } from "./fields.js";
import { histogram, limitBar } from "./plots.js";
import { showScreen } from "./screens/frame.js";
import { change, choiceOf, choose, partOf } from "./session.js";
import { state, update } from "./state.js";
import { button, capitalised, link, SIGNS, verdictBadge } from "./widgets.js";

const MAX_LISTED_PARTS = 300;
const LISTED_FIGURES = 2;
const RANKS = ["nonconforming", "undecided", "conforming"];
/** @type {Record<string, string>} */
const EXAMPLES = { diameter: "20h6", "bore diameter": "6H7", thread: "M10-6g", wall: "3.5.." };

/** @param {string} name @param {string} value @param {string} unit @param {string | null} verdict */
const headline = (name, value, unit, remark = "", verdict = null) =>
  h("div", { class: verdict ?? "" }, h("small", {}, name), h("p", {}, h("b", {}, value), ` ${unit}`), h("small", {}, remark));

/** @param {R.FileView} file */
export function headlines(file) {
  const part = partOf(file, state.chosen.result);
  const sizes = file.sizes.find(({ count }) => count >= file.parts.length);
  if (sizes && !file.verdict) {
    const places = Math.min(6, Math.max(0, 1 - Math.floor(Math.log10(sizes.deviation || sizes.mean / 1000))));
    return h("div", { id: "headlines" }, headline(capitalised(sizes.name), `${sizes.count}`, ""),
      headline("Mean diameter", sizes.mean.toFixed(places), sizes.unit), headline("Standard deviation", sizes.deviation.toFixed(places), sizes.unit));
  }
  const prefix = part && file.parts.length > 1 ? `Part ${file.parts.indexOf(part) + 1}: ` : "";
  return part && part.headlines.length > 0 && h("div", { id: "headlines" }, part.headlines.map((index, place) => {
    const { name, value_text, unit, uncertainty_text, verdict } = part.rows[index];
    return headline(place ? name : prefix + name, value_text, unit, uncertainty_text && `± ${uncertainty_text}`, verdict);
  }));
}

/** @param {R.Row} row @param {R.FileView} file @param {number} index */
function limitsCell(row, file, index) {
  const { field } = row;
  if (!field) return { control: h("span", {}, row.limits_text), fault: "" };
  const id = `${file.name} limits ${field.kind} ${field.number ?? `new ${row.results[0]} ${index}`}`;
  const binding = saving(id, field.text, (text) => change(file, () => ({ limits: { ...field, text } })));
  const placeholder = row.is_bounded ? "at most, µm" : `e.g. ${EXAMPLES[field.kind] ?? "10±0.1"}`;
  return { control: input(binding, { "aria-label": `${row.name}, limits`, placeholder, title: row.limits_text }), fault: binding.fault };
}

/** @param {R.Row} row @param {number} index @param {R.FileView} file */
function characteristic(row, index, file) {
  const { control, fault } = limitsCell(row, file, index);
  const isChosen = state.chosen.row === index;
  const pick = () => void (isChosen || choose({ result: row.results[0] ?? state.chosen.result, row: index }));
  const written = row.field?.text;
  const remark = fault || row.reason;
  return h("tbody", { key: `${row.name} ${row.results.toSorted()}`, class: `${row.verdict ?? ""} ${row.is_detail ? "detail" : ""}`, "aria-selected": isChosen, onclick: pick },
    h("tr", {},
      h("th", {}, button([h("span", { class: "sign", title: row.verdict }, row.verdict ? SIGNS[row.verdict] : ""), row.name], () => {}, { class: "plain" })),
      h("td", { class: "value" }, h("b", {}, row.value_text || "–"), row.value_text && ` ${row.unit}`, row.uncertainty_text && h("small", {}, `± ${row.uncertainty_text}`)),
      h("td", {}, limitBar(row)),
      h("td", { class: "limits" }, control, written && /[a-z]/i.test(written) && h("small", {}, row.limits_text))),
    remark && h("tr", {}, h("td", { colspan: 4, class: fault ? "fault" : "reason", role: fault && "alert" }, remark)));
}

/** @param {R.FileView} file */
export function characteristics(file) {
  const part = partOf(file, state.chosen.result);
  if (!part?.rows.length) return null;
  const title = file.parts.length > 1 ? `Part ${file.parts.indexOf(part) + 1} of ${file.parts.length}` : "Characteristic";
  return h("table", { id: "characteristics" },
    h("thead", {}, h("tr", {}, h("th", {}, title), h("th", { class: "value" }, "Value"), h("th", {}),
      h("th", {}, "Limits ", file.kind === "inspect" && link("edit", () => showScreen("plan"), { "aria-label": "Edit the plan" })))),
    part.rows.map((row, index) => characteristic(row, index, file)));
}

/** @param {R.FileView} file */
export function partList(file) {
  const plots = file.sizes.map((sizes) => h("figure", {}, histogram(sizes), h("figcaption", {}, `Mean diameters of ${sizes.count} ${sizes.name}, ${sizes.unit}`)));
  if (file.parts.length < 2) return plots;
  const names = [...new Set(file.parts.flatMap(({ rows }) => rows.filter((row) => !row.is_detail).map((row) => row.name)))].slice(0, LISTED_FIGURES);
  const { column, isDescending } = state.partOrder;
  const rowOf = (/** @type {R.PartView} */ part, /** @type {string} */ name) => part.rows.find((row) => row.name === name);
  /** @param {R.PartView} part @param {number} index */
  const keyOf = (part, index) => (column === "Verdict" ? RANKS.indexOf(part.verdict ?? "") : names.includes(column) ? rowOf(part, column)?.value ?? 0 : index);
  const parts = file.parts.map((part, index) => ({ part, index, key: keyOf(part, index) })).sort((a, b) => (isDescending ? b.key - a.key : a.key - b.key));
  /** @param {string} name */
  const heading = (name) => h("th", { "aria-sort": column === name && (isDescending ? "descending" : "ascending") || null },
    button(name, () => {}, { class: "plain", onclick: () => update({ partOrder: { column: name, isDescending: column === name && !isDescending } }) }));
  return [plots, h("div", { id: "parts" }, h("table", {},
    h("thead", {}, h("tr", {}, ["Part", ...names, ...(file.verdict ? ["Verdict"] : [])].map(heading))),
    h("tbody", {}, parts.slice(0, MAX_LISTED_PARTS).map(({ part, index }) => {
      const isChosen = part.results.includes(state.chosen.result);
      const worst = part.rows.find(({ verdict }) => verdict === part.verdict)?.results[0] ?? part.results[0];
      return h("tr", { key: index, "aria-selected": isChosen, onclick: () => choose(choiceOf(file, worst)) },
        h("td", {}, button(index + 1, () => {}, { class: "plain", "aria-label": `Part ${index + 1}` })),
        names.map((name) => h("td", {}, rowOf(part, name)?.value_text && `${rowOf(part, name)?.value_text} ${rowOf(part, name)?.unit}`)),
        file.verdict && h("td", {}, part.verdict && verdictBadge(part.verdict)));
    }))),
  parts.length > MAX_LISTED_PARTS && h("p", { class: "quiet" }, `These are the first ${MAX_LISTED_PARTS} in this order. The summary has all.`))];
}
