// Describes the whole page from its state, and starts it.
/** @import * as R from "./replies" */
import { ask, order } from "./api.js";
import { h, patch } from "./dom.js";
import { input, saving } from "./fields.js";
import { onKey } from "./keys.js";
import { listView } from "./list.js";
import { panelView } from "./panel.js";
import { calibration } from "./screens/calibration.js";
import { notice, SCREENS, screenView, showScreen } from "./screens/frame.js";
import { labels } from "./screens/labels.js";
import { loadLogbook, logbook, LOGBOOK_NAME } from "./screens/logbook.js";
import { options } from "./screens/options.js";
import { overview } from "./screens/overview.js";
import { loadSource, plan, PLAN_NAME } from "./screens/plan.js";
import { projector } from "./screens/projector.js";
import { reports } from "./screens/reports.js";
import { years } from "./screens/years.js";
import { addPicture, afterMeasuring, loadList, lookAgain, open } from "./session.js";
import { drawStage, stageView } from "./stage.js";
import { renderWith, state, update } from "./state.js";
import { act, inTurn } from "./turns.js";
import { button, fileButton } from "./widgets.js";

const LOOK_AGAIN_MS = 20_000;
const IN_BAR = { options, logbook, labels, plan, calibration, projector, overview, reports };
Object.assign(SCREENS, IN_BAR, { years });

/** Pictures go first, so that a logbook that is dropped with them finds them. @param {File[]} files */
function addFiles(files) {
  update({ notice: "" });
  if (files.some(({ name }) => PLAN_NAME.test(name))) return loadSource(files);
  for (const file of files.filter(({ name }) => !LOGBOOK_NAME.test(name))) addPicture(file);
  for (const file of files.filter(({ name }) => LOGBOOK_NAME.test(name))) loadLogbook(file);
}

/** @param {boolean} isSwitching @param {string} farewell */
const leave = (isSwitching, farewell) => act(async () => {
  await order("leave", { switch: isSwitching });
  update({ farewell });
});

/** @param {R.FolderView} folder */
function bar(folder) {
  const who = saving("who", state.who, async (name) => {
    update({ who: name });
    await order("remember", { who: name });
  });
  return h("header", { id: "bar" }, h("h1", {}, "roundscan"), h("span", { id: "folder-name", title: folder.name }, folder.name),
    fileButton("Add pictures", addFiles, { id: "add", multiple: true }),
    Object.entries(IN_BAR).map(([name, screen]) => button(screen.name, () => showScreen(name), { "data-opens": name })),
    h("span", { class: "gap" }),
    input(who, { id: "who", maxlength: 100, "aria-label": "Your name", placeholder: `Your name (${folder.login})`, title: "The audit trail names this person" }),
    folder.can_switch && button("Other folder", () => leave(true, "Choose the folder in the window that opens. You can close this tab."), { id: "switch" }),
    button("Quit", () => leave(false, "roundscan has stopped, and all your work is saved. You can close this tab."), { id: "quit" }));
}

function page() {
  const { folder, list, file, farewell } = state;
  if (farewell || !folder || !list) return h("p", { class: "farewell" }, farewell || state.notice);
  return [bar(folder), listView(list), stageView(list, addFiles), file && panelView(file), !state.screen && notice(), screenView(folder)];
}

/** The row that was last scrolled to in each list. @type {Map<string, Element | null>} */
const followed = new Map();

function moveFocus() {
  for (const selector of ["#queue [aria-current=true]", "#parts [aria-selected=true]"]) {
    const row = document.querySelector(selector);
    if (row !== followed.get(selector) && (followed.get(selector)?.isConnected || selector.startsWith("#queue"))) row?.scrollIntoView({ block: "nearest" });
    followed.set(selector, row);
  }
  if (!state.focus) return;
  const target = /** @type {HTMLElement | null} */ (document.querySelector(state.focus));
  for (let group = target?.closest("details"); group; group = group.parentElement?.closest("details")) group.open = true;
  target?.focus();
  if (target instanceof HTMLInputElement && target.type === "text") target.setSelectionRange(target.value.endsWith("±") ? target.value.length : 0, target.value.length);
  update({ focus: "" });
}

renderWith(() => {
  patch(document.body, page());
  document.body.className = [state.working && "working", state.isDropping && "dropping"].filter(Boolean).join(" ");
  drawStage();
  SCREENS[state.screen]?.draw?.();
  moveFocus();
});

addEventListener("keydown", onKey);
addEventListener("focus", lookAgain);
setInterval(lookAgain, LOOK_AGAIN_MS);
for (const type of /** @type {const} */ (["dragover", "dragleave", "drop"])) {
  addEventListener(type, (event) => {
    event.preventDefault();
    update({ isDropping: type === "dragover" });
    if (type === "drop") addFiles([...event.dataTransfer?.files ?? []]);
  });
}
afterMeasuring.push(async () => {
  update({ folder: await ask("folder", {}) });
  await SCREENS[state.screen]?.refresh?.();
});

inTurn(async () => {
  const folder = await ask("folder", {});
  update({ folder, who: folder.remembered_who });
  await open(decodeURIComponent(location.hash.slice(1))).catch(() => {}); // It may have gone since the last visit.
  await loadList();
});
