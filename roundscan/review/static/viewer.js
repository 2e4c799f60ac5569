// A picture with its lines and labels, which can be zoomed. Places are the page's pixels, counted from their centres.
/** @import { Context, Lines, Place } from "./drawing.js" */
/** @import { Mark, Point } from "./marks.js" */
import { boxOf, drawCallouts } from "./callouts.js";
import { CHOSEN, cleared, drawCrosshair, drawLayers, drawMark, LAYERS, pathOf, stroke } from "./drawing.js";

/**
 * @typedef {object} Shown A feature that has a label and can be clicked.
 * @property {Lines} lines
 * @property {string} text
 * @property {number[]} at
 * @property {[string, string]} colours
 * @property {boolean} isClosed
 * @property {boolean} isChosen
 * @property {number} urgency From 0 to 3. The greater is drawn on top, and is the first to get room for its label.
 * @property {() => void} choose
 *
 * @typedef {object} Scene
 * @property {string} key The view is fitted anew when this changes.
 * @property {HTMLImageElement | null} image
 * @property {number[]} size
 * @property {Record<string, Lines>[]} layers
 * @property {Shown[]} features
 */

const MAGNIFIER_ZOOM = 5;
const CLICK_REACH_PX = 14;
export const CLICK_SLIP_PX = 5;
const DOUBLE_CLICK_MS = 500;
const [LEAST_SCALE, GREATEST_SCALE] = [0.02, 40];

/** @param {Point} one @param {Point} other */
export const apart = (one, other) => Math.hypot(one[0] - other[0], one[1] - other[1]);
/** @param {MouseEvent} event */
export const pointOf = (event) => [event.offsetX, event.offsetY];

export class Viewer {
  /** @type {Scene} */
  scene = { key: "", image: null, size: [1, 1], layers: [], features: [] };
  /** @type {Mark[]} */
  marks = [];
  /** @type {Point | null} */
  crosshair = null;
  scale = 1;
  shift = [0, 0];
  /** @type {ReturnType<typeof drawCallouts>} */
  #labels = [];
  #lastClick = { time: -Infinity, point: [0, 0] };

  /** @param {HTMLCanvasElement} canvas @param {(scale: number) => void} onZoom */
  constructor(canvas, onZoom = () => {}) {
    this.canvas = canvas;
    this.onZoom = onZoom;
    new ResizeObserver(() => this.fit()).observe(canvas);
    canvas.oncontextmenu = (event) => event.preventDefault();
    canvas.addEventListener("wheel", (event) => {
      event.preventDefault();
      this.zoom(Math.exp(-Math.max(-200, Math.min(200, event.deltaY)) / 400), pointOf(event));
    }, { passive: false });
  }

  get middle() {
    return [this.canvas.clientWidth / 2, this.canvas.clientHeight / 2];
  }

  /** @type {Place} */
  toCanvas = (x, y) => [this.shift[0] + this.scale * (x + 0.5), this.shift[1] + this.scale * (y + 0.5)];

  /** @param {Point} point */
  toPage(point) {
    return point.map((at, axis) => Math.round(10 * ((at - this.shift[axis]) / this.scale - 0.5)) / 10);
  }

  /** @param {Scene} scene */
  show(scene) {
    const isNew = scene.key !== this.scene.key;
    this.scene = scene;
    if (isNew) this.fit();
    else this.draw();
  }

  fit() {
    const { size } = this.scene;
    this.scale = Math.min(...this.middle.map((half, axis) => (2 * half) / size[axis])) || 1;
    this.shift = this.middle.map((half, axis) => half - (this.scale * size[axis]) / 2);
    this.onZoom(this.scale);
    this.draw();
  }

  /** @param {number} factor @param {Point} about */
  zoom(factor, about = this.middle) {
    const scale = Math.max(LEAST_SCALE, Math.min(GREATEST_SCALE, this.scale * factor));
    this.shift = about.map((at, axis) => at - ((at - this.shift[axis]) * scale) / this.scale);
    this.scale = scale;
    this.onZoom(scale);
    this.draw();
  }

  /** @param {Point} by */
  pan(by) {
    this.shift = this.shift.map((at, axis) => at + by[axis]);
  }

  draw() {
    const context = cleared(this.canvas);
    context.imageSmoothingQuality = "high";
    this.#drawScene(context, this.shift, this.scale, true);
    const room = { left: 2, top: 2, right: this.canvas.clientWidth - 2, bottom: this.canvas.clientHeight - 2 };
    const kept = this.scene.layers.flatMap(({ found = [], doubtful = [] }) => [...found, ...doubtful]);
    this.#labels = drawCallouts(context, this.scene.features, this.toCanvas, room, kept);
    if (this.crosshair) drawCrosshair(context, this.crosshair);
  }

  /** It keeps to the lower corner that is further from the place. @param {HTMLCanvasElement} magnifier @param {Point | null} place */
  magnify(magnifier, place) {
    magnifier.hidden = !(place && this.scene.image);
    if (!place || magnifier.hidden) return;
    magnifier.classList.toggle("right", this.toCanvas(place[0], place[1])[0] < this.middle[0]);
    const context = cleared(magnifier);
    const middle = magnifier.clientWidth / 2;
    const scale = Math.max(MAGNIFIER_ZOOM * this.scale, 2);
    this.#drawScene(context, place.map((at) => middle - scale * (at + 0.5)), scale, false);
    drawCrosshair(context, [middle, middle]);
  }

  /** Tells whether a click is the second of a double click, which must not act again. @param {Point} point */
  isRepeated(point) {
    const last = this.#lastClick;
    this.#lastClick = { time: performance.now(), point };
    return this.#lastClick.time - last.time < DOUBLE_CLICK_MS && apart(point, last.point) <= CLICK_SLIP_PX;
  }

  /** The feature whose label is at a point, or else the smallest that passes through it or goes round it. @param {Point} point */
  featureAt([x, y]) {
    const label = this.#labels.find(({ box }) => x >= box.left && x <= box.right && y >= box.top && y <= box.bottom);
    if (label) return label.feature;
    const context = /** @type {OffscreenCanvasRenderingContext2D} */ (new OffscreenCanvas(1, 1).getContext("2d"));
    const widthOf = (/** @type {Shown} */ { lines }) => lines.map((line) => boxOf(line, this.toCanvas)).reduce((sum, box) => sum + box.right - box.left + box.bottom - box.top, 0);
    const features = this.scene.features.toSorted((a, b) => widthOf(a) - widthOf(b) || b.urgency - a.urgency).map((feature) => ({ feature, path: pathOf(feature.lines, this.toCanvas) }));
    context.lineWidth = CLICK_REACH_PX;
    return features.find(({ feature, path }) => context.isPointInStroke(path, x, y) || (feature.isClosed && context.isPointInPath(path, x, y)))?.feature;
  }

  /** The darkest colour near a place, as it would look on white paper. @param {Point} place */
  inkAt([x, y]) {
    const [reach, { image, size }] = [7, this.scene];
    const context = new OffscreenCanvas(2 * reach + 1, 2 * reach + 1).getContext("2d");
    if (!image || !context) return null;
    const shrink = image.naturalWidth / size[0];
    context.drawImage(image, reach - Math.round(x * shrink), reach - Math.round(y * shrink));
    const { data } = context.getImageData(0, 0, 2 * reach + 1, 2 * reach + 1);
    const colours = Array.from({ length: data.length / 4 }, (_, i) => [...data.slice(4 * i, 4 * i + 3)]);
    colours.sort((a, b) => a[0] + a[1] + a[2] - b[0] - b[1] - b[2]);
    const [ink, paper] = [colours[3], colours[colours.length - 20]];
    const levels = ink.map((level, i) => Math.min(255, Math.round((255 * level) / Math.max(paper[i], 1))));
    return `#${levels.map((level) => level.toString(16).padStart(2, "0")).join("")}`;
  }

  /** @param {Context} context @param {Point} shift @param {number} scale @param {boolean} withChoice */
  #drawScene(context, shift, scale, withChoice) {
    /** @type {Place} */
    const place = (x, y) => [shift[0] + scale * (x + 0.5), shift[1] + scale * (y + 0.5)];
    const { image, size, layers, features } = this.scene;
    if (image) context.drawImage(image, shift[0], shift[1], scale * size[0], scale * size[1]);
    for (const mark of this.marks) drawMark(context, mark, place);
    for (const each of layers) drawLayers(context, each, Object.keys(LAYERS).filter((role) => role !== "bridged"), place);
    for (const { lines, colours, isChosen, urgency } of features.toSorted((a, b) => a.urgency - b.urgency)) {
      const path = pathOf(lines, place);
      if (isChosen && withChoice) stroke(context, path, `${CHOSEN}59`, 11);
      stroke(context, path, colours[0], urgency > 1 ? 2.6 : 1.6);
    }
    for (const each of layers) drawLayers(context, each, ["bridged"], place);
  }
}
