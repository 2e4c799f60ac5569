// The picture on which a plan's features are clicked.
/** @import { Point } from "../marks.js" */
/** @import { Teaching } from "../state.js" */
import { COLOURS } from "../drawing.js";
import { state, update } from "../state.js";
import { apart, CLICK_SLIP_PX, pointOf, Viewer } from "../viewer.js";
import { addRow } from "./plan_rows.js";

export const planCanvas = document.createElement("canvas");
Object.assign(planCanvas, { id: "plan-canvas", ariaLabel: "The part's features" });
const viewer = new Viewer(planCanvas);

/** At most two are chosen; a third begins anew. @param {string} name */
export function pick(name) {
  const { picked } = state;
  update({ picked: picked.includes(name) ? picked.filter((each) => each !== name) : picked.length < 2 ? [...picked, name] : [name], axis: null });
}

/** @param {Teaching} teaching @param {Point[]} ends */
function placeAxis(teaching, ends) {
  if (ends.length < 2) return update({ axis: ends });
  const taken = teaching.features.map(({ name }) => name);
  const name = taken.map((_, n) => `thread${n + 1}`).find((each) => !taken.includes(each)) ?? `thread${taken.length + 1}`;
  const written = ends.flatMap((end) => end.map((at, axis) => Number((teaching.origin[axis] + at * teaching.steps[axis]).toFixed(3))));
  update({ axis: null, teaching: { ...teaching, features: [...teaching.features, { name, shape: "thread", written, figures_mm: [], size: "axis", lines: [ends.flat()] }] } });
  const kind = teaching.kinds.find(({ shapes }) => shapes.includes("thread"));
  if (kind) addRow(kind, [name]);
}

/** @type {{ from: Point, last: Point, hasMoved: boolean } | null} */
let drag = null;
planCanvas.addEventListener("pointerdown", (event) => {
  planCanvas.setPointerCapture(event.pointerId);
  drag = { from: pointOf(event), last: pointOf(event), hasMoved: false };
});
planCanvas.addEventListener("pointermove", (event) => {
  const point = pointOf(event);
  if (!drag || !(drag.hasMoved ||= apart(point, drag.from) > CLICK_SLIP_PX)) return;
  viewer.pan([point[0] - drag.last[0], point[1] - drag.last[1]]);
  drag.last = point;
  viewer.draw();
});
planCanvas.addEventListener("pointerup", (event) => {
  const isClick = drag && !drag.hasMoved && !viewer.isRepeated(pointOf(event));
  drag = null;
  if (!isClick || !state.teaching) return;
  if (state.axis) placeAxis(state.teaching, [...state.axis, viewer.toPage(pointOf(event))]);
  else viewer.featureAt(pointOf(event))?.choose();
});

export function drawPlan() {
  const { teaching, picked, axis } = state;
  if (!teaching) return;
  const used = new Set(teaching.rows.flatMap(({ of, datums }) => [...of, ...datums]));
  viewer.marks = axis?.length ? [{ key: "through_px", figures: axis[0] }] : [];
  viewer.show({
    key: teaching.source,
    image: teaching.image,
    size: teaching.size_px,
    layers: [{ guides: teaching.outline }],
    features: teaching.features.map(({ name, shape, size, lines }) => {
      const [line, isChosen] = [lines[0], picked.includes(name)];
      const quarter = 2 * Math.floor(line.length / 8);
      return {
        lines,
        text: isChosen ? `${name}: ${size}` : name,
        at: shape === "circle" ? line.slice(quarter, quarter + 2) : [(line[0] + line[2]) / 2, (line[1] + line[3]) / 2],
        colours: used.has(name) ? ["#ff5fd2", "#8d2472"] : COLOURS.found,
        urgency: used.has(name) ? 2 : 0,
        isClosed: shape === "circle",
        isChosen,
        choose: () => pick(name),
      };
    }),
  });
}
