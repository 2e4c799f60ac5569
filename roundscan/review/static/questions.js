// Each doubt with its question, and the tools and fields that would settle it.
import { $, button, element } from "./dom.js";
import { TOOLS } from "./marks.js";

export function focusField(field) {
  field.closest("details")?.setAttribute("open", "");
  field.focus();
}

// Where nothing was read, the picture may be of any kind, and so any tool may serve.
function offer(flag, hand, isUnread) {
  const tool = Object.keys(TOOLS).find((name) => TOOLS[name].flag === flag);
  const own = tool && $(`[data-tool="${tool}"]`);
  if (own) return own.hidden && !isUnread ? "" : button(own.textContent, () => hand.take(tool));
  const field = $(`#form [data-flag="${flag}"]`);
  if (!field || field.closest("[hidden]")) return "";
  return button(field.labels[0].firstChild.textContent.split(",")[0], () => focusField(field));
}

// Each press shows the next of the results that the doubt is about.
function pointer(results, chosen, choose) {
  if (!results.length || `${results}` === `${chosen}`) return "";
  const next = results.find((index) => index > chosen) ?? results[0];
  return button(results.length > 1 ? `Show the next of ${results.length}` : `Show result ${next + 1}`, () => choose(next), "link");
}

export function showQuestions(questions, chosen, { hand, choose, answer }) {
  $("#messages").replaceChildren(...questions.map(({ code, status, texts, results, question, needs_fact, offers }) => {
    const canAnswer = status === "review" && !needs_fact;
    const yes = canAnswer ? button(results.length > 1 ? `Yes, for all ${results.length}` : "Yes", () => answer(code)) : "";
    const tools = offers.map((flag) => offer(flag, hand, status === "failed")).filter(Boolean);
    const replies = element("div", "row", yes, canAnswer && tools.length ? "If not:" : "", ...tools, pointer(results, chosen, choose));
    const doubt = element("div", status, ...texts.map((text) => element("p", "", text)), element("b", "", question), replies);
    doubt.dataset.code = code;
    return doubt;
  }));
}
