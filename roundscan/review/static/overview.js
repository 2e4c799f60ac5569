// The batch at a glance: counts by verdict, and for like parts a histogram and a run chart of each characteristic.
import { call } from "./api.js";
import { $, element, READ, readingBadge, SIGNS, verdictBadge } from "./dom.js";

const [WIDTH, HEIGHT, TOP, BASE, SIDE] = [260, 104, 16, 86, 34];
const RUN_HEIGHT = 56;

function shape(tag, attributes, text = "") {
  const node = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  node.textContent = text;
  return node;
}

function histogram({ name, edges, counts, limits, places }) {
  const spanned = [edges[0], edges.at(-1), ...limits.filter((limit) => limit !== null)];
  const [low, high] = [Math.min(...spanned), Math.max(...spanned)];
  const x = (value) => SIDE + ((value - low) / (high - low)) * (WIDTH - 2 * SIDE);
  const picture = shape("svg", { viewBox: `0 0 ${WIDTH} ${HEIGHT}`, role: "img", "aria-label": `Histogram of the ${name}` });
  counts.forEach((count, bin) => {
    const height = (count / Math.max(...counts)) * (BASE - TOP - 4);
    const bar = shape("rect", { x: x(edges[bin]), y: BASE - height, width: Math.max(1.5, x(edges[bin + 1]) - x(edges[bin]) - 0.5), height });
    bar.append(shape("title", {}, `${count} from ${edges[bin].toFixed(places)} to ${edges[bin + 1].toFixed(places)}`));
    picture.append(bar);
  });
  picture.append(shape("line", { x1: 6, x2: WIDTH - 6, y1: BASE, y2: BASE }));
  for (const value of [low, high]) picture.append(shape("text", { x: x(value), y: HEIGHT - 5, "text-anchor": "middle" }, value.toFixed(places)));
  limits.forEach((limit, upper) => {
    if (limit === null) return;
    // Each label stands on its own side, so that close limits do not overprint.
    const at = upper ? Math.max(x(limit), WIDTH / 2 + SIDE + 6) : Math.min(x(limit), WIDTH / 2 - SIDE - 6);
    picture.append(
      shape("line", { class: "limit", x1: x(limit), x2: x(limit), y1: TOP - 2, y2: BASE }),
      shape("text", { class: "limit", x: at, y: 10, "text-anchor": "middle" }, `${upper ? "max" : "min"} ${Number(limit.toPrecision(8))}`),
    );
  });
  return picture;
}

function runChart({ name, values, limits }) {
  const drawn = limits.filter((limit) => limit !== null);
  const [low, high] = [Math.min(...values, ...drawn), Math.max(...values, ...drawn)];
  const y = (value) => RUN_HEIGHT - 6 - ((value - low) / (high - low || 1)) * (RUN_HEIGHT - 12);
  const points = values.map((value, index) => `${6 + (index * (WIDTH - 12)) / (values.length - 1)},${y(value)}`);
  const picture = shape("svg", { viewBox: `0 0 ${WIDTH} ${RUN_HEIGHT}`, role: "img", "aria-label": `Run chart of the ${name}` });
  picture.append(shape("title", {}, "Part by part, in the order of the files' names"), shape("polyline", { points: points.join(" ") }),
    ...drawn.map((limit) => shape("line", { class: "limit", x1: 6, x2: WIDTH - 6, y1: y(limit), y2: y(limit) })));
  return picture;
}

function card(series) {
  const { name, unit, count, mean, deviation, places, performance } = series;
  const spread = deviation === null ? "" : `, standard deviation ${deviation.toFixed(places)}`;
  return element("figure", "", element("b", "", `${name[0].toUpperCase()}${name.slice(1)}, ${unit}`), histogram(series),
    count > 1 ? runChart(series) : "",
    element("figcaption", "", `Count ${count}, mean ${mean.toFixed(places)}${spread}`, ...performance.map((text) => element("div", "", text))));
}

export async function showOverview() {
  const { counts, parts, left_out, more } = await call("overview");
  const judged = Object.keys(SIGNS).reduce((sum, verdict) => sum + (counts[verdict] ?? 0), 0);
  const remarks = [
    left_out && `The statistics leave out ${left_out} ${left_out === 1 ? "result that is" : "results that are"} in review, rejected or failed.`,
    more && `${more} rarer kinds of part are not shown.`,
  ];
  $("#overview-body").replaceChildren(
    element("p", "row", "Files by verdict", ...Object.keys(SIGNS).reverse().map((verdict) => verdictBadge(verdict, counts[verdict] ?? 0)),
      verdictBadge(null, `${counts.ok + counts.review + counts.failed - judged} with`)),
    element("p", "row", "Files by reading", ...Object.entries(READ).map(([status, words]) => readingBadge(status, `${words}: ${counts[status]}`))),
    ...remarks.filter(Boolean).map((text) => element("p", "quiet", text)),
    ...parts.flatMap(({ title, series }) => [element("h3", "", title), element("div", "cards", ...series.map(card))]),
  );
}
