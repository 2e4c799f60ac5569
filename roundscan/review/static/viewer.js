// The picture with its overlays and its magnifier. Places are the page's pixels, counted from their centres.
import { cleared, drawCrosshair, drawLines, drawMark, HINT } from "./drawing.js";

const LABEL_PX = 20;
const MAGNIFIER_ZOOM = 5;

export class Viewer {
  image = null;
  size = [1, 1];
  overlays = [];
  labels = [];
  chosen = 0;
  marks = [];
  crosshair = null;
  #placedLabels = [];

  constructor(canvas, magnifier, layers) {
    Object.assign(this, { canvas, magnifier, layers });
    new ResizeObserver(() => this.fit()).observe(canvas);
  }

  get middle() {
    return [this.canvas.clientWidth / 2, this.canvas.clientHeight / 2];
  }

  toCanvas = (x, y) => [this.shift[0] + this.scale * (x + 0.5), this.shift[1] + this.scale * (y + 0.5)];

  toPage(point) {
    return point.map((at, axis) => Math.round(10 * ((at - this.shift[axis]) / this.scale - 0.5)) / 10);
  }

  fit() {
    const { clientWidth: width, clientHeight: height } = this.canvas;
    this.scale = Math.min(width / this.size[0], height / this.size[1]);
    this.shift = [(width - this.scale * this.size[0]) / 2, (height - this.scale * this.size[1]) / 2];
    this.draw();
  }

  zoom(factor, about) {
    const scale = Math.max(0.02, Math.min(40, this.scale * factor));
    this.shift = about.map((at, axis) => at - ((at - this.shift[axis]) * scale) / this.scale);
    this.scale = scale;
  }

  pan(by) {
    this.shift = this.shift.map((at, axis) => at + by[axis]);
  }

  draw() {
    const context = cleared(this.canvas);
    if (!this.image) return;
    context.imageSmoothingQuality = "high";
    this.#drawScene(context, this.shift, this.scale);
    this.#drawLabels(context);
    if (this.crosshair) drawCrosshair(context, this.crosshair);
  }

  // It keeps to the lower corner that is further from the place. Null hides it.
  magnify(place) {
    this.magnifier.hidden = !(place && this.image);
    if (this.magnifier.hidden) return;
    this.magnifier.classList.toggle("right", this.toCanvas(...place)[0] < this.middle[0]);
    const context = cleared(this.magnifier);
    const middle = this.magnifier.clientWidth / 2;
    const scale = Math.max(MAGNIFIER_ZOOM * this.scale, 2);
    this.#drawScene(context, place.map((at) => middle - scale * (at + 0.5)), scale);
    drawCrosshair(context, [middle, middle]);
  }

  #drawScene(context, shift, scale) {
    const place = (x, y) => [shift[0] + scale * (x + 0.5), shift[1] + scale * (y + 0.5)];
    context.drawImage(this.image, ...shift, scale * this.size[0], scale * this.size[1]);
    for (const mark of this.marks) drawMark(context, mark, place, mark.chosenPoint);
    for (const overlay of this.overlays) drawLines(context, overlay, this.layers, place);
  }

  // The chosen result's comes first. A label that finds no free place nearby shows once the view is zoomed.
  #drawLabels(context) {
    Object.assign(context, { font: "600 12px system-ui", textAlign: "center", textBaseline: "middle", lineWidth: 1, strokeStyle: "#16263a" });
    const placed = [];
    for (const { index, at } of this.labels.toSorted((a, b) => (b.index === this.chosen) - (a.index === this.chosen))) {
      const [x, middle] = this.toCanvas(...at);
      const width = Math.max(LABEL_PX, context.measureText(index + 1).width + 8);
      const isFree = (y) => placed.every((other) => Math.abs(other.x - x) > (other.width + width) / 2 || Math.abs(other.y - y) > LABEL_PX);
      const y = [0, -1.1, 1.1].map((steps) => middle + steps * LABEL_PX).find(isFree);
      if (y === undefined) continue;
      placed.push({ index, x, y, width });
      context.beginPath();
      context.roundRect(x - width / 2, y - LABEL_PX / 2, width, LABEL_PX, 5);
      context.fillStyle = index === this.chosen ? HINT : "#fff";
      context.fill();
      context.stroke();
      context.fillStyle = index === this.chosen ? "#fff" : "#16263a";
      context.fillText(index + 1, x, y + 1);
    }
    this.#placedLabels = placed;
  }

  labelAt([atX, atY]) {
    return this.#placedLabels.find(({ x, y }) => Math.hypot(x - atX, y - atY) < LABEL_PX)?.index;
  }

  // The darkest colour near a place, as it would look on white paper.
  inkAt([x, y]) {
    const reach = 7;
    const shrink = this.image.naturalWidth / this.size[0];
    const context = new OffscreenCanvas(2 * reach + 1, 2 * reach + 1).getContext("2d");
    context.drawImage(this.image, reach - Math.round(x * shrink), reach - Math.round(y * shrink));
    const { data } = context.getImageData(0, 0, 2 * reach + 1, 2 * reach + 1);
    const colours = Array.from({ length: data.length / 4 }, (_, i) => [...data.slice(4 * i, 4 * i + 3)]);
    colours.sort((a, b) => a[0] + a[1] + a[2] - b[0] - b[1] - b[2]);
    const [ink, paper] = [colours[3], colours.at(-20)];
    const levels = ink.map((level, i) => Math.min(255, Math.round((255 * level) / Math.max(paper[i], 1))));
    return `#${levels.map((level) => level.toString(16).padStart(2, "0")).join("")}`;
  }
}
