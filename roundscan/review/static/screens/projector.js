// Setting up photographs of a projector's screen, and the views of a part on a stage.
/** @import * as R from "../replies" */
/** @import { Screen } from "./frame.js" */
import { h } from "../dom.js";
import { form, formChanges, inForm, input, optionField, optionsNamed, submit } from "../fields.js";
import { thumbnail } from "../list.js";
import { changeFolder, shownName } from "../session.js";
import { state } from "../state.js";
import { closeScreen } from "./frame.js";

/** @type {Record<string, string>} */
const SCREEN_HELP = {
  screen_diameter_mm: "Measure the glass where it meets the bezel.",
  magnification: "That of the projector's lens, such as 20.",
  tone: "A phone's photographs are srgb.",
};
const HEADINGS = [["serial", "Part's serial number"], ["stage x", "Stage x, mm"], ["stage y", "Stage y, mm"]];

/** @param {R.FolderView} folder @param {string} name */
const cellsOf = (folder, name) => HEADINGS.map(([key]) => inForm(`${key} of ${name}`, folder.cells[name]?.[key]));

/** @param {R.FolderView} folder */
function view(folder) {
  const options = optionsNamed(Object.keys(SCREEN_HELP));
  async function apply() {
    const rows = folder.pictures.map((name) => [name, cellsOf(folder, name).map(({ text }) => text)]);
    await changeFolder({ changes: formChanges(options), views: Object.fromEntries(rows) });
    closeScreen();
  }
  return form(apply, {},
    h("h3", {}, "Photographs of a projector's screen"),
    h("p", { class: "quiet" }, "Photograph the whole screen with both hair-lines, within 20° of square. Its rim gives the scale, so the phone needs no calibration."),
    h("div", { class: "explained" }, options.map((option) => optionField({ ...option, help: SCREEN_HELP[option.key] }, inForm(option.key, folder.typed[option.key]), { withHelp: true }))),
    h("h3", {}, "Several views of one part on a stage"),
    h("p", { class: "quiet" }, "Give a part's views one serial number, and each the place on the part that lies at the picture's centre: x to the right, and y up. "
      + "They are joined into one result, under the first picture. Leave other pictures' rows empty. A logbook can hold the same three columns."),
    folder.pictures.length > 0 && h("table", { id: "views" }, h("tr", {}, h("th", { colspan: 2 }, "Picture"), HEADINGS.map(([, text]) => h("th", {}, text))),
      folder.pictures.map((name) => h("tr", { key: name }, h("td", {}, thumbnail(name)), h("td", {}, shownName(name)),
        cellsOf(folder, name).map((cell, column) => h("td", {}, input(cell, { "aria-label": `${HEADINGS[column][1]} of ${shownName(name)}` })))))),
    h("div", { class: "row stuck" }, h("span", { class: "gap" }), submit("Apply to the folder")));
}

/** @type {Screen} */
export const projector = { name: "Projector", title: "A projector's screen and stage", view, isUnsaved: () => Object.keys(state.form).length > 0 };
