// The list of files, with its filters, and the state of the folder beneath it.
/** @import * as R from "./replies" */
/** @import { Filter } from "./state.js" */
import { address } from "./api.js";
import { h } from "./dom.js";
import { showScreen } from "./screens/frame.js";
import { changeFolder, filterList, loadList, open, shownName } from "./session.js";
import { state } from "./state.js";
import { act, inTurn } from "./turns.js";
import { button, inputOf, link, readingBadge, select, several, verdictBadge } from "./widgets.js";

/** Their keys are 1 to 6. @type {[Filter["only"], string][]} */
export const FILTERS = [
  ["", "All"], ["review", "To review"], ["nonconforming", "Nonconforming"],
  ["undecided", "Undecided"], ["conforming", "Conforming"], ["failed", "Not read"],
];
const ORDERS = [["urgency", "Doubts first"], ["name", "By file"], ["part", "By part"], ["size", "By size"], ["date", "By date"]];

// One at a time and only once in view, so that a click never waits behind them for a connection.
let thumbnails = Promise.resolve();
const inView = new Set();
const watcher = new IntersectionObserver((entries) => {
  for (const { target, isIntersecting } of entries) {
    const image = /** @type {HTMLImageElement} */ (target);
    inView[isIntersecting ? "add" : "delete"](image);
    thumbnails = thumbnails.then(async () => {
      if (!inView.delete(image)) return;
      watcher.unobserve(image);
      image.src = image.dataset.src ?? "";
      await image.decode().catch(() => image.removeAttribute("src"));
    });
  }
});

/** @param {string} name */
export const thumbnail = (name, version = "") =>
  h("img", { key: version, class: "thumbnail", alt: "", "data-src": address("thumbnail", { name, version }), made: (/** @type {Element} */ image) => watcher.observe(image) });

/** @param {R.Listing} list */
export const total = ({ counts }) => counts.ok + counts.review + counts.failed + (counts.stale ?? 0);

/** @param {R.ListedFile} listed @param {boolean} isBusy */
function row(listed, isBusy) {
  const isOpen = state.file?.name === listed.name;
  // The open file's row and its panel are made from the same reply, so that neither can lag.
  const { status, verdict, review } = isOpen && state.file ? state.file : listed;
  const states = listed.is_stale && !isOpen
    ? [readingBadge("", isBusy ? "measuring…" : "out of date")]
    : [verdict && verdictBadge(verdict), status !== "ok" && readingBadge(status, review === "rejected" ? review : undefined), review !== "rejected" && review && readingBadge("", review)];
  return h("li", { key: listed.name, title: shownName(listed.name), "aria-current": isOpen, onclick: () => act(() => open(listed.name)) },
    thumbnail(listed.name, listed.picture_stamp),
    h("div", {},
      h("p", {}, listed.part_name && h("b", {}, listed.part_name, " "), h("span", { class: "file" }, shownName(listed.name))),
      h("p", { class: "headline" }, listed.headline),
      h("p", { class: "states" }, states)));
}

/** @param {R.Listing} list */
function absentFiles({ absent, counts }) {
  const summary = ["missing", "removed"].filter((each) => counts[each]).map((each) => `${counts[each]} ${each === "removed" ? "left out" : each}`);
  return absent.length > 0 && h("details", { id: "absent", class: counts.missing ? "warning" : "" }, h("summary", {}, summary.join(", ")),
    h("ul", {}, absent.map(({ name, state: why, reason, was_measured }) => h("li", { key: name }, h("b", {}, shownName(name)), ` ${reason.replaceAll("_uploads/", "")} `,
      was_measured && link(why === "removed" ? "Put back" : "Remove", () => act(() => changeFolder(why === "removed" ? { put_back: name } : { remove: name })))))));
}

/** @param {R.Listing} list */
function progress(list) {
  const { counts, busy } = list;
  if (busy) return h("progress", { id: "progress", max: list.progress?.[1], ...(list.progress ? { value: list.progress[0] } : { key: "unknown" }) });
  if (!total(list) || counts.review || counts.stale) return null;
  if (counts.failed) return h("p", { id: "done" }, "No question is open, but ", link(`${several(counts.failed, "picture has", "pictures have")} no result`, () => filterList({ only: "failed" })), ".");
  return h("p", { id: "done" }, h("b", {}, "Nothing is left to review."), " ", link("Go to the reports", () => showScreen("reports")));
}

/** @param {Event} event */
function loadMoreNearEnd(event) {
  const { scrollTop, clientHeight, scrollHeight } = inputOf(event);
  if (state.list?.has_more && !state.working && scrollTop + 2 * clientHeight > scrollHeight) inTurn(() => loadList({ more: true }));
}

/** @param {R.Listing} list */
export function listView(list) {
  const { only, search, order } = state.filter;
  return h("nav", {},
    h("div", { id: "filters", role: "group", "aria-label": "Show only" }, FILTERS.map(([key, text], index) =>
      button([h("kbd", { "aria-hidden": true }, index + 1), text, " ", h("b", {}, key ? list.counts[key] ?? 0 : total(list))], () => filterList({ only: key }),
        { "data-only": key, "aria-pressed": only === key, "aria-keyshortcuts": index + 1, class: list.counts[key] ? "has-some" : "" }))),
    h("div", { class: "row" },
      h("input", { id: "search", type: "search", placeholder: "Search  ( / )", "aria-label": "Search names and the logbook", value: search, oninput: (/** @type {Event} */ event) => filterList({ search: inputOf(event).value }) }),
      select(ORDERS, order, (value) => filterList({ order: /** @type {Filter["order"]} */ (value) }), { "aria-label": "Order" })),
    h("ol", { id: "queue", onscroll: loadMoreNearEnd }, list.files.map((each) => row(each, list.busy))),
    list.damage && h("p", { id: "damage", class: "warning" }, list.damage, " ", link("I have checked them all", () => act(() => changeFolder({ dismiss_damage: true })))),
    list.is_read_only && h("p", { id: "read-only", class: "warning" }, "This folder is read-only. You can look and download, but not change anything."),
    absentFiles(list),
    progress(list),
    h("p", { id: "activity", role: "status" }, list.activity));
}
