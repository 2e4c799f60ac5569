// Making, loading and dropping the folder's calibration.
/** @import * as R from "../replies" */
/** @import { Screen } from "./frame.js" */
import { address, download, order, send } from "../api.js";
import { h } from "../dom.js";
import { checkbox, form, inForm, input, submit } from "../fields.js";
import { changeFolder } from "../session.js";
import { state, update } from "../state.js";
import { act } from "../turns.js";
import { button, facts, fileButton, labelled, link } from "../widgets.js";

/** A result holds only for what it was made from. */
const dropResult = () => update({ calibration: null });
const field = (/** @type {string} */ key) => inForm(key, "", dropResult);

/** @param {string} key @param {string} text */
const picture = (key, text) => h("div", { class: "field wide" }, h("span", {}, text),
  fileButton(state.files[key]?.name ?? "Choose a picture…", ([file]) => update({ files: { ...state.files, [key]: file }, calibration: null }), { "aria-label": text }));

async function calibrate() {
  const { files, form: typed } = state;
  const kept = (/** @type {File | undefined} */ file) => (file ? send("keep", file) : "");
  const parts = [];
  for (let n = 0; n < state.referenceParts; n += 1) {
    if (files[`part ${n}`]) parts.push({ file: await kept(files[`part ${n}`]), diameter: typed[`diameter ${n}`], bore: typed[`bore ${n}`] });
  }
  const found = await order("calibrate", { target: await kept(files.target), spacing: typed.spacing, staggered: Boolean(typed.staggered), parts });
  if (state.files === files && state.form === typed) update({ calibration: found, focus: "#use-calibration" });
}

/** @param {string} name */
async function use(name) {
  await changeFolder({ calibration: name });
  dropResult();
}

/** @param {R.CalibrationFound} found */
const result = (found) => h("div", { id: "calibration-found" },
  h("img", { id: "calibration-overlay", key: found.overlay, alt: "The marks and boundaries that were found", src: address("kept_picture", { name: found.overlay }) }),
  h("div", {}, facts(found.facts), h("p", { class: "row" },
    button("Use for this folder", () => act(() => use(found.name)), { id: "use-calibration", class: "main" }),
    button("Download", () => act(() => download(address("kept", { name: found.name })))))));

/** @param {R.FolderView} folder */
const view = (folder) => [
  h("div", { id: "calibration-state" }, folder.calibration ? facts(folder.calibration) : h("p", {}, "No calibration is in use.")),
  h("p", { class: "row" },
    fileButton("Load a saved calibration", ([file]) => act(async () => use(await send("keep", file))), { id: "calibration-file" }),
    folder.calibration && button("Stop using it", () => act(() => use("")))),
  form(calibrate, {}, h("h3", {}, "Make one from a target, from reference parts, or from both"),
    h("div", { class: "fields" }, picture("target", "Dot grid, chessboard or stage micrometer"), labelled("Spacing, mm", input(field("spacing"))),
      checkbox("Staggered dots", field("staggered"), { title: "Every other row is shifted. The spacing is then the diagonal from one dot to the nearest" })),
    Array.from({ length: state.referenceParts }, (_, n) => h("div", { class: "fields" }, picture(`part ${n}`, "Reference part"),
      labelled("Diameter, mm", input(field(`diameter ${n}`))), labelled("Bore diameter, mm", input(field(`bore ${n}`))))),
    h("p", { class: "row" }, link("Add a part", () => update({ referenceParts: state.referenceParts + 1 })), h("span", { class: "gap" }), submit("Calibrate"))),
  state.calibration && result(state.calibration),
];

/** @type {Screen} */
export const calibration = { name: "Calibration", title: "Calibration", view };
