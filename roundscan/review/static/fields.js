// Form fields for the options that the server declares.
import { element, select } from "./dom.js";

const CHOICES = /^[a-z]+(\|[a-z]+)+$/;
const EXAMPLES = { "LOW..HIGH": "20h6 or 9.9..10", "FROM..TO": "80..100; 260..280", spec: "M10x1.5-6g", tone: "linear or srgb" };

export function fieldFor({ key, flag, label, unit, form, kinds, help, repeats }) {
  const usual = help.match(/\[(?:default|assumed): ([\w.-]+)\]/)?.[1];
  const field = CHOICES.test(form)
    ? select([["", usual ?? "as found"], ...form.split("|").filter((each) => each !== usual).map((each) => [each, each])], "")
    : Object.assign(element("input", ""), form ? { type: "text", placeholder: EXAMPLES[key] ?? EXAMPLES[form] ?? usual ?? "" } : { type: "checkbox" });
  field.name = key;
  field.dataset.flag = flag;
  if (repeats) field.dataset.list = "";
  const node = form ? element("label", "", unit ? `${label}, ${unit}` : label, field) : element("label", "switch", field, label);
  node.title = help;
  node.dataset.kinds = kinds;
  return node;
}

export function valueOf(field) {
  if (field.type === "checkbox") return field.checked;
  if ("list" in field.dataset) return field.value.split(";").filter((each) => each.trim());
  return field.value.trim() || null;
}

export function fill(field, text) {
  if (field.type === "checkbox") field.checked = Boolean(text);
  else field.value = text ?? "";
  field.removeAttribute("aria-invalid");
}

// Marks in pixels are set by mouse, and readings have rows of their own.
export const isTyped = ({ key }) => !key.endsWith("_px") && !["ink", "reading_mm", "reading_kind", "reading_angle_deg", "reading_trace"].includes(key);
