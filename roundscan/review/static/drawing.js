// Draws results and marks on a canvas.
/** @import { Mark, Point } from "./marks.js" */
import { circleThrough, MARKS, pointsOf } from "./marks.js";

/**
 * @typedef {(x: number, y: number) => [number, number]} Place Turns a pixel of the page into a point of the canvas.
 * @typedef {number[][]} Lines Each is x, y, x, y…
 * @typedef {CanvasRenderingContext2D} Context
 */

/** In the order of drawing, by role: the legend's words, a colour and a width. @type {Record<string, [string, string, number]>} */
export const LAYERS = {
  guides: ["guides", "#00b5c9", 0.7],
  doubtful: ["in doubt", "#9a5cff66", 14],
  excluded: ["left out", "#6b768699", 14],
  circles: ["drawn circle", "#7a3fd1", 1],
  unexplained: ["not measured", "#ff7a1a", 1.6],
  bars: ["scale", "#00b3a4", 2.5],
  relations: ["related size", "#b48cff", 1.4],
  found: ["measured", "#1f8fff", 1.5],
  trace: ["measured", "#e0187a", 1.4], // No pen is of this colour.
  bridged: ["bridged", "#8f4dff", 3],
};
/** The colours of a feature's line and of its label. @type {Record<string, [string, string]>} */
export const COLOURS = {
  conforming: ["#14b85a", "#11753a"],
  undecided: ["#f5a300", "#8a5a00"],
  nonconforming: ["#ff2d2d", "#c01823"],
  found: [LAYERS.found[1], "#2b3a4f"],
  trace: [LAYERS.trace[1], "#2b3a4f"],
};
export const CHOSEN = "#2b8bff";
export const HANDLE_PX = 6;
const MARK = "#1660a8";
const HELD = "#f5a300";

/** @param {HTMLCanvasElement} canvas */
export function cleared(canvas) {
  canvas.width = canvas.clientWidth * devicePixelRatio;
  canvas.height = canvas.clientHeight * devicePixelRatio;
  const context = /** @type {Context} */ (canvas.getContext("2d"));
  context.scale(devicePixelRatio, devicePixelRatio);
  context.lineJoin = context.lineCap = "round";
  return context;
}

/** @param {Lines} lines @param {Place} place */
export function pathOf(lines, place) {
  const path = new Path2D();
  for (const line of lines) {
    for (let i = 0; i < line.length; i += 2) path[i ? "lineTo" : "moveTo"](...place(line[i], line[i + 1]));
  }
  return path;
}

/** @param {Context} context @param {Path2D} path @param {string} strokeStyle @param {number} lineWidth */
export const stroke = (context, path, strokeStyle, lineWidth) => Object.assign(context, { strokeStyle, lineWidth }).stroke(path);

/** @param {Context} context @param {Record<string, Lines>} layers @param {string[]} roles @param {Place} place */
export function drawLayers(context, layers, roles, place) {
  for (const role of roles) if (layers[role]) stroke(context, pathOf(layers[role], place), LAYERS[role][1], LAYERS[role][2]);
}

/** White beneath, so that it shows on a dark picture too. @param {Context} context @param {Path2D} path @param {string} colour @param {number} width */
function strokeOnWhite(context, path, colour, width) {
  stroke(context, path, "#ffffffc0", width + 2);
  stroke(context, path, colour, width);
}

/** @param {Point} point @param {Lines} arms */
const cross = ([x, y], arms) => pathOf(arms, (across, down) => [x + across, y + down]);

/** @param {string} shape @param {[number, number][]} points */
function outlineOf(shape, points) {
  const [first, second] = points;
  const path = shape === "cross" ? cross(first, [[-9, -9, 9, 9], [-9, 9, 9, -9]]) : new Path2D();
  if (!second) return path;
  if (shape === "box") path.rect(...first, second[0] - first[0], second[1] - first[1]);
  if (shape === "circle") path.arc(...first, Math.hypot(second[0] - first[0], second[1] - first[1]), 0, 2 * Math.PI);
  if (shape === "strokes") points.forEach((point, index) => (index % 2 ? path.lineTo(...point) : path.moveTo(...point)));
  const circle = shape === "arc" && points.length === 3 && circleThrough(points);
  if (circle) path.arc(...circle, 0, 2 * Math.PI);
  return path;
}

/** Dashed, since it is what was asked for and not what was measured. @param {Context} context @param {Mark} mark @param {Place} place */
export function drawMark(context, mark, place) {
  const { shape, filled } = MARKS[mark.key] ?? { shape: "strokes" };
  const points = pointsOf(mark).map(([x, y]) => place(x, y));
  const outline = outlineOf(shape, points);
  if (filled) Object.assign(context, { fillStyle: `${MARK}30` }).fill(outline);
  context.setLineDash(shape === "cross" ? [] : [4, 7]);
  strokeOnWhite(context, outline, MARK, 1);
  context.setLineDash([]);
  points.forEach((point, index) => {
    const handle = new Path2D();
    handle.arc(...point, HANDLE_PX, 0, 2 * Math.PI);
    strokeOnWhite(context, handle, index === mark.chosenPoint ? HELD : MARK, index === mark.chosenPoint ? 3 : 1.5);
  });
}

/** Open in the middle, so that it hides nothing there. @param {Context} context @param {Point} point */
export const drawCrosshair = (context, point) =>
  strokeOnWhite(context, cross(point, [[-16, 0, -3, 0], [3, 0, 16, 0], [0, -16, 0, -3], [0, 3, 0, 16]]), "#16263a", 1);
