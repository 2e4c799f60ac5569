// The folder at a glance: counts by verdict, and for like parts a histogram and a run chart of each characteristic.
/** @import * as R from "../replies" */
/** @import { Screen } from "./frame.js" */
import { ask } from "../api.js";
import { h } from "../dom.js";
import { histogram, runChart } from "../plots.js";
import { loadList, open } from "../session.js";
import { state, update } from "../state.js";
import { act } from "../turns.js";
import { capitalised, READ, readingBadge, several, SIGNS, verdictBadge } from "../widgets.js";
import { closeScreen } from "./frame.js";

/** @param {string} name */
const goTo = (name) => act(async () => {
  closeScreen();
  await open(name);
  await loadList();
});

/** @param {R.SeriesView} series */
function card(series) {
  const { name, unit, count, mean, deviation, places, indices, warning, remarks } = series;
  const spread = deviation === null ? "" : `, standard deviation ${deviation.toFixed(places)}`;
  return h("figure", { class: warning ? "incapable" : "" },
    h("div", { class: "row" }, h("b", {}, `${capitalised(name)}, ${unit}`), h("span", { class: "gap" }), warning && h("span", { class: "badge undecided" }, `⚠ ${warning}`)),
    count > 1 && [runChart(series, goTo), histogram(series)],
    h("figcaption", {}, `Count ${count}, mean ${mean.toFixed(places)}${spread}`, indices.length > 0 && h("p", { class: "indices" }, indices.join(", ")), remarks.map((text) => h("p", {}, text))));
}

function view() {
  const { overview, list } = state;
  if (!overview || !list) return h("p", { class: "quiet" }, "Gathering the results…");
  const { counts } = list;
  const judged = Object.keys(SIGNS).reduce((sum, verdict) => sum + (counts[verdict] ?? 0), 0);
  return [
    h("div", { class: "counts" },
      h("p", { class: "row" }, "Pictures by verdict", Object.keys(SIGNS).map((verdict) => verdictBadge(verdict, `${counts[verdict] ?? 0}`)),
        verdictBadge(null, `${counts.ok + counts.review + counts.failed - judged} with`)),
      h("p", { class: "row" }, "by reading", Object.entries(READ).map(([status, words]) => readingBadge(status, `${words}: ${counts[status]}`)),
        counts.stale > 0 && readingBadge("", `still to be measured: ${counts.stale}`))),
    h("p", { class: "quiet" },
      overview.parts.length > 0 && "The solid line is the mean, and dashed ones are limits. Click a point to open its picture. ",
      overview.left_out > 0 && `The statistics leave out ${several(overview.left_out, "result that is", "results that are")} in review, rejected, failed or out of date. `,
      overview.more > 0 && `${several(overview.more, "rarer kind of part is", "rarer kinds of part are")} not shown.`),
    overview.parts.map(({ title, series }) => [h("h3", {}, title), h("div", { class: "cards" }, series.map(card))]),
  ];
}

const load = async () => update({ overview: await ask("overview", {}) });

/** @type {Screen} */
export const overview = { name: "Overview", title: "Overview", view, load, refresh: load };
