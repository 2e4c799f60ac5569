export const $ = (selector) => document.querySelector(selector);
export const all = (selector) => [...document.querySelectorAll(selector)];

// Strings become text nodes, never markup.
export function element(tag, className, ...children) {
  const node = Object.assign(document.createElement(tag), { className });
  node.append(...children);
  return node;
}

export const button = (text, onclick, className = "") => Object.assign(element("button", className, text), { type: "button", onclick });

export function select(choices, value) {
  const node = element("select", "", ...choices.map(([key, text]) => new Option(text, key)));
  node.value = value;
  return node;
}

export function tables(blocks) {
  return blocks.flatMap(({ title, header = [], rows }) => {
    const line = (cells, tag) => element("tr", "", ...cells.map((cell) => element(tag, "", cell)));
    const table = element("table", header.length ? "figures" : "facts", ...rows.map((cells) => line(cells, "td")));
    if (header.length) table.prepend(line(header, "th"));
    return title && title !== "Results" ? [element("h3", "", title), table] : [table];
  });
}

// Whether the part conforms is a filled badge with a sign. How well it was read is an outlined one, in other words.
export const SIGNS = { conforming: "✓", undecided: "?", nonconforming: "✗" };
export const READ = { ok: "read well", review: "needs review", failed: "not read" };
export const verdictBadge = (verdict, count = "") =>
  element("span", `badge ${verdict ?? "unjudged"}`, `${verdict ? `${SIGNS[verdict]} ` : ""}${count} ${verdict ?? "no verdict"}`.trim());
export const readingBadge = (status, text = READ[status]) => element("span", `reading ${status}`, text);

export function press(buttons, chosen) {
  for (const button of buttons) button.setAttribute("aria-pressed", button === chosen);
}

export function notify(text) {
  for (const notice of all(".notice")) notice.hidden = true;
  const notice = $("dialog[open] .notice") ?? $("#notice");
  notice.textContent = text ?? "";
  notice.hidden = !text;
}

export const signature = () => ({ who: $("#who").value, reason: $("#reason").value });
