// Places, drags and deletes marks on the viewer, by mouse or by keyboard.
/** @import { Mark, Point, Settings } from "./marks.js" */
/** @import { Viewer } from "./viewer.js" */
import { HANDLE_PX } from "./drawing.js";
import { adding, deleting, figuresOf, MARKS, marksIn, moving, pointsOf, TOOLS, withPointAt } from "./marks.js";
import { edit } from "./session.js";
import { state, update } from "./state.js";
import { inTurn } from "./turns.js";
import { apart, CLICK_SLIP_PX, pointOf } from "./viewer.js";

/**
 * @typedef {{ mark: Mark, point: number }} Handle
 * @typedef {Handle & { figures: any[] }} Held A mark as it is stored, which of its points, and its figures while it is moved.
 */

const HANDLE_SLIP_PX = 1.5;
const PAN_STEP_PX = 40;
const ZOOM_STEP = 1.4;
const NUDGE_PAUSE_MS = 400;
/** @type {Record<string, Point>} */
const ARROWS = { arrowleft: [-1, 0], arrowright: [1, 0], arrowup: [0, -1], arrowdown: [0, 1] };
/** @param {Mark} mark @param {Mark} other */
const isSame = (mark, other) => mark.key === other.key && mark.index === other.index;

export class Hand {
  /** @type {Mark[]} */
  #marks = [];
  /** Those that have been placed, and not yet answered. @type {Set<Mark>} */
  #sent = new Set();
  /** The points of a mark that is not yet complete. @type {Point[]} */
  #pending = [];
  /** The point that keys act on. @type {Held | null} */
  #held = null;
  /** @type {Point | null} */
  #cursor = null;
  /** @type {{ from: Point, isMain: boolean, handle?: Handle, draws: boolean, hasMoved: boolean } | null} */
  #drag = null;
  #nudging = 0;

  /** @param {Viewer} viewer @param {HTMLCanvasElement} magnifier */
  constructor(viewer, magnifier) {
    this.viewer = viewer;
    this.magnifier = magnifier;
    const { canvas } = viewer;
    canvas.onpointerdown = (event) => {
      canvas.setPointerCapture(event.pointerId);
      this.#press(pointOf(event), event.button === 0);
    };
    canvas.onpointermove = (event) => this.#point(pointOf(event));
    canvas.onpointerup = (event) => this.#release(pointOf(event));
    canvas.onpointerleave = () => {
      if (!this.#pending.length && !viewer.crosshair) this.#cursor = null;
      viewer.magnify(magnifier, null);
    };
    // Before any other action, so that a nudge is stored for the file that it was made on.
    addEventListener("pointerdown", () => this.finishNudging(), true);
  }

  letGo() {
    this.finishNudging();
    this.#pending = [];
    this.#held = this.viewer.crosshair = null;
    if (state.asking) update({ asking: "" });
    this.#draw();
  }

  /** @param {Mark} mark */
  hold(mark, point = 0) {
    this.letGo();
    this.#held = { mark, point, figures: mark.figures };
    const [x, y] = this.#focus();
    const [middleX, middleY] = this.viewer.middle;
    if (Math.abs(x - middleX) > middleX || Math.abs(y - middleY) > middleY) this.viewer.pan([middleX - x, middleY - y]);
    this.viewer.canvas.focus();
    this.#draw();
  }

  /** @param {Settings} settings */
  showMarks(settings) {
    this.#marks = marksIn(settings);
    const held = this.#held;
    if (held && !this.#nudging && !this.#drag && !state.working) {
      const mark = this.#marks.find((each) => isSame(each, held.mark));
      this.#held = mark ? { ...held, mark, figures: mark.figures } : null;
    }
    this.#sketch();
  }

  /** @param {Mark} mark */
  delete(mark) {
    this.letGo();
    edit(({ settings }) => ({ changes: deleting(settings, mark) }));
  }

  /** Says whether the key was one of its own. @param {string} key @param {boolean} shifted */
  key(key, shifted) {
    const isOnPicture = document.activeElement === this.viewer.canvas || document.activeElement === document.body;
    if (!(key in ARROWS)) this.finishNudging();
    if (key in ARROWS && shifted) this.viewer.pan(ARROWS[key].map((way) => -way * PAN_STEP_PX));
    else if (key in ARROWS && this.#held) this.#nudge(this.#held, ARROWS[key]);
    else if (key in ARROWS && state.tool) this.#aim(ARROWS[key]);
    else if (["+", "=", "-"].includes(key)) this.viewer.zoom(key === "-" ? 1 / ZOOM_STEP : ZOOM_STEP, this.#focus());
    else if (key === "enter" && state.tool && isOnPicture) this.#place([this.#aim([0, 0])]);
    else if (key === "delete" || key === "backspace") this.#takeBack();
    else if (key === "n") this.#holdNext(shifted ? -1 : 1);
    else if (key === "escape" && (this.#pending.length || this.#held)) this.letGo();
    else return false;
    this.#draw();
    return true;
  }

  /** Several nudges make one change. */
  finishNudging() {
    if (!this.#nudging) return;
    clearTimeout(this.#nudging);
    this.#nudging = 0;
    this.#storeHeld();
  }

  /** Completes a mark that has asked for a figure. @param {string} text */
  answer(text) {
    const [place, { key }] = [this.#pending.pop(), TOOLS[state.tool]];
    if (place && key && text) this.#add(key, [...place, text]);
    this.letGo();
    this.viewer.canvas.focus();
  }

  /** @param {Point} point @param {boolean} isMain */
  #press(point, isMain) {
    const near = this.#handles().filter(({ at }) => apart(at, point) <= HANDLE_PX + 2);
    const handle = isMain && !this.#pending.length ? near.toSorted((a, b) => apart(a.at, point) - apart(b.at, point))[0] : undefined;
    const { drags, dragged } = TOOLS[state.tool];
    const draws = isMain && !handle && Boolean(drags || (dragged && !this.#pending.length));
    this.#drag = { from: point, isMain, handle, draws, hasMoved: false };
    this.#cursor = point;
  }

  /** @param {Point} point */
  #point(point) {
    const [drag, last] = [this.#drag, this.#cursor ?? point];
    this.#cursor = point;
    if (!drag && !this.#pending.length && !this.viewer.crosshair) return this.viewer.magnify(this.magnifier, state.tool ? this.viewer.toPage(point) : this.#magnified());
    this.viewer.crosshair = null;
    if (drag && (drag.hasMoved ||= apart(point, drag.from) > (drag.handle ? HANDLE_SLIP_PX : CLICK_SLIP_PX))) {
      const { handle, draws } = drag;
      if (handle) this.#held = { ...handle, figures: withPointAt(handle.mark, handle.point, this.viewer.toPage(point)) };
      else if (!draws) this.viewer.pan([point[0] - last[0], point[1] - last[1]]);
    }
    this.#draw();
  }

  /** @param {Point} point */
  #release(point) {
    if (!this.#drag) return;
    const { from, isMain, handle, draws, hasMoved } = this.#drag;
    this.#drag = null;
    if (hasMoved && handle) this.#storeHeld();
    else if (hasMoved && draws) this.#placeDragged([from, point].map((each) => this.viewer.toPage(each)));
    else if (!hasMoved && isMain && !this.viewer.isRepeated(from)) this.#click(from, handle);
    this.#draw();
  }

  /** @param {Point} point @param {Handle} [handle] */
  #click(point, handle) {
    if (state.tool) return this.#place([this.viewer.toPage(point)]);
    if (handle) return this.hold(handle.mark, handle.point);
    this.letGo();
    this.viewer.featureAt(point)?.choose();
  }

  #handles() {
    return this.#marks.flatMap((mark) => pointsOf(mark).map(([x, y], point) => ({ mark, point, at: this.viewer.toCanvas(x, y) })));
  }

  /** @param {Point[]} ends */
  #placeDragged(ends) {
    const key = TOOLS[state.tool].dragged;
    if (key) this.#add(key, figuresOf(key, ends));
    else this.#place(this.#pending.length % 2 ? ends.slice(1) : ends);
  }

  /** @param {Point[]} places */
  #place(places) {
    const { image, size } = this.viewer.scene;
    const { key = "", clicks } = TOOLS[state.tool];
    if (!image) return;
    const isOutside = (/** @type {Point} */ place) => place.some((at, axis) => at < -0.5 || at > size[axis] - 0.5);
    if (MARKS[key]?.shape !== "box" && places.some(isOutside)) return update({ notice: "That lies outside the picture; click on the picture." });
    update({ notice: "" });
    this.#held = null;
    this.#pending = [...this.#pending, ...places].slice(-clicks);
    if (this.#pending.length < clicks) return;
    if (MARKS[key]?.asks) return update({ asking: MARKS[key].asks, focus: "#mark-value input" });
    const points = this.#pending.splice(0);
    if (key) return this.#add(key, figuresOf(key, points));
    const what = state.tool === "ink" ? { changes: { ink: this.viewer.inkAt(points[0]) } } : { zero_at_px: /** @type {[number, number]} */ (points[0]) };
    edit(() => what);
  }

  /** @param {string} key @param {any[]} figures */
  #add(key, figures) {
    const mark = { key, figures };
    this.#sent.add(mark);
    edit(({ settings }) => ({ changes: adding(settings, key, figures) }));
    inTurn(() => this.#sent.delete(mark));
    if (key === "bar_ends_px") update({ focus: "aside [name=scale_bar_um]" });
  }

  #storeHeld() {
    if (!this.#held) return;
    const { mark, figures } = this.#held;
    this.#held.mark = { ...mark, figures };
    edit(({ settings }) => ({ changes: moving(settings, mark, figures) }));
  }

  /** By a pixel of the screen, so that zooming in makes it finer. @param {Held} held @param {Point} way */
  #nudge(held, way) {
    const { mark, point, figures } = held;
    const stepPx = Math.max(1 / this.viewer.scale, 0.1);
    const place = pointsOf({ ...mark, figures })[point].map((at, axis) => Math.round(10 * (at + stepPx * way[axis])) / 10);
    held.figures = withPointAt({ ...mark, figures }, point, place);
    clearTimeout(this.#nudging);
    this.#nudging = setTimeout(() => this.finishNudging(), NUDGE_PAUSE_MS);
  }

  /** @param {Point} way */
  #aim(way) {
    this.viewer.crosshair = this.#cursor = this.#focus().map((at, axis) => at + way[axis]);
    return this.viewer.toPage(this.#cursor);
  }

  /** What zooming keeps in its place. @returns {Point} */
  #focus() {
    const held = this.#held && this.#magnified();
    return held ? this.viewer.toCanvas(held[0], held[1]) : (state.tool && this.viewer.crosshair) || this.viewer.middle;
  }

  #takeBack() {
    if (this.#pending.length) this.#pending.pop();
    else if (this.#held) this.delete({ ...this.#held.mark, figures: this.#held.figures });
  }

  /** @param {number} by */
  #holdNext(by) {
    const handles = this.#handles();
    const now = handles.findIndex(({ mark, point }) => this.#held && isSame(mark, this.#held.mark) && point === this.#held.point);
    const next = handles.at((now < 0 ? Math.min(by, 0) : now + by) % handles.length);
    if (next) this.hold(next.mark, next.point);
  }

  #magnified() {
    if (this.#held) return pointsOf({ ...this.#held.mark, figures: this.#held.figures })[this.#held.point];
    return state.tool && this.#cursor ? this.viewer.toPage(this.#cursor) : null;
  }

  /** The mark that the next click, or the end of the drag, would make. @returns {Mark[]} */
  #unfinished() {
    const drawn = this.#drag?.draws && this.#drag.hasMoved ? this.#drag : null;
    if (!drawn && !this.#pending.length) return [];
    const { key = "", dragged, clicks } = TOOLS[state.tool];
    const ends = [drawn?.from, this.#cursor].flatMap((each) => (each ? [this.viewer.toPage(each)] : []));
    const sketched = (drawn && dragged) || key;
    return [{ key: sketched, figures: figuresOf(sketched, [...this.#pending, ...ends].slice(0, drawn ? 4 : clicks)) }];
  }

  #sketch() {
    const held = this.#held;
    const shown = (/** @type {Mark} */ mark) => (held && isSame(mark, held.mark) ? { ...mark, figures: held.figures, chosenPoint: held.point } : mark);
    this.viewer.marks = [...this.#marks.map(shown), ...this.#sent, ...this.#unfinished()];
  }

  #draw() {
    this.#sketch();
    this.viewer.draw();
    this.viewer.magnify(this.magnifier, this.#magnified());
  }
}
