// Each doubt with its question, and the tools and fields that would settle it.
/** @import * as R from "./replies" */
import { h } from "./dom.js";
import { isTyped } from "./fields.js";
import { TOOLS } from "./marks.js";
import { showScreen } from "./screens/frame.js";
import { choiceOf, choose, edit } from "./session.js";
import { takeTool } from "./stage.js";
import { state, update } from "./state.js";
import { button, link } from "./widgets.js";

/** Where nothing was read, the picture may be of any kind, and so any tool may serve. @param {string} flag @param {R.FileView} file */
function offer(flag, file) {
  const [name, tool] = Object.entries(TOOLS).find(([, each]) => each.flag === flag) ?? [];
  if (name && tool) return !file.is_joined && (tool.kinds.includes(file.kind) || file.status === "failed") && button(tool.name, () => takeTool(name));
  if (flag === "calibration") return button("Calibration", () => showScreen("calibration"));
  const option = state.folder?.options.find((each) => each.flag === flag && each.kinds.includes(file.kind) && (isTyped(each) || flag === "reading"));
  return option && button(option.label, () => update({ focus: `aside [data-flag="${flag}"]` }));
}

/** Each press shows the next of the results that the doubt is about. @param {number[]} results @param {R.FileView} file */
function pointer(results, file) {
  const { result } = state.chosen;
  if (!results.length || `${results}` === `${result}`) return null;
  const next = results.find((index) => index > result) ?? results[0];
  return link(results.length > 1 ? `Show the next of ${results.length}` : "Show it", () => choose(choiceOf(file, next)));
}

/** @param {R.FileView} file */
export function questions(file) {
  const hasLabel = file.questions.some(({ code }) => code.endsWith("-from-label")) && Object.keys(file.proposed).length > 0;
  return h("div", { id: "messages" },
    hasLabel && h("p", { class: "tip" }, "These figures were read from the chart's label. ", link("Confirm all labels in one grid", () => showScreen("labels"))),
    file.questions.map(({ code, status, texts, results, question, needs_fact, offers }) => {
      const canAnswer = status === "review" && !needs_fact;
      const tools = offers.map((flag) => offer(flag, file)).filter(Boolean);
      return h("div", { key: code, class: status, "data-code": code }, texts.map((text) => h("p", {}, text)), h("b", {}, question),
        h("div", { class: "row" },
          canAnswer && button(results.length > 1 ? `Yes, for all ${results.length}` : "Yes", () => edit(() => ({ answer: code }))),
          canAnswer && tools.length > 0 && "If not:", tools, pointer(results, file)));
    }),
    file.status === "review" && file.questions.every(({ needs_fact }) => !needs_fact) && h("p", { class: "tip quiet" }, "“Accept” answers yes to every question here."));
}
