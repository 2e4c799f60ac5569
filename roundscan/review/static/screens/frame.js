// The frame of the screens that are about the whole folder.
/** @import * as R from "../replies" */
/** @import { Child } from "../dom.js" */
import { ask } from "../api.js";
import { h } from "../dom.js";
import { dropDrafts, emptyScreen, state, update } from "../state.js";
import { act } from "../turns.js";
import { button } from "../widgets.js";

/**
 * @typedef {object} Screen
 * @property {string} name In the bar.
 * @property {string} title
 * @property {(folder: R.FolderView) => Child} view
 * @property {() => Promise<unknown>} [load] Fetches what it shows, when it opens.
 * @property {() => Promise<unknown>} [refresh] Fetches it again, when the folder has been measured.
 * @property {() => void} [draw] Makes its canvas agree with the state.
 * @property {() => boolean} [isUnsaved] Whether closing it would lose work, so that it asks first.
 */

const UNSAVED = "This has not been applied yet. To drop it, press Close again.";
/** @type {Record<string, Screen>} */
export const SCREENS = {};

/** @param {string} screen @param {Record<string, string>} form */
export async function openScreen(screen, form = {}) {
  update({ ...emptyScreen(), screen, form, folder: await ask("folder", {}) });
  dropDrafts(() => true);
}

/** @param {string} screen @param {Record<string, string>} [form] */
export const showScreen = (screen, form) => act(async () => {
  await openScreen(screen, form);
  await SCREENS[screen].load?.();
});

export function closeScreen() {
  update({ ...emptyScreen(), notice: "" });
  dropDrafts(() => true);
}

export const notice = () => state.notice && h("p", { id: "notice", role: "alert", title: "Click to close", onclick: () => update({ notice: "" }) }, state.notice);

/** @param {R.FolderView} folder */
export function screenView(folder) {
  const screen = SCREENS[state.screen];
  /** Whatever is being saved is saved first. @param {Event} [event] */
  function close(event) {
    event?.preventDefault();
    if (screen.isUnsaved?.() && state.notice !== UNSAVED) update({ notice: UNSAVED });
    else act(closeScreen);
  }
  const onkeydown = (/** @type {KeyboardEvent} */ event) => void (event.key === "Escape" && !event.defaultPrevented && close(event));
  return screen && h("dialog", { id: state.screen, "aria-label": screen.title, onkeydown, onclose: closeScreen, made: (/** @type {HTMLDialogElement} */ dialog) => dialog.showModal() },
    h("header", {}, h("h2", {}, screen.title), button("Close", close, { class: "close" })),
    notice(),
    h("div", { class: "scroll" }, screen.view(folder)));
}
