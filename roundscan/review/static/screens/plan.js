// Teaching a plan: clicking features on a good part or a drawing, giving them limits, and applying it to the folder.
/** @import * as R from "../replies" */
/** @import { Teaching } from "../state.js" */
/** @import { Screen } from "./frame.js" */
import { address, download, loadedImage, order, send } from "../api.js";
import { h } from "../dom.js";
import { inForm, input } from "../fields.js";
import { changeFolder, folderChanged, shownName } from "../session.js";
import { state, update } from "../state.js";
import { act } from "../turns.js";
import { button, capitalised, fileButton, inputOf, labelled, link, select } from "../widgets.js";
import { closeScreen, openScreen } from "./frame.js";
import { drawPlan, pick, planCanvas } from "./plan_picture.js";
import { addRow, offeredKinds, setRows } from "./plan_rows.js";

export const PLAN_NAME = /\.(dxf|toml)$/i;
/** The options of the good part's picture that the whole lot needs too. */
const SCALE_KEYS = ["pixel_size_um", "scale_bar_um", "screen_diameter_mm", "magnification", "pixel_aspect", "tone", "material"];

/** What was typed on this screen. @returns {Record<string, string>} */
const typedScale = () => Object.fromEntries(SCALE_KEYS.flatMap((key) => (state.form[key]?.trim() ? [[key, state.form[key].trim()]] : [])));

/** @param {Record<string, string>} typed */
function scaleChanges(typed) {
  const own = SCALE_KEYS.filter((key) => typed[key] && typed[key] !== state.folder?.typed[key]);
  return Object.fromEntries(own.map((key) => [key, typed[key]]));
}

/** @param {R.TeachingRequest} request @param {Record<string, string>} typed */
async function teach(request, typed = {}) {
  const changes = scaleChanges({ ...typed, ...typedScale() });
  const taught = await order("teach", { ...request, changes });
  const image = taught.is_drawn ? null : await loadedImage(address("kept_picture", { name: taught.source, pixel_aspect: changes.pixel_aspect ?? "" }));
  update({ teaching: { ...taught, image, changes }, picked: [], axis: null, form: {} });
}

/** A drawing or a picture, alone or with a plan that rests on it. @param {File[]} files */
export const loadSource = (files) => act(async () => {
  if (state.screen !== "plan") await openScreen("plan");
  const [plan, source] = [true, false].map((isPlan) => files.find(({ name }) => /\.toml$/i.test(name) === isPlan));
  if (!source) throw new Error("Choose the plan together with the drawing or the picture that it rests on.");
  await teach({ source: await send("keep", source), plan: plan ? await send("keep", plan) : "" }, state.file?.kind === "chart" ? {} : state.file?.typed);
});

/** @param {Teaching} teaching */
async function apply(teaching) {
  const { source, unit, rows, changes } = teaching;
  const features = teaching.features.map(({ name, shape, written }) => ({ name, shape, written }));
  const plan = { source, unit, rows, features, name: state.form.name ?? teaching.name, changes: { ...changes, ...typedScale() } };
  const folder = await order("apply_plan", { ...plan, who: state.who });
  closeScreen();
  await folderChanged(folder);
}

/** @param {R.FolderView} folder @param {Record<string, string | null>} typed */
function scaleFields(folder, typed) {
  const [pixel, tone] = ["pixel_size_um", "tone"].map((key) => inForm(key, typed[key] ?? folder.typed[key]));
  const tones = [["", "not known: less certain"], ["linear", "industrial (linear)"], ["srgb", "consumer or phone (sRGB)"]];
  return [
    labelled("Pixel size, µm", input(pixel, { placeholder: folder.calibration ? "calibrated" : null })),
    !folder.calibration && labelled("Camera", select(tones.some(([key]) => key === tone.text) ? tones : [...tones, [tone.text]], tone.text, tone.set)),
  ];
}

/** @param {R.FolderView} folder */
function start(folder) {
  const file = state.file?.kind === "chart" ? null : state.file;
  return h("div", { class: "start" },
    h("p", {}, "A plan says what the drawing demands of a part of any shape: diameters, distances, angles, positions and the profile. Every part in the folder is then held against it, however it lies."),
    h("div", { class: "fields" }, scaleFields(folder, file?.typed ?? {})),
    h("div", { class: "choices" },
      h("div", {}, h("h3", {}, "From a good part"),
        h("p", { class: "quiet" }, file ? `The open picture, ${shownName(file.name)}, must show a whole part that is known to be good.` : "Open the picture of a good part first."),
        file && button("Teach on this picture", () => act(() => teach({ name: file.name }, file.typed)), { class: "main" })),
      h("div", {}, h("h3", {}, "From a drawing"), h("p", { class: "quiet" }, "A DXF of the part's outline. To go on with a saved plan, choose its file together with its drawing or picture."),
        fileButton("Load a DXF or a plan", loadSource, { multiple: true }))),
    folder.plan && h("p", {}, `${folder.plan} is in use. `, stopButton()));
}

const stopButton = () => link("Stop using it", () => act(async () => {
  await changeFolder({ plan: "" });
  update({ teaching: null });
}));

/** @param {Teaching} teaching @param {R.TaughtRow} row @param {number} index */
function rowView(teaching, row, index) {
  const kind = teaching.kinds.find(({ name }) => name === row.kind);
  const set = (/** @type {Partial<R.TaughtRow>} */ changed) => setRows(teaching.rows.with(index, { ...row, ...changed }));
  const typing = (/** @type {"id" | "limits"} */ key) => ({ type: "text", value: row[key], "aria-label": `Row ${index + 1}, ${key}`, oninput: (/** @type {Event} */ event) => set({ [key]: inputOf(event).value }) });
  const datums = [["", "best fit"], ...teaching.features.filter(({ name, shape }) => shape !== "thread" && !row.of.includes(name)).map(({ name }) => [name])];
  return h("tr", { "aria-selected": row.of.length > 0 && `${row.of}` === `${state.picked}` },
    h("td", {}, h("input", { ...typing("id"), class: "id" })),
    h("td", {}, button([h("b", {}, capitalised(row.kind)), ` ${row.of.join(", ")}`, kind?.datums === "a circle" && ` to ${row.datums}`], () => update({ picked: row.of }), { class: "plain" }),
      kind?.datums === "a frame" && h("div", { class: "row datums" }, "Datums", [0, 1].map((place) =>
        select(datums, row.datums[place] ?? "", (name) => set({ datums: name ? row.datums.toSpliced(place, 1, name) : [] }), { "aria-label": `Row ${index + 1}, datum ${place + 1}`, disabled: place > row.datums.length })))),
    h("td", {}, h("input", { ...typing("limits"), "data-row": index, placeholder: kind?.has_nominal ? "10±0.1" : kind?.unit ? "tolerance" : "M10-6g" })),
    h("td", {}, kind?.unit),
    h("td", {}, link("✕", () => setRows(teaching.rows.toSpliced(index, 1)), { "aria-label": `Delete row ${index + 1}` })));
}

/** @param {R.FolderView} folder @param {Teaching} teaching */
function editor(folder, teaching) {
  const { picked, axis } = state;
  const features = teaching.features.map(({ name, size }) => [name, `${name}: ${size}`]);
  const hint = axis ? "Click the two ends of the thread's axis, within its first and last teeth."
    : picked.length ? `Chosen: ${picked.join(" and ")}. ${picked.length === 1 ? "For a distance or an angle, click a second feature." : ""}` : "Click a circle or an edge on the picture.";
  return h("div", { class: "teaching" },
    h("div", { id: "plan-picture", made: (/** @type {Element} */ holder) => holder.append(planCanvas) }),
    h("section", {},
      h("div", { class: "fields" }, labelled("Plan's name", input(inForm("name", teaching.name), { maxlength: 80 })),
        teaching.is_drawn ? scaleFields(folder, teaching.changes) : Object.keys(teaching.changes).length > 0 && h("p", { class: "quiet" }, "The folder will take this picture's scale.")),
      h("p", { id: "plan-hint", role: "status" }, hint),
      h("div", { id: "plan-offers", class: "row" },
        select([["", "Choose by name…"], ...features], "", pick, { "aria-label": "Feature" }),
        offeredKinds(teaching, picked).map((kind) => button(capitalised(kind.name.replace("runout", "run-out")), () => addRow(kind), { key: kind.name })),
        !picked.length && button("Thread", () => update({ axis: axis ? null : [] }), { "aria-pressed": Boolean(axis) }),
        picked.length > 0 && link("None", () => update({ picked: [] }))),
      h("div", { class: "rows" }, teaching.rows.length > 0 && h("table", { id: "plan-rows" },
        h("tr", {}, ["No.", "Characteristic", "Limits"].map((text) => h("th", {}, text))), teaching.rows.map((row, index) => rowView(teaching, row, index)))),
      h("p", { class: "row links" }, link("Begin another", () => update({ teaching: null, form: {} })),
        folder.plan && [stopButton(), folder.is_plan_kept && link("Download the plan in use", () => act(async () => {
          for (const name of [folder.plan ?? "", teaching.source]) await download(address("kept", { name }));
        }))]),
      h("p", { class: "row" }, h("span", { class: "gap" }), button("Apply to the folder", () => act(() => state.teaching && apply(state.teaching)), { class: "main", disabled: !teaching.rows.length }))));
}

/** @type {Screen} */
export const plan = {
  name: "Plan",
  title: "Inspection plan",
  view: (folder) => (state.teaching ? editor(folder, state.teaching) : start(folder)),
  load: async () => state.folder?.plan && teach({}),
  draw: drawPlan,
  isUnsaved: () => Boolean(state.form.isEdited),
};
