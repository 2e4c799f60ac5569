// Places each feature's label near it, where it covers no other label and no small feature.
/** @import { Context, Place } from "./drawing.js" */
/** @import { Shown } from "./viewer.js" */
import { CHOSEN, stroke } from "./drawing.js";

/** @typedef {{ left: number, top: number, right: number, bottom: number }} Box */

const HEIGHT_PX = 20;
const PADDING_PX = 6;
const GAP_PX = 2;
/** A label may lie on a larger feature if there is no other place, since it hides little of that. */
const SMALL_PX = 150;
const SAMPLES = 120;
const REACHES_PX = [8, 26, 50, 80];
const DIRECTIONS_DEG = [-45, -135, 45, 135, -90, 90, 0, 180];
/** Among more features, only those that need attention are labelled. The others are once the view is zoomed. */
const MOST_LABELS = 32;

/** @param {Box} one @param {Box} other */
const overlap = (one, other) =>
  one.left < other.right + GAP_PX && other.left < one.right + GAP_PX && one.top < other.bottom + GAP_PX && other.top < one.bottom + GAP_PX;

/** @type {WeakMap<number[], number[]>} */
const extents = new WeakMap();

/** @param {number[]} line @param {Place} place @returns {Box} */
export function boxOf(line, place) {
  if (!extents.has(line)) {
    const [xs, ys] = [0, 1].map((axis) => line.filter((_, index) => index % 2 === axis));
    extents.set(line, [Math.min(...xs), Math.min(...ys), Math.max(...xs), Math.max(...ys)]);
  }
  const [x0, y0, x1, y1] = extents.get(line) ?? [];
  const [[left, top], [right, bottom]] = [place(x0, y0), place(x1, y1)];
  return { left, top, right, bottom };
}

/** @param {Box} box */
const isSmall = (box) => Math.max(box.right - box.left, box.bottom - box.top) < SMALL_PX;

/** @param {number[]} line */
const isRing = (line) => Math.hypot(line[0] - line[line.length - 2], line[1] - line[line.length - 1]) < 1;

/** Some points along a line, as empty boxes. @param {number[]} line @param {Place} place @returns {Box[]} */
const samplesOf = (line, place) => Array.from({ length: SAMPLES }, (_, index) => {
  const start = 2 * Math.floor((index * line.length) / (2 * SAMPLES));
  const [x, y] = place(line[start], line[start + 1]);
  return { left: x, right: x, top: y, bottom: y };
});

/** The boxes that stand off another by a reach, the nearest first. @param {Box} from @param {number} width */
function* candidates(from, width) {
  const [x, y] = [(from.left + from.right) / 2, (from.top + from.bottom) / 2];
  for (const reach of REACHES_PX) {
    for (const degrees of DIRECTIONS_DEG) {
      const [across, down] = [Math.cos, Math.sin].map((part) => Math.round(part((degrees * Math.PI) / 180)));
      const left = x + across * (from.right - x + reach + width / 2) - width / 2;
      const top = y + down * (from.bottom - y + reach + HEIGHT_PX / 2) - HEIGHT_PX / 2;
      yield { left, top, right: left + width, bottom: top + HEIGHT_PX };
    }
  }
}

/**
 * Draws the labels, the most urgent first, and tells where they went.
 * @param {Context} context @param {Shown[]} features @param {Place} place @param {Box} room @param {number[][]} kept Other lines to keep clear.
 */
export function drawCallouts(context, features, place, room, kept) {
  Object.assign(context, { font: "600 12px system-ui", textAlign: "center", textBaseline: "middle" });
  const lines = [...features.flatMap((each) => each.lines), ...kept].filter((line) => overlap(boxOf(line, place), room));
  const taken = lines.map((line) => boxOf(line, place)).filter(isSmall);
  const large = lines.filter((line) => !isSmall(boxOf(line, place))).slice(0, MOST_LABELS).flatMap((line) => samplesOf(line, place));
  /** @type {{ feature: Shown, box: Box, at: [number, number] }[]} */
  const placed = [];
  const isWithin = (/** @type {Box} */ box) => box.left >= room.left && box.right <= room.right && box.top >= room.top && box.bottom <= room.bottom;
  const inView = features.filter(({ text, at }) => text && isWithin(boxOf(at, place))).toSorted((a, b) => Number(b.isChosen) - Number(a.isChosen) || b.urgency - a.urgency);
  for (const feature of inView.filter(({ isChosen, urgency }) => inView.length <= MOST_LABELS || isChosen || urgency > 1).slice(0, MOST_LABELS)) {
    const own = feature.lines.length === 1 ? boxOf(feature.lines[0], place) : null;
    const width = context.measureText(feature.text).width + 2 * PADDING_PX;
    const from = own && isSmall(own) && isRing(feature.lines[0]) ? own : boxOf(feature.at, place);
    const free = [...candidates(from, width)].filter((each) => isWithin(each) && !taken.some((other) => overlap(each, other)));
    const box = free.find((each) => !large.some((sample) => overlap(each, sample))) ?? free[0];
    if (!box) continue;
    taken.push(box);
    placed.push({ feature, box, at: nearestOnRim(from, box) });
  }
  for (const { feature, box, at } of placed) {
    const leader = new Path2D(`M${at}L${Math.max(box.left, Math.min(box.right, at[0]))} ${Math.max(box.top, Math.min(box.bottom, at[1]))}`);
    stroke(context, leader, "#ffffffb0", 3);
    stroke(context, leader, feature.colours[1], 1.2);
  }
  for (const { feature, box } of placed) {
    const shape = new Path2D();
    shape.roundRect(box.left, box.top, box.right - box.left, HEIGHT_PX, 4);
    stroke(context, shape, feature.isChosen ? CHOSEN : "#ffffffd0", feature.isChosen ? 6 : 2);
    Object.assign(context, { fillStyle: feature.colours[1] }).fill(shape);
    Object.assign(context, { fillStyle: "#fff" }).fillText(feature.text, (box.left + box.right) / 2, box.top + HEIGHT_PX / 2 + 1);
  }
  return placed;
}

/** The point of the ellipse within one box that faces another. @param {Box} from @param {Box} to @returns {[number, number]} */
function nearestOnRim(from, to) {
  const [x, y] = [(from.left + from.right) / 2, (from.top + from.bottom) / 2];
  const angle = Math.atan2(Math.max(to.top, Math.min(to.bottom, y)) - y, Math.max(to.left, Math.min(to.right, x)) - x);
  return [x + (from.right - x) * Math.cos(angle), y + (from.bottom - y) * Math.sin(angle)];
}
