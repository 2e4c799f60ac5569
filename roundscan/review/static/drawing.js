// Draws results and marks on a canvas. `place` turns a pixel of the page into a point of the canvas.
import { circleThrough, MARKS, pointsOf } from "./marks.js";

const STYLES = {
  guides: ["#00a3c4", 0.8],
  doubtful: ["#ff3b1f66", 14],
  excluded: ["#6b768699", 14],
  circles: ["#7a3fd1", 1],
  unexplained: ["#2f6bff", 1.6],
  bars: ["#12a150", 2.5],
  relations: ["#e07b00", 2],
  found: ["#e0187a", 1.4],
  bridged: ["#f5a300", 2.5],
};
const LAYER_OF = {
  bridged: "doubtful",
  excluded: "doubtful",
  unexplained: "doubtful",
  circles: "guides",
  bars: "guides",
  relations: "found",
};
export const HINT = "#1660a8";
export const HANDLE_PX = 6;
const CHOSEN = "#f5a300";

export function cleared(canvas) {
  canvas.width = canvas.clientWidth * devicePixelRatio;
  canvas.height = canvas.clientHeight * devicePixelRatio;
  const context = canvas.getContext("2d");
  context.scale(devicePixelRatio, devicePixelRatio);
  return context;
}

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

// White beneath, so that it shows on a dark picture too.
function stroke(context, path, colour, width) {
  for (const [strokeStyle, lineWidth] of [["#ffffffc0", width + 2], [colour, width]]) {
    Object.assign(context, { strokeStyle, lineWidth }).stroke(path);
  }
}

function addCross(path, [x, y], arms) {
  for (const [fromX, fromY, toX, toY] of arms) {
    path.moveTo(x + fromX, y + fromY);
    path.lineTo(x + toX, y + toY);
  }
}

function outlineOf(shape, points) {
  const path = new Path2D();
  const [first, second] = points;
  if (shape === "cross") addCross(path, first, [[-9, -9, 9, 9], [-9, 9, 9, -9]]);
  if (!second) return path;
  if (shape === "box") path.rect(...first, second[0] - first[0], second[1] - first[1]);
  if (shape === "circle") path.arc(...first, Math.hypot(second[0] - first[0], second[1] - first[1]), 0, 2 * Math.PI);
  if (shape === "strokes") points.forEach((point, index) => (index % 2 ? path.lineTo(...point) : path.moveTo(...point)));
  const circle = shape === "arc" && points.length === 3 && circleThrough(points);
  if (circle) path.arc(...circle, 0, 2 * Math.PI);
  return path;
}

// Dashed, since it is what was asked for. What was measured is the result's own line.
export function drawMark(context, mark, place, chosenPoint) {
  const { shape, filled } = MARKS[mark.key] ?? { shape: "strokes" };
  const points = pointsOf(mark).map((point) => place(...point));
  const outline = outlineOf(shape, points);
  if (filled) Object.assign(context, { fillStyle: `${HINT}30` }).fill(outline);
  context.setLineDash(shape === "cross" ? [] : [4, 7]);
  stroke(context, outline, HINT, 1);
  context.setLineDash([]);
  points.forEach((point, index) => {
    const handle = new Path2D();
    handle.arc(...point, HANDLE_PX, 0, 2 * Math.PI);
    stroke(context, handle, index === chosenPoint ? CHOSEN : HINT, index === chosenPoint ? 3 : 1.5);
  });
}

// Open in the middle, so that it hides nothing there.
export function drawCrosshair(context, point) {
  const path = new Path2D();
  addCross(path, point, [[-16, 0, -3, 0], [3, 0, 16, 0], [0, -16, 0, -3], [0, 3, 0, 16]]);
  stroke(context, path, "#16263a", 1);
}
