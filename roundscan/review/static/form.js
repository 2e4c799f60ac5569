// What a picture is measured with: the few fields that its kind needs, its readings, its marks, and the other options.
/** @import * as R from "./replies" */
/** @import { Mark } from "./marks.js" */
import { h } from "./dom.js";
import { faultOf, input, isTyped, optionField, optionGroups, optionsNamed, saving, valueOf } from "./fields.js";
import { keeping, MARKS, marksIn, moving } from "./marks.js";
import { change, edit } from "./session.js";
import { hand } from "./stage.js";
import { setDraft, state, update } from "./state.js";
import { labelled, link, section, select } from "./widgets.js";

export const KINDS = [["chart", "chart"], ["round", "round part"], ["thread", "thread"]];
/** @type {Record<string, string[]>} */
const NEEDED = {
  chart: ["magnification", "bore"],
  round: ["pixel_size_um", "scale_bar_um"],
  thread: ["pixel_size_um", "scale_bar_um"],
  inspect: ["pixel_size_um", "tone"],
};
const READING_KINDS = [["", "greatest"], ["least"], ["width"], ["thickness"], ["chord"]];
const hasDirection = (/** @type {string} */ kind) => !["", "least"].includes(kind);

/** @param {R.FileView} file @param {R.OptionView} option @param {boolean} withHelp */
function field(file, option, withHelp) {
  const { key } = option;
  const binding = saving(`${file.name} ${key}`, file.typed[key] ?? "", (text) => change(file, () => ({ changes: { [key]: valueOf(option, text) } })));
  const placeholder = file.proposed[key] ? `${file.proposed[key]} (label)` : key === "pixel_size_um" && file.is_calibrated ? "calibrated" : undefined;
  return optionField(option, binding, { withHelp, placeholder });
}

/** A reading is saved with all of its trace's, since its kind may need the angle that is typed next. @param {R.FileView} file */
function readings(file) {
  const traces = file.results.filter(({ strip }) => strip).length;
  const trace = state.chosen.result + 1;
  if (file.kind !== "chart" || (traces > 1 && trace > traces)) return null;
  const saved = file.readings.filter((each) => traces < 2 || each.trace === trace)
    .map(({ value_mm, kind, angle_deg }) => ({ value: `${value_mm}`, kind: kind.replace(/^max-.*/, "").replace(/^min-.*/, "least"), angle: `${angle_deg ?? ""}` }));
  const rows = saved.length && !state.hasEmptyReading ? saved : [...saved, { value: "", kind: "", angle: "" }];
  const idOf = (/** @type {number} */ index, /** @type {string} */ part) => `${file.name} reading ${trace} ${index} ${part}`;
  const ids = rows.flatMap((row, index) => Object.keys(row).map((part) => idOf(index, part)));
  async function save() {
    const sent = state.drafts;
    const typed = rows.map((row, index) => {
      const [value, kind, angle] = Object.entries(row).map(([part, text]) => {
        const draft = sent[idOf(index, part)];
        return draft?.isSent || draft?.fault ? draft.text.trim() : text;
      });
      return { trace, value, kind, angle };
    });
    await change(file, () => ({ readings: typed }));
    for (const id of ids) if (sent[id]?.fault && state.drafts[id] === sent[id]) setDraft(id);
    update({ hasEmptyReading: false });
  }
  return h("div", { id: "readings" }, rows.map((row, index) => {
    const [value, kind, angle] = Object.entries(row).map(([part, text]) => saving(idOf(index, part), text, save));
    const placeholder = traces < 2 && !index && file.proposed.reading_mm ? `${file.proposed.reading_mm} (label)` : null;
    return h("div", { class: "fields" },
      labelled(traces > 1 ? `Reading of trace ${trace}, mm` : "Reading, mm", input(value, { name: "reading", "data-flag": "reading", placeholder })),
      row.value && labelled("Reading kind", select(READING_KINDS, kind.text, kind.set, { name: "reading_kind" })),
      hasDirection(kind.text) && labelled("Reading angle, °", input(angle, { name: "reading_angle" })),
      [value, kind, angle].map(faultOf).findLast(Boolean));
  }), saved.length === rows.length && link("Add a reading", () => update({ hasEmptyReading: true, focus: "#readings > div:last-of-type input" })));
}

/** @param {R.FileView} file @param {Mark} mark */
function markRow(file, mark) {
  const { name: kind, repeats, asks } = MARKS[mark.key];
  const name = repeats ? `${kind} ${(mark.index ?? 0) + 1}` : kind;
  const value = saving(`${file.name} ${name}`, `${mark.figures[2]}`, (text) =>
    change(file, ({ settings }) => ({ changes: moving(settings, mark, [...mark.figures.slice(0, 2), text]) })));
  return h("li", { key: name }, link(name, () => hand.hold(mark)),
    h("span", {},
      asks && input(value, { "aria-label": `${name}, value`, title: asks }),
      ["circle_px", "circle_through_px"].includes(mark.key) && link("Keep as placed", () => edit(({ settings }) => ({ changes: keeping(settings, mark) })))),
    link("Delete", () => hand.delete(mark), { "aria-label": `Delete ${name}` }), faultOf(value));
}

/** @param {R.FileView} file */
export function measuredWith(file) {
  const needed = [...NEEDED[file.kind] ?? [], ...(file.typed.screen_diameter_mm ? ["screen_diameter_mm", "magnification"] : [])];
  const others = (state.folder?.options ?? []).filter((option) => isTyped(option) && option.kinds.includes(file.kind) && !needed.includes(option.key));
  const kind = saving(`${file.name} kind`, file.kind, (text) => change(file, () => ({ kind: /** @type {R.Change["kind"]} */ (text) })));
  const marks = marksIn(file.settings);
  return h("div", { id: "form" }, h("h3", {}, "Measured with"),
    h("div", { class: "fields" },
      file.kind !== "inspect" && labelled("Picture of a", select(KINDS, kind.text, kind.set, { name: "kind" })),
      optionsNamed(needed).map((option) => field(file, option, false)), faultOf(kind)),
    readings(file),
    marks.length > 0 && h("ul", { id: "marks", "aria-label": "Placed by hand" }, marks.map((mark) => markRow(file, mark))),
    section("More options", {}, optionGroups(others, (option) => field(file, option, true), ({ key }) => key in file.typed)));
}
