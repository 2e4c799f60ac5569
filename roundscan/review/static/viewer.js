// The scan with zoom, pan and overlays. Places are the page's pixels, counted from their centres.
const STYLES = {
  guides: ["#00a3c4", 0.8],
  doubtful: ["#ff3b1f66", 14],
  excluded: ["#6b768699", 14],
  circles: ["#7a3fd1", 1],
  unexplained: ["#2f6bff", 1.6],
  bars: ["#12a150", 2.5],
  found: ["#e0187a", 1.4],
  bridged: ["#f5a300", 2.5],
};
const LAYER_OF = {
  bridged: "doubtful",
  excluded: "doubtful",
  unexplained: "doubtful",
  circles: "guides",
  bars: "guides",
};
const HINT = "#1660a8";
const BOX_TOOLS = ["ignore", "region"];
const DRAG_TOOLS = [...BOX_TOOLS, "exclude"];
const LABEL_PX = 20;

export function drawLines(context, overlay, layers, place) {
  context.lineJoin = context.lineCap = "round";
  for (const [name, [colour, width]] of Object.entries(STYLES)) {
    if (!layers[LAYER_OF[name] ?? name]) continue;
    Object.assign(context, { strokeStyle: colour, lineWidth: width });
    for (const line of overlay[name] ?? []) {
      context.beginPath();
      for (let i = 0; i < line.length; i += 2) context.lineTo(...place(line[i], line[i + 1]));
      context.stroke();
    }
  }
}

export function cleared(canvas) {
  canvas.width = canvas.clientWidth * devicePixelRatio;
  canvas.height = canvas.clientHeight * devicePixelRatio;
  const context = canvas.getContext("2d");
  context.scale(devicePixelRatio, devicePixelRatio);
  return context;
}

export class Viewer {
  image = null;
  size = [1, 1];
  overlays = [];
  labels = [];
  chosen = 0;
  firstEnd = null;
  settings = {};
  tool = "";

  constructor(canvas, layers, onMark, onChoose) {
    Object.assign(this, { canvas, layers, onMark, onChoose });
    new ResizeObserver(() => this.fit()).observe(canvas);
    canvas.addEventListener("wheel", (event) => {
      event.preventDefault();
      this.zoom(Math.exp(-Math.max(-200, Math.min(200, event.deltaY)) / 400), event.offsetX, event.offsetY);
    }, { passive: false });
    canvas.onpointerdown = (event) => {
      canvas.setPointerCapture(event.pointerId);
      this.drag = { from: this.#place(event), boxing: DRAG_TOOLS.includes(this.tool) && event.button === 0, moved: 0 };
    };
    canvas.onpointermove = (event) => this.drag && this.#move(event);
    canvas.onpointerup = (event) => this.drag && this.#release(event);
  }

  fit() {
    const { clientWidth: width, clientHeight: height } = this.canvas;
    this.scale = Math.min(width / this.size[0], height / this.size[1]);
    this.shift = [(width - this.scale * this.size[0]) / 2, (height - this.scale * this.size[1]) / 2];
    this.draw();
  }

  zoom(factor, x = this.canvas.clientWidth / 2, y = this.canvas.clientHeight / 2) {
    const scale = Math.max(0.02, Math.min(40, this.scale * factor));
    this.shift = [x, y].map((at, axis) => at - ((at - this.shift[axis]) * scale) / this.scale);
    this.scale = scale;
    this.draw();
  }

  draw() {
    const context = cleared(this.canvas);
    if (!this.image) return;
    const place = (x, y) => [this.shift[0] + this.scale * (x + 0.5), this.shift[1] + this.scale * (y + 0.5)];
    context.imageSmoothingQuality = "high";
    context.drawImage(this.image, ...this.shift, this.scale * this.size[0], this.scale * this.size[1]);
    for (const overlay of this.overlays) drawLines(context, overlay, this.layers, place);

    const { ignore_px = [], through_px = [], region_px, centre_px, bar_ends_px } = this.settings;
    Object.assign(context, { strokeStyle: HINT, fillStyle: `${HINT}30`, lineWidth: 2 });
    for (const box of [...ignore_px, region_px, BOX_TOOLS.includes(this.tool) && this.drag?.box].filter(Boolean)) {
      const shape = [...place(box[0], box[1]), this.scale * (box[2] - box[0]), this.scale * (box[3] - box[1])];
      context.strokeRect(...shape);
      if (ignore_px.includes(box)) context.fillRect(...shape);
    }
    const dragged = this.tool === "exclude" ? this.drag?.box : null;
    const ends = [bar_ends_px, dragged].flatMap((pair) => (pair ? [pair.slice(0, 2), pair.slice(2)] : []));
    for (const point of [...through_px, centre_px, this.firstEnd, ...ends].filter(Boolean)) {
      context.beginPath();
      context.arc(...place(...point), 6, 0, 2 * Math.PI);
      context.stroke();
    }
    if (dragged) drawLines(context, { excluded: [dragged] }, { doubtful: true }, place);
    this.#drawLabels(context, place);
  }

  // The chosen result's comes first. A label that finds no free place nearby shows once the view is zoomed.
  #drawLabels(context, place) {
    Object.assign(context, { font: "600 12px system-ui", textAlign: "center", textBaseline: "middle", lineWidth: 1, strokeStyle: "#16263a" });
    this.placed = [];
    for (const { index, at } of this.labels.toSorted((a, b) => (b.index === this.chosen) - (a.index === this.chosen))) {
      const [x, middle] = place(...at);
      const width = Math.max(LABEL_PX, context.measureText(index + 1).width + 8);
      const isFree = (y) => this.placed.every((other) => Math.abs(other.x - x) > (other.width + width) / 2 || Math.abs(other.y - y) > LABEL_PX);
      const y = [0, -1.1, 1.1].map((steps) => middle + steps * LABEL_PX).find(isFree);
      if (y === undefined) continue;
      this.placed.push({ index, x, y, width });
      context.beginPath();
      context.roundRect(x - width / 2, y - LABEL_PX / 2, width, LABEL_PX, 5);
      context.fillStyle = index === this.chosen ? HINT : "#fff";
      context.fill();
      context.stroke();
      context.fillStyle = index === this.chosen ? "#fff" : "#16263a";
      context.fillText(index + 1, x, y + 1);
    }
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

  #place({ offsetX, offsetY }) {
    return [offsetX, offsetY].map((at, axis) => Math.round(10 * ((at - this.shift[axis]) / this.scale - 0.5)) / 10);
  }

  #move(event) {
    this.drag.moved += Math.abs(event.movementX) + Math.abs(event.movementY);
    if (this.drag.boxing) this.drag.box = [...this.drag.from, ...this.#place(event)];
    else this.shift = [this.shift[0] + event.movementX, this.shift[1] + event.movementY];
    this.draw();
  }

  #release(event) {
    const { box, boxing, moved, from } = this.drag;
    this.drag = null;
    this.draw();
    if (!this.image || event.button !== 0) return;
    if (boxing && box && moved > 5) this.onMark(this.tool, box);
    else if (!boxing && moved <= 5) this.#click(from, event);
  }

  #click(at, { offsetX, offsetY }) {
    if (this.tool === "bar") {
      if (this.firstEnd) this.onMark(this.tool, [...this.firstEnd, ...at]);
      this.firstEnd = this.firstEnd ? null : at;
      this.draw();
    } else if (this.tool) this.onMark(this.tool, at);
    else {
      const label = this.placed.find(({ x, y }) => Math.hypot(x - offsetX, y - offsetY) < LABEL_PX);
      if (label) this.onChoose(label.index);
    }
  }
}
