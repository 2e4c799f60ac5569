// The charts of one part over the years, and any two of them laid on each other.
/** @import * as R from "../replies" */
/** @import { Screen } from "./frame.js" */
import { address, ask } from "../api.js";
import { h } from "../dom.js";
import { shownName } from "../session.js";
import { state, update } from "../state.js";
import { act } from "../turns.js";
import { labelled, readingBadge, select, table } from "../widgets.js";

const SIDES = /** @type {const} */ (["first", "second"]);

/** @param {R.ChartEntry} first @param {R.ChartEntry} second */
const requestFor = (first, second) => ({ first: first.name, first_result: first.result, second: second.name, second_result: second.result });

async function compare() {
  const [first, second] = SIDES.map((side) => state.charts?.own.find(({ title }) => title === state.form[side]));
  update({ compared: null });
  if (first && second && first !== second) update({ compared: { first, second, view: await ask("comparison", requestFor(first, second)) } });
}

/** @param {Record<string, string>} titles */
function pick(titles) {
  update({ form: { ...state.form, ...titles }, compared: null });
  act(compare);
}

async function load() {
  const charts = await ask("part_charts", { name: state.file?.name ?? "" });
  update({ charts, form: { first: charts.own[0]?.title, second: charts.own.at(-1)?.title ?? "" } });
  await compare();
}

/** @param {R.PartCharts} charts @param {string} title */
function add({ own, others, part_name }, title) {
  const isIt = (/** @type {R.ChartEntry} */ each) => each.title === title;
  update({ charts: { part_name, own: [...own, ...others.filter(isIt)], others: others.filter((each) => !isIt(each)) } });
  pick({ second: title });
}

function view() {
  const { charts, compared } = state;
  if (!charts) return h("p", { class: "quiet" }, "Looking for the part's charts…");
  return [
    h("h3", {}, charts.part_name ? `Charts of ${charts.part_name}` : "This chart names no part"),
    h("table", { id: "part-charts" }, h("tr", {}, ["First", "Second", "Date", "Chart", "Diameter, mm", "Roundness, µm"].map((text) => h("th", {}, text))),
      charts.own.map(({ title, date, diameter, roundness, is_in_review }) => h("tr", { key: title },
        SIDES.map((side) => h("td", {}, h("input", { type: "radio", name: side, "aria-label": `${shownName(title)} as the ${side}`, checked: state.form[side] === title, onchange: () => pick({ [side]: title }) }))),
        h("td", {}, date || "–"), h("td", {}, shownName(title), " ", is_in_review && readingBadge("review")), h("td", {}, diameter || "–"), h("td", {}, roundness)))),
    charts.others.length > 0 && h("div", { class: "fields" },
      labelled("Add another chart", select([["", "choose…"], ...charts.others.map(({ title }) => [title, shownName(title)])], "", (title) => add(charts, title)))),
    compared ? h("div", { id: "comparison" },
      compared.view.notes.map(({ text, status }) => h("p", { class: status === "ok" ? "quiet" : "doubt" }, text)),
      h("img", { alt: "The two forms on each other, and their difference", src: address("comparison_picture", { ...requestFor(compared.first, compared.second), version: compared.view.stamp }) }),
      table(compared.view.table)) : h("p", { class: "quiet" }, state.working ? "Comparing…" : "Choose two different charts."),
  ];
}

/** @type {Screen} */
export const years = { name: "Compare", title: "A part over the years", view, load, refresh: load };
