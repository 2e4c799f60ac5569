// The small plots: a value within its limits, a histogram and a run chart.
/** @import * as R from "./replies" */
import { h } from "./dom.js";

/** @typedef {(value: number) => number} Scale */

const BAR = { width: 84, height: 18, margin: 0.22 };
const PLOT = { width: 380, height: 132, left: 58, right: 14, top: 16, bottom: 22 };
const [LEFT, RIGHT, TOP, BASE] = [PLOT.left, PLOT.width - PLOT.right, PLOT.top, PLOT.height - PLOT.bottom];
const MOST_TICKS = 5;

/** @param {number} low @param {number} high @param {number} from @param {number} to @returns {Scale} */
const scale = (low, high, from, to) => (value) => from + ((value - low) / (high - low)) * (to - from);

/** The tolerance as a band, the value as a mark, and its uncertainty as a stroke through that. @param {R.Row} row */
export function limitBar({ value, uncertainty, lower, upper, is_bounded, verdict }) {
  const limit = lower ?? upper;
  if (value === null || limit === null) return null;
  const open = Math.max(2 * Math.abs(value - limit), 4 * (uncertainty ?? 0), 1e-9);
  const [low, high] = [lower ?? (is_bounded ? 0 : limit - open), upper ?? limit + open];
  const margin = BAR.margin * (high - low) || open;
  const exact = scale(low - margin, high + margin, 0, BAR.width);
  const x = (/** @type {number} */ each) => Math.max(3, Math.min(BAR.width - 3, exact(each)));
  const beyond = Math.sign(exact(value) - x(value));
  return h("svg", { class: `bar ${verdict ?? ""}`, viewBox: `0 0 ${BAR.width} ${BAR.height}`, "aria-hidden": true },
    h("path", { class: "track", d: `M0 9H${BAR.width}` }),
    h("rect", { class: "band", x: x(low), y: 4, width: x(high) - x(low), height: 10 }),
    [lower, upper].map((each) => each !== null && h("path", { class: "end", d: `M${x(each)} 2v14` })),
    h("path", { class: "interval", d: `M${x(value - (uncertainty ?? 0))} 9H${x(value + (uncertainty ?? 0))}` }),
    beyond ? h("path", { class: "value", d: `M${x(value) + 3 * beyond} 9l${-7 * beyond} -5v10z` }) : h("circle", { class: "value", cx: x(value), cy: 9, r: 3.4 }));
}

/** Round figures between two ends, with their texts. @param {number} low @param {number} high @returns {[number, string][]} */
function ticks(low, high, least = 0) {
  const power = 10 ** Math.floor(Math.log10((high - low) / MOST_TICKS));
  const step = Math.max(least, power * ([1, 2, 5].find((each) => (high - low) / (each * power) <= MOST_TICKS) ?? 10));
  const [first, places] = [Math.ceil(low / step), Math.max(0, -Math.floor(Math.log10(step) + 1e-9))];
  return Array.from({ length: Math.floor(high / step) - first + 1 }, (_, index) => [(first + index) * step, ((first + index) * step).toFixed(places)]);
}

/** @param {(number | null)[]} values @returns {[number, number]} */
function spanOf(values) {
  const known = values.filter((each) => each !== null);
  const [low, high] = [Math.min(...known), Math.max(...known)];
  const margin = 0.06 * (high - low) || 0.001 * Math.abs(low) || 1;
  return [low - margin, high + margin];
}

/** @param {string} name @param {[number, string][]} across @param {Scale} x @param {[number, string][]} up @param {Scale} y @param {...import("./dom.js").Child} content */
const plot = (name, across, x, up, y, ...content) =>
  h("svg", { class: "plot", viewBox: `0 0 ${PLOT.width} ${PLOT.height}`, role: "img", "aria-label": name },
    up.map(([value, text]) => [h("path", { class: "grid", d: `M${LEFT} ${y(value)}H${RIGHT}` }), h("text", { x: LEFT - 5, y: y(value) + 3.5, "text-anchor": "end" }, text)]),
    across.map(([value, text]) => [h("path", { class: "axis", d: `M${x(value)} ${BASE}v4` }), h("text", { x: x(value), y: BASE + 16, "text-anchor": "middle" }, text)]),
    h("path", { class: "axis", d: `M${LEFT} ${TOP}V${BASE}H${RIGHT}` }), content);

/** @param {{ name: string, unit: string, edges: number[], counts: number[], mean: number, limits?: (number | null)[] }} series */
export function histogram({ name, unit, edges, counts, mean, limits = [] }) {
  const [span, most] = [spanOf([...edges, ...limits]), Math.max(...counts)];
  const [x, y] = [scale(...span, LEFT, RIGHT), scale(0, most, BASE, TOP + 4)];
  return plot(`Histogram of the ${name}`, ticks(...span), x, ticks(0, most, 1), y,
    h("text", { x: LEFT - 5, y: 10, "text-anchor": "end" }, "count"),
    counts.map((count, bin) => h("rect", { x: x(edges[bin]), y: y(count), width: Math.max(1.5, x(edges[bin + 1]) - x(edges[bin]) - 1), height: BASE - y(count) },
      h("title", {}, `${count} from ${edges[bin].toPrecision(6)} to ${edges[bin + 1].toPrecision(6)} ${unit}`))),
    h("path", { class: "mean", d: `M${x(mean)} ${TOP}V${BASE}` }),
    limits.map((limit, isUpper) => limit !== null && [
      h("path", { class: "limit", d: `M${x(limit)} ${TOP - 2}V${BASE}` }),
      h("text", { class: "limit", x: x(limit), y: 10, "text-anchor": isUpper ? "end" : "start" }, isUpper ? "max" : "min"),
    ]));
}

/** @param {R.SeriesView} series @param {(name: string) => unknown} onPoint */
export function runChart({ name, unit, points, limits: [lower, upper], mean, places, count }, onPoint) {
  const [span, first] = [spanOf([...points.map(([, value]) => value), lower, upper]), count - points.length + 1];
  const [x, y] = [scale(first - 0.5, count + 0.5, LEFT, RIGHT), scale(...span, BASE, TOP)];
  const isOutside = (/** @type {number} */ value) => value < (lower ?? -Infinity) || value > (upper ?? Infinity);
  return plot(`Run chart of the ${name}`, ticks(first, count, 1), x, ticks(...span), y,
    h("text", { x: LEFT - 5, y: 10, "text-anchor": "end" }, unit),
    h("text", { x: RIGHT, y: 10, "text-anchor": "end" }, "part by part, in the order of the files' names"),
    [lower, upper].map((limit) => limit !== null && h("path", { class: "limit", d: `M${LEFT} ${y(limit)}H${RIGHT}` })),
    h("path", { class: "mean", d: `M${LEFT} ${y(mean)}H${RIGHT}` }),
    h("polyline", { points: points.map(([, value], index) => `${x(first + index)},${y(value)}`).join(" ") }),
    points.map(([file, value], index) => h("circle", { class: isOutside(value) ? "outside" : "", cx: x(first + index), cy: y(value), r: points.length > 80 ? 1.6 : 3, onclick: () => onPoint(file) },
      h("title", {}, `${file}: ${value.toFixed(places)} ${unit}`))));
}
