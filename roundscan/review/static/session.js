// Keeps the list and the open file up to date, and sends their changes.
/** @import * as R from "./replies" */
/** @import { Choice, Filter } from "./state.js" */
import { address, ask, loadedImage, order, Refusal, send } from "./api.js";
import { dropDrafts, state, update } from "./state.js";
import { act, inTurn, textOf } from "./turns.js";

/**
 * @typedef {Omit<R.Change, "name" | "revision" | "sha256">} What
 * @typedef {(file: R.FileView) => What} Make Gives a change from the file as it is when its turn comes.
 */

const PAGE = 200;
const POLL_MS = 1000;
/** Called when the folder has been measured. @type {(() => unknown)[]} */
export const afterMeasuring = [];
let pollTimer = 0;

/** @param {string} name */
export const shownName = (name) => name.replace(/^_uploads\//, "");

/** @param {R.FileView} file @param {number} result */
export const partOf = (file, result) => file.parts.find((part) => part.results.includes(result));

/** @param {R.FileView} file @param {number} result */
export const pageOf = (file, result) => file.results[result]?.page ?? Number(Object.keys(file.pages)[0]);

/**
 * The choice of a finding, with its worst row, or with the row of a plan's characteristic.
 * @param {R.FileView} file @param {number} result @returns {Choice}
 */
export function choiceOf(file, result, characteristic = "") {
  const rows = partOf(file, result)?.rows ?? [];
  const own = rows.filter((row) => row.results.includes(result) && (!characteristic || row.characteristic === characteristic));
  const row = own.find(({ verdict }) => verdict && verdict !== "conforming") ?? own[0];
  return { result, row: row ? rows.indexOf(row) : null };
}

/** What decides about a file is shown first. @param {R.FileView} file @returns {Choice} */
function firstChoice(file) {
  /** @type {number[]} */
  const urgencies = file.results.map(({ status, verdict }) => (verdict === "nonconforming" ? 3 : status !== "ok" ? 2 : verdict === "undecided" ? 1 : 0));
  const worst = Math.max(0, ...urgencies);
  return worst ? choiceOf(file, urgencies.indexOf(worst)) : { result: 0, row: null };
}

/** A result that a change has added is the one to look at. @param {R.FileView} before @param {R.FileView} after */
function nextChoice(before, after) {
  const places = new Set(before.results.map(({ features }) => `${features[0]?.at}`));
  const added = after.results.flatMap(({ features }, index) => (places.has(`${features[0]?.at}`) ? [] : [index]));
  if (added.length === 1 && after.results.length > before.results.length) return choiceOf(after, added[0]);
  const { result, row } = state.chosen;
  if (after.results.length !== before.results.length) return firstChoice(after);
  return row === null || partOf(after, result)?.rows[row]?.results.includes(result) ? state.chosen : choiceOf(after, result);
}

const dropFilesDrafts = () => dropDrafts((id) => Boolean(state.file) && id.startsWith(`${state.file?.name} `));

/** Fetches the picture first, so that no line is ever drawn on another. @param {R.FileView} file @param {Choice} chosen */
async function show(file, chosen) {
  const { name, stamp } = file;
  const [sha256, page] = [file.sha256 ?? "", pageOf(file, chosen.result)];
  const key = address("picture", { name, sha256, page, version: `${file.pages[page]} ${file.is_joined && stamp}` });
  const picture = key === state.picture.key ? state.picture : { key, image: file.pages[page] && await loadedImage(key) };
  const stripKey = file.results[chosen.result]?.strip && picture.image ? address("picture", { name, sha256, strip: chosen.result + 1, version: stamp }) : "";
  if (state.file?.name !== name || state.file.sha256 !== file.sha256) {
    dropFilesDrafts();
    update({ hasEmptyReading: false, partOrder: { column: "", isDescending: false } });
    history.replaceState(null, "", `#${encodeURIComponent(name)}`);
  }
  update({ file, chosen, picture, isOpening: false });
  if (stripKey === state.strip.key) return;
  update({ strip: { key: stripKey, image: null } });
  if (stripKey) loadedImage(stripKey).then((image) => state.strip.key === stripKey && update({ strip: { key: stripKey, image } }));
}

/** With no name, no file is shown. @param {string} [name] */
export async function open(name) {
  if (!name) {
    history.replaceState(null, "", location.pathname + location.search);
    dropFilesDrafts();
    return update({ file: null, picture: { key: "", image: null }, strip: { key: "", image: null }, tool: "" });
  }
  update({ isOpening: name !== state.file?.name });
  try {
    const file = await ask("file", { name });
    await show(file, firstChoice(file));
  } finally {
    update({ isOpening: false });
  }
}

/** @param {Choice} chosen */
export function choose(chosen) {
  const name = state.file?.name;
  inTurn(() => state.file && state.file.name === name && show(state.file, chosen));
}

export async function refreshFile() {
  const before = state.file;
  if (!before) return;
  try {
    const after = await ask("file", { name: before.name });
    await show(after, nextChoice(before, after));
  } catch (error) {
    if (!(error instanceof Refusal && error.code === "not-in-batch")) throw error;
    await open(state.list?.files.find(({ name }) => name !== before.name)?.name);
  }
}

/**
 * Loads the list. Unless it is `sorted` anew, rows keep their places, so that “next” stays predictable.
 * With a new `filter`, the open file stays only if it fits.
 * @param {{ sorted?: boolean, more?: boolean, filter?: boolean }} how
 */
export async function loadList({ sorted = false, more = false, filter = false } = {}) {
  const before = state.list;
  const count = filter ? PAGE : Math.max(PAGE, (before?.files.length ?? 0) + (more ? PAGE : 0));
  const list = await ask("queue", { ...state.filter, count, pinned: filter ? "" : state.file?.name ?? "" });
  const isMeasured = before?.busy && !list.busy;
  if (before && !(sorted || filter || list.busy || isMeasured)) {
    const places = new Map(before.files.map(({ name }, place) => [name, place]));
    list.files.sort((a, b) => (places.get(a.name) ?? places.size) - (places.get(b.name) ?? places.size));
  }
  update({ list });
  clearTimeout(pollTimer);
  if (list.busy) pollTimer = setTimeout(() => state.farewell || inTurn(loadList), POLL_MS);
  const row = list.files.find(({ name }) => name === state.file?.name);
  if (!state.file || (filter && !row)) await open(list.files[0]?.name);
  else if (row ? row.stamp !== state.file.stamp : isMeasured || !list.has_more) await refreshFile();
  if (isMeasured) for (const action of afterMeasuring) await action();
}

/** @param {Partial<Filter>} changes */
export function filterList(changes) {
  const filter = { ...state.filter, ...changes };
  update({ filter });
  act(() => state.filter === filter && loadList({ filter: true }));
}

/** Pictures that are saved into the folder turn up by themselves. */
export async function lookAgain() {
  if (document.hidden || state.list?.busy || state.farewell) return;
  try {
    if ((await order("look_again", {})).busy) inTurn(loadWhileBusy);
  } catch (error) {
    if (state.list) update({ list: { ...state.list, activity: textOf(error) } });
  }
}

/** For when measuring may have begun, and even ended, since the list was loaded. */
export function loadWhileBusy() {
  if (state.list) update({ list: { ...state.list, busy: true } });
  return loadList();
}

/** @param {R.FolderView} folder */
export async function folderChanged(folder) {
  update({ folder });
  await refreshFile();
  await loadWhileBusy();
}

/** @param {R.FolderChange} what */
export const changeFolder = async (what) => folderChanged(await order("change_folder", { who: state.who, ...what }));

/** `seen` is the file that the change was meant for. @param {R.FileView} seen @param {Make} make */
export async function change(seen, make) {
  const isShown = state.file?.name === seen.name;
  const before = isShown && state.file ? state.file : await ask("file", { name: seen.name });
  const stamp = { name: seen.name, revision: before.revision, sha256: seen.sha256, figures: before.figures, who: state.who };
  try {
    const after = await order("change", { ...stamp, ...make(before) });
    if (isShown) await show(after, nextChoice(before, after));
  } catch (error) {
    if (!isShown) throw new Refusal(`${shownName(seen.name)} was not changed. ${textOf(error)}`);
    if (error instanceof Refusal && error.code === "conflict") await refreshFile();
    throw error;
  }
  await loadList();
}

/** An edit belongs to the file that is shown as it is made, whichever is there when its turn comes. @param {Make} make */
export function edit(make) {
  const seen = state.file;
  if (seen && !state.isOpening) act(() => change(seen, make));
}

/** @param {number} by */
async function neighbour(by) {
  const place = () => (state.list?.files.findIndex(({ name }) => name === state.file?.name) ?? -1) + by;
  if (state.list?.has_more && place() >= state.list.files.length) await loadList({ more: true });
  return state.list?.files[place()]?.name;
}

/** @param {number} by */
export const step = (by) => act(async () => {
  const name = await neighbour(by);
  if (name) await open(name);
});

/** @param {R.FileView} file */
function checkAcceptable(file) {
  if (Object.values(state.drafts).some((draft) => draft?.fault)) {
    update({ focus: "aside [aria-invalid=true]" });
    throw new Refusal("Not accepted: a field holds a value that was refused. Correct it, or press Esc in it.");
  }
  const unanswerable = file.questions.find(({ status, needs_fact }) => status === "review" && needs_fact);
  if (unanswerable) throw new Refusal(`Not accepted, since looking cannot tell this: ${unanswerable.question}`);
  const [scroll, questions] = ["aside .scroll", "#messages:has(.review)"].map((each) => document.querySelector(each));
  if (scroll && questions && scroll.scrollTop > questions.clientHeight / 2) {
    scroll.scrollTop = 0;
    throw new Refusal("Not accepted yet: read the questions, and accept again if each answer is yes.");
  }
}

/** A decision is for the file that was shown when the key went down, never one not yet seen. @param {"accepted" | "rejected"} decision */
export function decide(decision) {
  const seen = state.isOpening ? null : state.file;
  act(async () => {
    if (!seen || state.file?.name !== seen.name) return;
    if (decision === "accepted") checkAcceptable(state.file);
    const next = await neighbour(1);
    await change(seen, () => ({ decision }));
    if (next && state.file?.status !== "review") await open(next);
  });
}

/** The last change may be of another file, which is then shown. @param {"undo" | "redo"} way */
export const takeBack = (way) => act(async () => {
  await loadList();
  const last = way === "undo" ? state.list?.undoable : state.list?.redoable;
  if (!last) throw new Refusal(`There is nothing to ${way}.`);
  if (last.name !== state.file?.name) await open(last.name);
  if (state.file) await change(state.file, () => ({ [way]: true }));
});

/** @param {string} name */
export const remove = (name) => act(async () => {
  const next = (await neighbour(1)) ?? (await neighbour(-1));
  const folder = await order("change_folder", { who: state.who, remove: name });
  await open(next);
  await folderChanged(folder);
});

/** With no file, it goes back to the first picture. @param {string} name @param {File} [file] */
export const replace = (name, file) => act(async () => changeFolder({ replace: { name, file: file ? await send("keep", file) : "" } }));

/** @param {File} file */
export const addPicture = (file) => inTurn(async () => {
  await open(await send("upload", file));
  await loadList({ sorted: true });
  update({ folder: await ask("folder", {}) });
});
