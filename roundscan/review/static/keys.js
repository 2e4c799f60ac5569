// The keys of the main screen. A field or an open screen takes the keys first.
import { FILTERS } from "./list.js";
import { TOOLS } from "./marks.js";
import { decide, filterList, step, takeBack } from "./session.js";
import { hand, takeTool, toolsFor, viewer } from "./stage.js";
import { state, update } from "./state.js";
import { inputOf } from "./widgets.js";

/** @param {string} key @param {boolean} shifted @returns {(() => unknown) | undefined} */
function actionFor(key, shifted) {
  const tool = state.file ? toolsFor(state.file).find((name) => TOOLS[name].letter === key) : undefined;
  const filter = FILTERS[Number(key) - 1];
  if (tool !== undefined) return () => takeTool(tool);
  if (filter) return () => filterList({ only: filter[0] });
  return {
    j: () => step(1),
    arrowdown: () => step(1),
    k: () => step(-1),
    arrowup: () => step(-1),
    a: () => decide("accepted"),
    r: () => decide("rejected"),
    u: () => takeBack(shifted ? "redo" : "undo"),
    f: () => viewer.fit(),
    "/": () => update({ focus: "#search" }),
    escape: () => update({ tool: "", notice: "" }),
  }[key];
}

/** @param {KeyboardEvent} event */
export function onKey(event) {
  if (state.screen || state.farewell || event.defaultPrevented) return;
  // Letters go by their place on the keyboard where the layout is not Latin.
  const key = (/^[ -~]+$/.test(event.key) ? event.key : event.code.replace(/^(Key|Digit)/, "")).toLowerCase();
  const target = inputOf(event);
  if (target.matches("input:not([type=checkbox]), select")) {
    if (key === "escape" && target.id === "search") filterList({ search: "" });
    if (key === "escape" || (key === "enter" && target.type !== "select-one")) target.blur();
    return;
  }
  const isModified = event.ctrlKey || event.metaKey;
  if (event.altKey || (isModified && !["z", "y"].includes(key))) return;
  if (!isModified && hand.key(key, event.shiftKey)) return event.preventDefault();
  hand.finishNudging();
  const action = isModified ? () => takeBack(key === "y" || event.shiftKey ? "redo" : "undo") : actionFor(key, event.shiftKey);
  if (!action) return;
  event.preventDefault();
  if (!event.repeat || key.startsWith("arrow")) action();
}
