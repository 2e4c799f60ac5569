// All that the page shows. It changes only through `update`, after which the whole page is described anew.
/** @import * as R from "./replies" */

/**
 * @typedef {object} Draft What has been typed into a field and is not saved yet.
 * @property {string} text
 * @property {string} [fault] Why it was refused.
 * @property {boolean} [isSent]
 *
 * @typedef {{ result: number, row: number | null }} Choice A finding, and a row of its part's table.
 * @typedef {{ key: string, image: HTMLImageElement | null }} Picture
 * @typedef {Required<Pick<R.ListRequest, "only" | "search" | "order">>} Filter
 * @typedef {R.Teaching & { image: HTMLImageElement | null, changes: Record<string, string | null> }} Teaching
 * @typedef {{ first: R.ChartEntry, second: R.ChartEntry, view: R.ComparisonView }} Compared
 */

/** What the screens for the whole folder hold. It is dropped whenever one opens or closes. */
export const emptyScreen = () => ({
  screen: "",
  /** Fields that are applied together, by a button. @type {Record<string, string>} */
  form: {},
  /** @type {Record<string, File | undefined>} */
  files: {},
  /** A kept logbook that was refused. */
  unreadLogbook: "",
  referenceParts: 1,
  /** @type {R.CalibrationFound | null} */
  calibration: null,
  /** @type {(R.LabelGrid & { isAtEnd: boolean }) | null} */
  labels: null,
  /** @type {Teaching | null} */
  teaching: null,
  /** The names of the features that are chosen for the next characteristic. @type {string[]} */
  picked: [],
  /** The ends of a thread's axis, while it is being placed. @type {number[][] | null} */
  axis: null,
  /** @type {R.PartCharts | null} */
  charts: null,
  /** @type {Compared | null} */
  compared: null,
  /** @type {R.Overview | null} */
  overview: null,
  /** @type {R.RegisterView | null} */
  register: null,
});

const initial = () => ({
  /** @type {R.FolderView | null} */
  folder: null,
  /** @type {R.Listing | null} */
  list: null,
  /** @type {Filter} */
  filter: { only: "", search: "", order: "urgency" },
  /** The file, its choice and its picture always change together. @type {R.FileView | null} */
  file: null,
  /** @type {Choice} */
  chosen: { result: 0, row: null },
  /** @type {Picture} */
  picture: { key: "", image: null },
  /** @type {Picture} */
  strip: { key: "", image: null },
  /** While another file is on its way, nothing can be typed for this one. */
  isOpening: false,
  /** @type {Record<string, Draft | undefined>} */
  drafts: {},
  hasEmptyReading: false,
  partOrder: { column: "", isDescending: false },
  tool: "",
  /** The figure that an unfinished mark asks for. */
  asking: "",
  zoom: 1,
  /** @type {string[]} */
  hiddenLayers: [],
  who: "",
  notice: "",
  /** The number of actions that are under way or waiting. */
  working: 0,
  isDropping: false,
  farewell: "",
  /** A selector for what is to be focused once it is shown. */
  focus: "",
  ...emptyScreen(),
});

/** @typedef {ReturnType<typeof initial>} State */
/** @type {Readonly<State>} */
export const state = initial();

let render = () => {};
let isDue = false;

/** @param {() => void} describe */
export function renderWith(describe) {
  render = describe;
}

/** @param {Partial<State>} changes */
export function update(changes) {
  Object.assign(state, changes);
  if (isDue) return;
  isDue = true;
  queueMicrotask(() => {
    isDue = false;
    render();
  });
}

/** For when their fields go. A value that was refused must not vanish as if it had been saved. @param {(id: string) => boolean} goes */
export function dropDrafts(goes) {
  const drafts = Object.entries(state.drafts);
  const refused = drafts.flatMap(([id, draft]) => (goes(id) && draft?.fault && draft.text ? [`“${draft.text}” was not saved. ${draft.fault}`] : []));
  update({ drafts: Object.fromEntries(drafts.filter(([id]) => !goes(id))), notice: refused.join(" ") || state.notice });
}

/** @param {string} id @param {Draft} [draft] */
export const setDraft = (id, draft) => update({ drafts: { ...state.drafts, [id]: draft } });
