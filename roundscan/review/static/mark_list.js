// The marks of a file as a list, where each can be found, given its limits, or deleted.
import { $, button, element } from "./dom.js";
import { keeping, limiting, limitsOf, MARKS, marksIn, moving } from "./marks.js";

function fieldFor(mark, name, settings, edit) {
  const { limits, unit, asks } = MARKS[mark.key];
  if (["circle_px", "circle_through_px"].includes(mark.key)) return button("Keep as placed", () => edit((now) => ({ changes: keeping(now, mark) })), "link");
  if (!limits && !asks) return "";
  const field = Object.assign(element("input", ""), { type: "text", placeholder: limits ? `limits, ${unit}` : unit });
  field.setAttribute("aria-label", `${name}, ${limits ? "limits" : "value"}`);
  const pair = limits && limitsOf(settings, mark.key)[mark.index];
  field.value = limits ? pair.join("..").replace(/^\.\.$/, "") : mark.figures[2];
  field.onchange = () => {
    const text = field.value;
    edit((now) => ({ changes: limits ? limiting(now, mark, text) : moving(now, mark, mark.figures.with(2, text)) }), field);
  };
  return field;
}

export function showMarkList(settings, hand, edit, everything) {
  if (!everything && $("#marks input:focus, #marks [aria-invalid]")) return;
  const marks = marksIn(settings);
  $("#marks").parentElement.hidden = !marks.length;
  $("#marks").replaceChildren(...marks.map((mark) => {
    const name = `${MARKS[mark.key].name}${MARKS[mark.key].repeats ? ` ${mark.index + 1}` : ""}`;
    const remove = button("Delete", () => hand.delete(mark), "link");
    remove.setAttribute("aria-label", `Delete ${name}`);
    return element("li", "", button(name, () => hand.hold(mark), "link"), element("span", "", fieldFor(mark, name, settings, edit)), remove);
  }));
}
