// The options for the whole folder: the few that its kinds of picture need, and the rest in groups.
/** @import * as R from "../replies" */
/** @import { Screen } from "./frame.js" */
import { h } from "../dom.js";
import { form, formChanges, inForm, input, isTyped, optionField, optionGroups, optionsNamed, submit } from "../fields.js";
import { KINDS } from "../form.js";
import { changeFolder } from "../session.js";
import { state } from "../state.js";
import { labelled, select } from "../widgets.js";
import { closeScreen } from "./frame.js";

/** @type {Record<string, string[]>} */
const NEEDED = {
  chart: ["magnification", "diameter_limits_mm", "roundness_tolerance_um"],
  round: ["pixel_size_um", "tone", "diameter_limits_mm", "bore_limits_mm", "roundness_tolerance_um"],
  thread: ["pixel_size_um", "tone", "spec", "view"],
  inspect: ["pixel_size_um", "tone"],
};

/** @param {R.OptionView} option */
export const folderField = (option) => optionField(option, inForm(option.key, state.folder?.typed[option.key]), { withHelp: true });

/** @param {R.FolderView} folder */
function view(folder) {
  const kind = inForm("kind", folder.kind ?? "");
  const reason = inForm("reason");
  const kinds = kind.text ? [kind.text] : folder.kinds_found.length ? folder.kinds_found : KINDS.map(([each]) => each);
  const needed = [...new Set(kinds.flatMap((each) => NEEDED[each] ?? []))];
  const others = folder.options.filter((option) => isTyped(option) && !needed.includes(option.key) && (option.key in folder.typed || option.kinds.some((each) => kinds.includes(each))));
  async function apply() {
    await changeFolder({ kind: /** @type {R.FolderChange["kind"]} */ (kind.text), changes: formChanges(folder.options), reason: reason.text });
    closeScreen();
  }
  return form(apply, {},
    h("p", { class: "quiet" }, "These hold for every picture. A logbook's cell, or what you type for one picture, takes their place."),
    h("div", { class: "explained" },
      labelled("Picture of a", select([["", "tell from each picture"], ...KINDS], kind.text, kind.set, { name: "kind", "aria-label": "Picture of a" }), "Choose one if the folder holds nothing else."),
      optionsNamed(needed).map(folderField)),
    h("h3", {}, "More options"),
    optionGroups(others, folderField, ({ key }) => key in folder.typed),
    h("div", { class: "row stuck" }, input(reason, { "aria-label": "Reason", placeholder: "Reason for the audit trail, if you wish", maxlength: 500 }), submit("Apply to the folder")));
}

/** @type {Screen} */
export const options = { name: "Options", title: "Options for the whole folder", view };
