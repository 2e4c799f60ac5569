// The small elements that every part of the page uses.
/** @import * as R from "./replies" */
/** @import { Child, Props } from "./dom.js" */
import { h } from "./dom.js";

/** @type {Record<string, string>} */
export const SIGNS = { conforming: "✓", undecided: "?", nonconforming: "✗" };
/** @type {Record<string, string>} */
export const READ = { ok: "read well", review: "needs review", failed: "not read" };

/** The second click of a double click does nothing. @param {Child} content @param {() => unknown} action @param {Props} props */
export const button = (content, action, props = {}) =>
  h("button", { type: "button", onclick: (/** @type {MouseEvent} */ event) => void (event.detail < 2 && action()), ...props }, content);

/** @param {Child} content @param {() => unknown} action @param {Props} props */
export const link = (content, action, props = {}) => button(content, action, { class: "link", ...props });

/** @param {Child} content @param {(files: File[]) => unknown} action @param {Props} props */
export function fileButton(content, action, { multiple = false, ...props } = {}) {
  return button(content, () => {
    const chooser = Object.assign(document.createElement("input"), { type: "file", multiple });
    chooser.onchange = () => chooser.files?.length && action([...chooser.files]);
    chooser.click();
  }, props);
}

/** @param {Event} event */
export const inputOf = (event) => /** @type {HTMLInputElement} */ (event.target);

/** @param {string[][]} choices Each a value and its text. @param {string} value @param {(value: string) => unknown} action @param {Props} props */
export const select = (choices, value, action, props = {}) =>
  h("select", { value, onchange: (/** @type {Event} */ event) => action(inputOf(event).value), ...props },
    choices.map(([key, text]) => h("option", { key, value: key }, text ?? key)));

/** @param {Child} text @param {Child} control */
export const labelled = (text, control, help = "") => h("label", { class: "field" }, h("span", {}, text), control, help && h("small", {}, help));

// Whether the part conforms is a filled badge with a sign. How well it was read is an outlined one, in other words.
/** @param {string | null} verdict */
export const verdictBadge = (verdict, count = "") =>
  h("span", { class: `badge ${verdict ?? "unjudged"}` }, [verdict && SIGNS[verdict], count, verdict ?? "no verdict"].filter(Boolean).join(" "));

/** @param {string} status */
export const readingBadge = (status, text = READ[status]) => h("span", { class: `reading ${status}` }, text);

/** @param {R.Table} table */
export function table({ title, header, rows }) {
  const cell = (/** @type {string} */ text) => h("td", {}, text in SIGNS ? verdictBadge(text) : text);
  return [
    title && title !== "Results" && h("h4", {}, title),
    h("table", { class: header.length ? "figures" : "facts" },
      header.length > 0 && h("tr", {}, header.map((text) => h("th", {}, text))),
      rows.map((cells) => h("tr", {}, cells.map(cell)))),
  ];
}

/** @param {Record<string, string>} values */
export const facts = (values) => table({ title: "", header: [], rows: Object.entries(values) });

/** @param {string} title @param {Props} props @param {...Child} content */
export const section = (title, props, ...content) => h("details", { key: title, ...props }, h("summary", {}, title), content);

/** @param {number} count @param {string} one */
export const several = (count, one, many = `${one}s`) => `${count} ${count === 1 ? one : many}`;

/** @param {string} text */
export const capitalised = (text) => text.charAt(0).toUpperCase() + text.slice(1);
