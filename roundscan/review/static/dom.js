// Describes elements, and makes the document agree with a description. Strings become text, never markup.

/**
 * @typedef {Record<string, any>} Props Attributes, `on…` handlers, `value` and `checked`; a `key` that tells an element
 *   from its siblings; and `made`, which is called once with the new element.
 * @typedef {{ tag: string, props: Props, children: (View | string)[] }} View
 * @typedef {View | string | number | false | null | undefined} Leaf
 * @typedef {Leaf | { [index: number]: Child, length: number }} Child A leaf, or an array of children.
 */

const SVG = "http://www.w3.org/2000/svg";
const LIVE = ["value", "checked"];
/** @type {WeakMap<Node, View | string>} */
const described = new WeakMap();

/** @param {Child} child @returns {(View | string)[]} */
function flattened(child) {
  if (Array.isArray(child)) return child.flatMap(flattened);
  return typeof child === "number" ? [String(child)] : child ? [/** @type {View | string} */ (child)] : [];
}

/** @param {string} tag @param {Props} props @param {...Child} children @returns {View} */
export const h = (tag, props = {}, ...children) => ({ tag, props, children: flattened(children) });

/** @param {View | string | undefined} view */
const identity = (view) => (typeof view === "object" ? `${view.tag} ${view.props.key ?? view.props.id ?? ""}` : "");

/**
 * Elements are kept where they can be, so that focus, scrolling and open sections stay.
 * @param {Element} parent @param {Child} content
 */
export function patch(parent, content) {
  /** @type {Map<string, ChildNode[]>} */
  const spare = new Map();
  for (const node of parent.childNodes) {
    const key = identity(described.get(node));
    if (described.has(node)) spare.get(key)?.push(node) ?? spare.set(key, [node]);
  }
  const views = flattened(content);
  const nodes = views.map((view) => spare.get(identity(view))?.shift() ?? created(view, parent));
  for (const node of [...spare.values()].flat()) node.remove();
  let next = parent.firstChild;
  nodes.forEach((node, index) => {
    if (node === next) next = node.nextSibling;
    else parent.insertBefore(node, next);
    updated(node, views[index]);
  });
}

/** @param {View | string} view @param {Element} parent */
function created(view, parent) {
  if (typeof view === "string") return document.createTextNode("");
  return view.tag === "svg" || parent.namespaceURI === SVG ? document.createElementNS(SVG, view.tag) : document.createElement(view.tag);
}

/** @param {ChildNode} node @param {View | string} view */
function updated(node, view) {
  const before = described.get(node);
  described.set(node, view);
  if (typeof view === "string") {
    if (view !== before) node.textContent = view;
    return;
  }
  const element = /** @type {Element & Props} */ (node);
  const old = typeof before === "object" ? before.props : {};
  for (const name of Object.keys({ ...old, ...view.props })) {
    const value = view.props[name];
    if (value === old[name] || ["key", "made", ...LIVE].includes(name)) continue;
    if (name.startsWith("on")) element[name] = value ?? null;
    else if (value === undefined || value === null || (value === false && !name.startsWith("aria-"))) element.removeAttribute(name);
    else element.setAttribute(name, String(value));
  }
  patch(element, view.children);
  for (const name of LIVE) if (name in view.props && element[name] !== view.props[name]) element[name] = view.props[name];
  if (!before) view.props.made?.(element);
}
