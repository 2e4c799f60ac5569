// Which characteristics the chosen features can have, and the rows that they begin with.
/** @import * as R from "../replies" */
/** @import { Teaching } from "../state.js" */
import { state, update } from "../state.js";

/** Two edges within about five degrees of each other are offered a distance, and others an angle. */
const MAX_PARALLEL_SINE = 0.09;

/** @param {Teaching} teaching @param {string[]} names */
const featuresNamed = (teaching, names) => names.flatMap((name) => teaching.features.find((each) => each.name === name) ?? []);

/** A feature's middle, and for a line its direction. @param {R.OfferedFeature} feature */
function placeOf({ shape, figures_mm: [x, y, endX, endY] }) {
  return shape === "circle" ? { x, y, angle: null } : { x: (x + endX) / 2, y: (y + endY) / 2, angle: Math.atan2(endY - y, endX - x) };
}

/** @param {Teaching} teaching @param {string[]} picked */
export function offeredKinds(teaching, picked) {
  const features = featuresNamed(teaching, picked);
  const [one, other] = features.map((each) => placeOf(each).angle);
  const isSlanting = typeof one === "number" && typeof other === "number" && Math.abs(Math.sin(one - other)) > MAX_PARALLEL_SINE;
  return teaching.kinds.filter(({ name, shapes, between, datums }) => {
    const count = between || datums === "a circle" ? 2 : Number(shapes.length > 0);
    return features.length === count && features.every(({ shape }) => shapes.includes(shape)) && !(name === "distance" && isSlanting);
  });
}

/** The size as it is on the outline, which the limits begin with. @param {string} kind @param {R.OfferedFeature[]} features */
function nominal(kind, features) {
  if (features.length === 1) return ((kind === "radius" ? 1 : 2) * features[0].figures_mm[2]).toFixed(3);
  const [first, second] = features.map(placeOf).toSorted((a, b) => Number(a.angle === null) - Number(b.angle === null));
  const [across, up] = [second.x - first.x, second.y - first.y];
  const offset = (/** @type {number} */ angle) => up * Math.cos(angle) - across * Math.sin(angle);
  if (first.angle === null) return Math.hypot(across, up).toFixed(3);
  if (kind === "distance" || second.angle === null) return Math.abs(offset(first.angle)).toFixed(3);
  // The sign makes both edges point away from their corner.
  const sign = Math.sign(offset(first.angle) * offset(second.angle)) || 1;
  return ((Math.acos(sign * Math.cos(second.angle - first.angle)) * 180) / Math.PI).toFixed(1);
}

/** @param {R.TaughtRow[]} rows */
export function setRows(rows) {
  if (state.teaching) update({ teaching: { ...state.teaching, rows }, form: { ...state.form, isEdited: "yes" } });
}

/** @param {R.KindView} kind */
export function addRow(kind, picked = state.picked) {
  const { teaching } = state;
  if (!teaching) return;
  const id = `${Math.max(0, ...teaching.rows.map((row) => Number.parseInt(row.id) || 0)) + 1}`;
  const [of, datums] = kind.datums === "a circle" ? [picked.slice(0, 1), picked.slice(1)] : [picked, []];
  const limits = kind.has_nominal ? `${nominal(kind.name, featuresNamed(teaching, picked))}±` : "";
  setRows([...teaching.rows, { id, kind: kind.name, of, datums, limits }]);
  update({ picked: [], focus: `#plan-rows [data-row="${teaching.rows.length}"]` });
}
