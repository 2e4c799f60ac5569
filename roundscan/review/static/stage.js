// The middle of the page: the tools, the picture with its result, the legend and the unrolled strip.
/** @import * as R from "./replies" */
/** @import { Scene } from "./viewer.js" */
import { order } from "./api.js";
import { h } from "./dom.js";
import { cleared, COLOURS, drawLayers, LAYERS } from "./drawing.js";
import { Hand } from "./hand.js";
import { total } from "./list.js";
import { clearing, marksIn, TOOLS } from "./marks.js";
import { choiceOf, choose, edit, pageOf, partOf } from "./session.js";
import { state, update } from "./state.js";
import { Viewer } from "./viewer.js";
import { button, fileButton, inputOf, SIGNS } from "./widgets.js";

const KEYS_HELP = "Arrows aim, Enter places, Delete takes back, Esc ends.";
const URGENCIES = ["found", "conforming", "undecided", "nonconforming"];
const [scan, magnifier, strip] = ["scan", "magnifier", "strip"].map((id) => Object.assign(document.createElement("canvas"), { id }));
Object.assign(scan, { tabIndex: 0, ariaLabel: "The picture" });
magnifier.hidden = true;
export const viewer = new Viewer(scan, (zoom) => zoom !== state.zoom && update({ zoom }));
export const hand = new Hand(viewer, magnifier);
new ResizeObserver(drawStrip).observe(strip);

/** @param {R.FileView} file */
export const toolsFor = (file) => Object.keys(TOOLS).filter((name) => name === state.tool || (TOOLS[name].kinds.includes(file.kind) && !(name && file.is_joined)));

/** @param {string} tool */
export function takeTool(tool) {
  hand.letGo();
  update({ tool, focus: "#scan" });
  const { file } = state;
  const kind = TOOLS[tool].kind ?? file?.kind;
  // The search of the picture is done while the person is still aiming. If it fails, so will the mark, with its reason.
  if (tool && file && (kind === "chart" || kind === "round" || kind === "thread")) order("prepare", { name: file.name, kind }).catch(() => {});
}

/** @param {R.FileView} file */
const resultsShown = (file) => file.results.filter(({ page }) => page === pageOf(file, state.chosen.result));
/** @param {string} role */
const isShown = (role) => !state.hiddenLayers.includes(role);
/** @param {R.Feature} feature */
const roleOf = ({ verdict }) => verdict ?? (state.file?.kind === "chart" ? "trace" : "found");

/** @param {R.FileView} file @returns {Scene} */
function sceneOf(file) {
  const { result, row } = state.chosen;
  const chosenRow = row === null ? null : partOf(file, result)?.rows[row];
  const results = resultsShown(file);
  const features = results.flatMap((each) => each.features).filter((each) => isShown(roleOf(each)));
  return {
    ...state.picture,
    size: file.pages[pageOf(file, result)] ?? [1, 1],
    layers: results.map(({ layers }) => Object.fromEntries(Object.entries(layers).filter(([role]) => isShown(role)))),
    features: features.map((each) => ({
      lines: each.lines,
      at: each.at,
      isClosed: each.is_closed,
      text: isShown("values") ? `${each.verdict ? `${SIGNS[each.verdict]} ` : ""}${each.text}` : "",
      colours: COLOURS[roleOf(each)],
      urgency: URGENCIES.indexOf(each.verdict ?? "found"),
      isChosen: features.length > 1 && Boolean(chosenRow?.results.includes(each.result)) && ["", chosenRow?.characteristic].includes(each.characteristic),
      choose: () => choose(choiceOf(file, each.result, each.characteristic)),
    })),
  };
}

function drawStrip() {
  const { clientWidth: width, clientHeight: height } = strip;
  const [context, { image }, result] = [cleared(strip), state.strip, state.file?.results[state.chosen.result]];
  if (!image || !result?.strip) return;
  context.drawImage(image, 0, 0, width, height);
  const { found = [], ...others } = result.strip;
  drawLayers(context, { ...others, [state.file?.kind === "chart" ? "trace" : "found"]: found }, Object.keys(LAYERS).filter(isShown), (x, y) => [((x + 0.5) * width) / image.naturalWidth, ((y + 0.5) * height) / image.naturalHeight]);
  if (state.file?.kind === "thread") return;
  Object.assign(context, { fillStyle: "#16263a", strokeStyle: "#fff", lineWidth: 3, font: "11px system-ui" });
  for (let degrees = 0; degrees < 360; degrees += 45) {
    context.strokeText(`${degrees}°`, (degrees / 360) * width + 2, height - 4);
    context.fillText(`${degrees}°`, (degrees / 360) * width + 2, height - 4);
  }
}

/** What the canvases were last drawn from. @type {unknown[]} */
let drawn = [];

/** Makes the canvases agree with the state. */
export function drawStage() {
  const { file, chosen, picture, hiddenLayers, working } = state;
  const sources = [file, chosen, picture, state.strip, hiddenLayers, working > 0];
  scan.classList.toggle("marking", Boolean(state.tool));
  if (sources.every((each, index) => each === drawn[index])) return;
  drawn = sources;
  if (picture.key !== viewer.scene.key) {
    hand.letGo();
    if (!(file && TOOLS[state.tool].kinds.includes(file.kind) && !file.is_joined)) update({ tool: "" });
  }
  hand.showMarks(file?.settings ?? {});
  viewer.show(file ? sceneOf(file) : { ...picture, size: [1, 1], layers: [], features: [] });
  drawStrip();
}

/** @param {string} path */
const icon = (path) => h("svg", { class: "icon", viewBox: "0 0 24 24", "aria-hidden": true }, h("path", { d: path }));

/** @param {R.FileView} file */
function toolbar(file) {
  return h("div", { id: "tools", role: "toolbar", "aria-label": "Tools" },
    toolsFor(file).map((key) => {
      const { name, letter, hint, icon: path } = TOOLS[key];
      const props = { key, "data-tool": key, "aria-label": name, "aria-pressed": state.tool === key, "aria-keyshortcuts": letter, title: `${name} (${letter.toUpperCase()}). ${hint}` };
      return button([icon(path), h("span", {}, name), h("kbd", {}, letter.toUpperCase())], () => takeTool(key), props);
    }),
    button("Clear", () => edit(({ settings }) => ({ changes: clearing(settings) })), { id: "clear", title: "Remove all marks", disabled: !marksIn(file.settings).length && !file.typed.ink }),
    h("span", { class: "gap" }),
    h("output", { id: "zoom", title: "Zoom (+, − or the wheel)" }, `${Math.round(100 * state.zoom)} %`),
    button("Fit", () => viewer.fit(), { id: "fit", title: "Show all (F)" }));
}

/** Each entry hides and shows what it names. @param {R.FileView} file */
function legend(file) {
  const results = resultsShown(file);
  const present = new Set(results.flatMap(({ layers, features }) => [...Object.keys(layers), ...features.map(roleOf)]));
  const entries = [...Object.keys(SIGNS).map((verdict) => [verdict, verdict, COLOURS[verdict][0]]), ...Object.entries(LAYERS).map(([role, [text, colour]]) => [role, text, colour])];
  return h("div", { id: "legend", role: "group", "aria-label": "Legend" }, [...entries.filter(([role]) => present.has(role)), ...(present.size ? [["values", "Labels"]] : [])].map(([role, text, colour]) =>
    h("button", { key: role, "aria-pressed": isShown(role), title: "Hide or show", onclick: () => update({ hiddenLayers: isShown(role) ? [...state.hiddenLayers, role] : state.hiddenLayers.filter((each) => each !== role) }) },
      colour && h("svg", { viewBox: "0 0 14 10", "aria-hidden": true }, h("path", { d: "M1 5h12", stroke: colour, "stroke-width": colour.length > 7 ? 9 : 3 })), text)));
}

/** @param {KeyboardEvent} event */
function answerOnEnter(event) {
  if (event.key === "Enter" || event.key === "Escape") hand.answer(event.key === "Enter" ? inputOf(event).value.trim() : "");
}

/** @param {R.Listing} list @param {(files: File[]) => void} addFiles */
function emptyStage(list, addFiles) {
  if (list.busy) return h("div", { id: "empty" }, h("h2", {}, "Measuring the folder…"));
  if (total(list)) return !list.files.length && h("div", { id: "empty" }, h("h2", {}, "No picture fits this filter."));
  return h("div", { id: "empty" }, h("h2", {}, "This folder has no pictures yet"),
    h("ol", {},
      h("li", {}, "Drop scanned roundness charts, or pictures of round parts and threads, anywhere on this page. Pictures that are saved into the folder turn up too."),
      h("li", {}, "For charts, confirm what was read under ", h("b", {}, "Labels"), ", or drop a logbook. For a camera's pictures, give the pixel size under ", h("b", {}, "Options"), ", or calibrate."),
      h("li", {}, "Type the limits, answer any doubts, and issue the certificate under ", h("b", {}, "Reports"), ".")),
    fileButton("Choose pictures", addFiles, { class: "main", multiple: true }));
}

/** @param {R.Listing} list @param {(files: File[]) => void} addFiles */
export function stageView(list, addFiles) {
  const { file, tool, asking } = state;
  return h("main", {},
    file && toolbar(file),
    h("div", { id: "stage" },
      h("div", { id: "canvases", made: (/** @type {Element} */ holder) => holder.append(scan, magnifier) }),
      tool && h("p", { id: "hint", role: "status" }, h("b", {}, TOOLS[tool].name), ` ${TOOLS[tool].hint}. ${KEYS_HELP}`),
      asking && h("label", { id: "mark-value", class: "row" }, asking, h("input", { type: "text", autocomplete: "off", onkeydown: answerOnEnter })),
      file ? !state.picture.image && h("div", { id: "empty" }, h("h2", {}, "The picture cannot be shown.")) : emptyStage(list, addFiles)),
    file && legend(file),
    h("div", { id: "unrolled", hidden: !file || file.kind === "inspect", title: "The picture unrolled along the chosen line", made: (/** @type {Element} */ holder) => holder.append(strip) }));
}
