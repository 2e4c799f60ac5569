export const $ = (selector) => document.querySelector(selector);
export const all = (selector) => [...document.querySelectorAll(selector)];

// Strings become text nodes, never markup.
export function element(tag, className, ...children) {
  const node = Object.assign(document.createElement(tag), { className });
  node.append(...children);
  return node;
}

export const badge = (word, colour = word) => element("span", `badge ${colour}`, word);

export function press(buttons, chosen) {
  for (const button of buttons) button.setAttribute("aria-pressed", button === chosen);
}

export function notify(text) {
  $("#notice").textContent = text ?? "";
  $("#notice").hidden = !text;
}
