// What a person can place on a picture, and how each mark is stored. Places are the page's pixels.

/**
 * @typedef {number[]} Point
 * @typedef {Record<string, any>} Settings
 * @typedef {{ key: string, index?: number, figures: any[], chosenPoint?: number }} Mark
 */

/**
 * By their options' keys. `limits` names the option that holds one entry for each mark.
 * A mark that `asks` for a figure has it after its place.
 * @type {Record<string, { name: string, shape: string, repeats?: boolean, filled?: boolean, asks?: string, limits?: string }>}
 */
export const MARKS = {
  through_px: { name: "Trace point", shape: "points", repeats: true },
  ignore_px: { name: "Ignored box", shape: "box", repeats: true, filled: true },
  centre_px: { name: "Centre", shape: "points" },
  ring_px: { name: "Ring", shape: "points", repeats: true, asks: "This ring stands for, µm" },
  reference_px: { name: "Reference", shape: "points", asks: "Its diameter, mm" },
  bar_ends_px: { name: "Bar ends", shape: "strokes" },
  exclude_between_px: { name: "Left out", shape: "points", repeats: true },
  region_px: { name: "Region", shape: "box" },
  circle_px: { name: "Circle", shape: "circle", repeats: true },
  circle_through_px: { name: "Circle by points", shape: "arc", repeats: true },
  circle_as_placed_px: { name: "Circle as placed", shape: "circle", repeats: true },
  drop_px: { name: "Dropped", shape: "cross", repeats: true },
  drop_box_px: { name: "Dropped box", shape: "box", repeats: true, filled: true },
  axis_px: { name: "Axis", shape: "strokes", repeats: true },
  distance_px: { name: "Distance", shape: "strokes", repeats: true, limits: "distance_limits_mm" },
  angle_px: { name: "Angle", shape: "strokes", repeats: true, limits: "angle_limits_deg" },
};

/**
 * @typedef {object} Tool
 * @property {string} name
 * @property {string} letter Its key.
 * @property {string} hint
 * @property {string} icon A path on a grid of 24 by 24.
 * @property {string} kinds The kinds of picture that it serves.
 * @property {number} clicks So many make its mark.
 * @property {string} [key] The option that the clicks go to.
 * @property {string} [dragged] The option that a drag goes to. Without one, a drag counts as two clicks if it `drags`.
 * @property {boolean} [drags]
 * @property {string} [flag] How a doubt offers it.
 * @property {"round" | "thread"} [kind] What it takes the picture for, where its search can start early.
 */
const ALL = "chart round thread inspect";
const ring = (x = 12, y = 12, radius = 8) => `M${x - radius} ${y}a${radius} ${radius} 0 1 0 ${2 * radius} 0a${radius} ${radius} 0 1 0 ${-2 * radius} 0`;
/** @type {Record<string, Tool>} */
export const TOOLS = {
  "": { name: "Move", letter: "v", kinds: ALL, clicks: 0, icon: "M6 4l12 7-5.5 1.5L10 18z", hint: "Click a feature to choose it, drag to pan, and turn the wheel to zoom" },
  through: { name: "Trace point", letter: "t", kinds: "chart", key: "through_px", clicks: 1, flag: "through",
    icon: `M3 17c3-1 4-3 6.5-4M14.5 11c3-1 4-3 6.5-4${ring(12, 12, 2.5)}`, hint: "Click points that the trace passes through" },
  ignore: { name: "Ignore", letter: "i", kinds: "chart", key: "ignore_px", clicks: 2, drags: true, flag: "ignore",
    icon: "M4 6h16v12H4zM4 14l8-8M8 18L20 6M15 18l5-5", hint: "Drag a box over what is to be ignored" },
  ink: { name: "Ink", letter: "p", kinds: "chart", clicks: 1, flag: "ink",
    icon: "M12 4c3 4 6 7 6 10a6 6 0 0 1-12 0c0-3 3-6 6-10z", hint: "Click the trace to pick its ink" },
  centre: { name: "Centre", letter: "e", kinds: "chart", key: "centre_px", clicks: 1, flag: "centre",
    icon: `M12 3v18M3 12h18${ring(12, 12, 5)}`, hint: "Click the chart's centre" },
  ring: { name: "Ring", letter: "g", kinds: "chart", key: "ring_px", clicks: 1, flag: "ring",
    icon: ring(12, 12, 8.5) + ring(12, 12, 4), hint: "Click a ring and type its value, and then another" },
  zero: { name: "0°", letter: "z", kinds: "chart", clicks: 1,
    icon: `M12 12h10M19 9l3 3-3 3M18 6.5A8 8 0 1 0 18 17.5`, hint: "Click where the part's 0° lies" },
  circle: { name: "Circle", letter: "c", kinds: "round", key: "circle_through_px", clicks: 3, dragged: "circle_px", flag: "circle", kind: "round",
    icon: ring() + ring(12, 4, 1.2) + ring(5, 16, 1.2) + ring(19, 16, 1.2), hint: "Click three points on the edge, or drag from the centre to it" },
  drop: { name: "Drop", letter: "x", kinds: "round", key: "drop_px", clicks: 1, dragged: "drop_box_px", flag: "drop", kind: "round",
    icon: `${ring()}M9 9l6 6M15 9l-6 6`, hint: "Click inside a false find, or drag a box over several" },
  axis: { name: "Axis", letter: "h", kinds: "thread", key: "axis_px", clicks: 2, drags: true, flag: "axis", kind: "thread",
    icon: "M3 8l3-4 3 4 3-4 3 4 3-4 3 4M3 20l3-4 3 4 3-4 3 4 3-4 3 4M2 12h7m2 0h2m2 0h7", hint: "Drag along the middle of the thread, from its first tooth to its last" },
  distance: { name: "Distance", letter: "d", kinds: "round thread", key: "distance_px", clicks: 2, drags: true, flag: "distance",
    icon: "M3 6v12M21 6v12M4 12h16M8 9l-4 3 4 3M16 9l4 3-4 3", hint: "Click one edge, and then the other" },
  angle: { name: "Angle", letter: "w", kinds: "round thread", key: "angle_px", clicks: 4, drags: true, flag: "angle",
    icon: "M21 19H4L16 5M14 19a10 10 0 0 0-3.5-7.6", hint: "Click two points on one straight edge, and then two on the other" },
  bar: { name: "Bar ends", letter: "b", kinds: ALL, key: "bar_ends_px", clicks: 2, drags: true, flag: "bar-ends",
    icon: "M3 9h18v6H3zM7.5 9v3M12 9v4M16.5 9v3", hint: "Click the two ends of the scale bar, or of any known length" },
  reference: { name: "Reference", letter: "s", kinds: "round thread", key: "reference_px", clicks: 1, flag: "reference", kind: "round",
    icon: `${ring(12, 12, 7)}M4 20L20 4`, hint: "Click inside a round part of known size, and type its diameter" },
  exclude: { name: "Leave out", letter: "l", kinds: "chart round", key: "exclude_between_px", clicks: 2, drags: true, flag: "exclude-between",
    icon: "M8 5A8 8 0 1 0 16 5M8 2v7M16 2v7", hint: "Drag along the line, over a keyway or a hole" },
  region: { name: "Region", letter: "m", kinds: ALL, key: "region_px", clicks: 2, drags: true, flag: "region",
    icon: "M4 9V4h5M15 4h5v5M20 15v5h-5M9 20H4v-5", hint: "Drag a box round what to measure" },
};

const tenths = (/** @type {number} */ figure) => Math.round(10 * figure) / 10;
const isCircle = (/** @type {string} */ key) => MARKS[key]?.shape === "circle";
/** @param {Settings} settings @param {string} key @returns {any[][]} */
const listed = (settings, key) => (MARKS[key].repeats ? settings[key] ?? [] : [settings[key]].filter(Boolean));

/** @param {Settings} settings @returns {Mark[]} */
export const marksIn = (settings) =>
  Object.keys(MARKS).flatMap((key) => listed(settings, key).map((figures, index) => ({ key, index, figures })));

/** The points by which a mark is held. A circle has its centre, and one on its rim. @param {Mark} mark @returns {Point[]} */
export function pointsOf({ key, figures }) {
  const [x, y, radius] = figures;
  if (isCircle(key)) return [[x, y], [x + radius, y]];
  return Array.from({ length: Math.floor(figures.length / 2) }, (_, i) => figures.slice(2 * i, 2 * i + 2));
}

/** @param {string} key @param {Point[]} points */
export function figuresOf(key, points) {
  if (!isCircle(key)) return points.flat();
  const [[x, y], [rimX, rimY]] = points;
  return [x, y, tenths(Math.hypot(rimX - x, rimY - y))];
}

/** @param {Mark} mark @param {number} point @param {Point} place */
export function withPointAt({ key, figures }, point, place) {
  if (isCircle(key) && point === 1) return figuresOf(key, [figures.slice(0, 2), place]);
  return figures.toSpliced(2 * point, 2, ...place);
}

/** @param {Point[]} points @returns {[number, number, number] | null} x, y and radius; or null for three points on a line. */
export function circleThrough([[x0, y0], [x1, y1], [x2, y2]]) {
  const [ax, ay, bx, by] = [x1 - x0, y1 - y0, x2 - x0, y2 - y0];
  const twiceArea = 2 * (ax * by - ay * bx);
  if (!twiceArea) return null;
  const [a, b] = [ax * ax + ay * ay, bx * bx + by * by];
  const [x, y] = [(by * a - ay * b) / twiceArea, (ax * b - bx * a) / twiceArea];
  return [x0 + x, y0 + y, Math.hypot(x, y)];
}

/**
 * The changes that put marks in place of `count` others, as an array's splice does. Their limits keep in step.
 * @param {Settings} settings @param {string} key @param {number} start @param {number} count @param {...any[]} marks
 */
function spliced(settings, key, start, count, ...marks) {
  const before = listed(settings, key);
  const all = before.toSpliced(start, count, ...marks);
  const { repeats, limits } = MARKS[key];
  const changes = { [key]: (repeats && all.length ? all : all.at(-1)) ?? null };
  if (!limits || count === marks.length || !settings[limits].length || !before.length) return changes;
  // Limits that were given once hold for every mark of their kind.
  const given = before.map((_, index) => settings[limits][settings[limits].length === 1 ? 0 : index] ?? [null, null]);
  const kept = given.toSpliced(start, count, ...marks.map(() => [null, null]));
  return { ...changes, [limits]: kept.length ? kept : null };
}

/** An earlier action may have changed the list since the mark was seen. @param {Settings} settings @param {Mark} mark */
function indexOf(settings, { key, figures }) {
  const index = listed(settings, key).findIndex((each) => `${each}` === `${figures}`);
  if (index < 0) throw new Error("That mark has changed meanwhile; try again.");
  return index;
}

/** @param {Settings} settings @param {string} key @param {any[]} figures */
export const adding = (settings, key, figures) => spliced(settings, key, Infinity, 0, figures);
/** @param {Settings} settings @param {Mark} mark @param {any[]} figures */
export const moving = (settings, mark, figures) => spliced(settings, mark.key, indexOf(settings, mark), 1, figures);
/** @param {Settings} settings @param {Mark} mark */
export const deleting = (settings, mark) => spliced(settings, mark.key, indexOf(settings, mark), 1);

/** @param {Settings} settings @param {Mark} mark */
export function keeping(settings, mark) {
  const circle = isCircle(mark.key) ? mark.figures : circleThrough(pointsOf(mark))?.map(tenths) ?? [];
  return { ...deleting(settings, mark), ...adding(settings, "circle_as_placed_px", circle) };
}

/** @param {Settings} settings */
export function clearing(settings) {
  const limits = marksIn(settings).flatMap(({ key }) => MARKS[key].limits ?? []);
  return Object.fromEntries([...Object.keys(MARKS), ...limits, "ink", "exclude_deg", "zero_angle_deg"].map((key) => [key, null]));
}
