// Fields. One kind saves its own value; the other belongs to a screen's form, which a button applies.
/** @import * as R from "./replies" */
/** @import { Child, Props, View } from "./dom.js" */
import { h } from "./dom.js";
import { setDraft, state, update } from "./state.js";
import { act, textOf } from "./turns.js";
import { inputOf, labelled, section, select } from "./widgets.js";

/**
 * @typedef {object} Binding A control's text, and what is done with it.
 * @property {string} text
 * @property {(text: string) => void} set For a choice or a switch, which is complete at once.
 * @property {Props} typing For a text's input.
 * @property {string} [fault]
 */

const CHOICES = /^[a-z0-9]+(\|[a-z0-9]+)+$/;
/** @type {Record<string, string>} */
const EXAMPLES = { "LOW..HIGH": "10±0.1", diameter_limits_mm: "20h6 or 9.9..10", bore_limits_mm: "6H7 or 6..6.1", "FROM..TO": "80..100; 260..280", spec: "M10x1.5-6g", tone: "linear or srgb" };

/**
 * A value is saved on Enter or on leaving the field, and Escape cancels it. A refused one stays, with its reason.
 * @param {string} id @param {string} saved @param {(text: string) => Promise<unknown>} save @returns {Binding}
 */
export function saving(id, saved, save) {
  function commit() {
    const draft = state.drafts[id];
    if (!draft || draft.isSent || draft.fault) return;
    if (draft.text.trim() === saved) return setDraft(id);
    const sent = { text: draft.text, isSent: true };
    setDraft(id, sent);
    act(async () => {
      try {
        await save(sent.text.trim());
        if (state.drafts[id] === sent) setDraft(id);
      } catch (error) {
        if (state.drafts[id] !== sent) throw error;
        setDraft(id, { text: sent.text, fault: textOf(error) });
      }
    });
  }
  const { text = saved, fault } = state.drafts[id] ?? {};
  const typing = {
    key: id,
    "aria-invalid": Boolean(fault),
    oninput: (/** @type {Event} */ event) => setDraft(id, { text: inputOf(event).value }),
    // Turning to another window is not leaving the field, and nor is the field's being taken away.
    onblur: (/** @type {Event} */ event) => queueMicrotask(() => inputOf(event).isConnected && document.activeElement !== event.target && commit()),
    onkeydown(/** @type {KeyboardEvent} */ event) {
      if (event.isComposing || !(event.key === "Enter" || (event.key === "Escape" && state.drafts[id]))) return;
      event.preventDefault();
      if (event.key === "Escape") setDraft(id);
      else commit();
      if (!state.screen) inputOf(event).blur();
    },
  };
  /** @param {string} chosen */
  function set(chosen) {
    setDraft(id, { text: chosen });
    commit();
  }
  return { text, fault, typing, set };
}

/** @param {string} key @param {() => void} [onEdit] @returns {Binding} */
export function inForm(key, saved = "", onEdit) {
  /** @param {string} text */
  function set(text) {
    update({ form: { ...state.form, [key]: text } });
    onEdit?.();
  }
  return { text: state.form[key] ?? saved, set, typing: { oninput: (/** @type {Event} */ event) => set(inputOf(event).value) } };
}

/** @param {Binding} binding @param {Props} props */
export const input = ({ text, typing }, props = {}) => h("input", { type: "text", autocomplete: "off", value: text, ...typing, ...props });

/** @param {Child} text @param {Binding} binding @param {Props} props */
export const checkbox = (text, binding, props = {}, help = "") =>
  h("label", { class: "field switch" },
    h("input", { type: "checkbox", checked: Boolean(binding.text), onchange: (/** @type {Event} */ event) => binding.set(inputOf(event).checked ? "yes" : ""), ...props }),
    h("span", {}, text), help && h("small", {}, help));

/** @param {Binding} binding */
export const faultOf = ({ fault }) => fault && h("p", { class: "fault", role: "alert" }, fault);

/** @param {R.OptionView} option @param {Binding} binding @param {{ withHelp?: boolean, placeholder?: string }} how */
export function optionField({ key, flag, label, unit, form: shape, help }, binding, { withHelp = false, placeholder } = {}) {
  const usual = help.match(/\[(?:default|assumed): ([\w.-]+)\]/)?.[1];
  const props = { name: key, "data-flag": flag, title: withHelp ? null : help, "aria-label": unit ? `${label}, ${unit}` : label };
  const shownHelp = withHelp ? help : "";
  if (!shape) return [checkbox(label, binding, props, shownHelp), faultOf(binding)];
  const control = CHOICES.test(shape)
    ? select([["", usual ?? "as found"], ...shape.split("|").filter((each) => each !== usual).map((each) => [each])], binding.text, binding.set, props)
    : input(binding, { ...props, placeholder: placeholder ?? EXAMPLES[key] ?? EXAMPLES[shape] ?? usual });
  return [labelled(props["aria-label"], control, shownHelp), faultOf(binding)];
}

/** @param {R.OptionView[]} options @param {(option: R.OptionView) => Child} field @param {(option: R.OptionView) => boolean} isSet @returns {View[]} */
export function optionGroups(options, field, isSet) {
  return [...new Set(options.map(({ heading }) => heading))].map((heading) => {
    const own = options.filter((option) => option.heading === heading);
    const count = own.filter(isSet).length;
    const title = heading.startsWith("Hints") ? "Reading the picture" : heading;
    return section(count ? `${title} (${count} set)` : title, { key: heading, class: "group" }, h("div", { class: "explained" }, own.map(field)));
  });
}

/** The value that the server takes for an option's text. @param {R.OptionView} option @param {string} text */
export function valueOf({ form: shape, repeats }, text) {
  if (!shape) return Boolean(text);
  return repeats && text.trim() ? text.split(";").filter((each) => each.trim()) : text.trim() || null;
}

/** Marks are set by mouse, and readings have rows of their own. @param {R.OptionView} option */
export const isTyped = ({ key }) => !key.endsWith("_px") && !["ink", "reading_mm", "reading_kind", "reading_angle_deg", "reading_trace"].includes(key);

/** @param {string[]} keys */
export const optionsNamed = (keys) => keys.flatMap((key) => state.folder?.options.find((option) => option.key === key) ?? []);

/** The changes that a screen's form makes to the folder's options. @param {R.OptionView[]} options */
export function formChanges(options) {
  const edited = options.filter(({ key }) => key in state.form && state.form[key].trim() !== (state.folder?.typed[key] ?? ""));
  return Object.fromEntries(edited.map((option) => [option.key, valueOf(option, state.form[option.key])]));
}

/** Enter in any of its fields applies it, once. @param {() => unknown} apply @param {Props} props @param {...Child} content */
export function form(apply, props, ...content) {
  /** @param {Event} event */
  function onsubmit(event) {
    event.preventDefault();
    act(apply);
  }
  return h("form", { onsubmit, ...props }, content);
}

/** @param {string} text */
export const submit = (text) => h("button", { class: "main", onclick: (/** @type {MouseEvent} */ event) => event.detail < 2 }, text);
