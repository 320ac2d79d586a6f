// The controls for a queue's settings, shared by the pages that create a queue, change one, and edit a policy.

import { grouped, labelOf, rangeOf, written } from "../../data/settings.js";
import { h } from "../../lib/dom.js";
import { field, input, readInteger, select, suggestions, textarea } from "../../ui/form.js";
import { card } from "../../ui/parts.js";

/** @import { Setting } from "../../data/types.js" */
/** @import { Child } from "../../lib/dom.js" */
/** @typedef {{setting: Setting, elements: HTMLElement[], read: () => string}} Editor */

const usualReceives = 5;

/**
 * The control that suits a setting's type. Left empty, it sets nothing.
 * @param {Setting} setting @param {string} name the API's name for the field @param {unknown} value @param {string} whenEmpty
 */
export function settingControl(setting, name, value, whenEmpty) {
  const text = written(setting, value);
  const choices = setting.type === "boolean" ? ["true", "false"] : setting.choices;
  if (choices) return select(name, [["", whenEmpty], ...choices.map((c) => /** @type {[string, string]} */ ([c, c]))], text);
  if (setting.type === "json") return textarea(name, text, { rows: 2, placeholder: whenEmpty });
  return input(name, { value: text, placeholder: whenEmpty });
}

/**
 * Cards with a field for every setting.
 * @param {Setting[]} settings
 * @param {object} context
 * @param {Record<string, string>} context.values the queue's own attributes
 * @param {string[]} context.queueNames candidates for the dead-letter queue
 * @param {(setting: Setting) => Child} [context.note] shown under a setting's range
 */
export function settingCards(settings, { values, queueNames, note }) {
  const groups = grouped(settings).map((group) => {
    const editors = group.settings.map((setting) =>
      setting.name === "RedrivePolicy" ? redriveEditor(setting, values[setting.name], queueNames) : plainEditor(setting, values[setting.name], note?.(setting)));
    return { editors, element: card(group, h("div", { class: "settings" }, editors.map((editor) => editor.elements))) };
  });
  const editors = groups.flatMap((group) => group.editors);
  const initial = editors.map((editor) => editor.read());
  let isFifo = false;
  const applies = (/** @type {Editor} */ editor) => isFifo || !editor.setting.fifo_only;

  return {
    elements: groups.map((group) => group.element),
    /** Shows the settings of one type of queue. @param {boolean} fifo */
    setFifo(fifo) {
      isFifo = fifo;
      for (const editor of editors) editor.elements.forEach((element) => (element.hidden = !applies(editor)));
      for (const group of groups) group.element.hidden = !group.editors.some(applies);
    },
    /** Only what the user changed, so that saving does not undo what someone else set meanwhile. */
    changes() {
      const changed = editors.filter((editor, i) => applies(editor) && editor.read() !== initial[i]);
      // SQS's own attributes cannot be unset, so emptying one restores its default.
      return Object.fromEntries(changed.map(({ setting, read }) => [setting.name, read() || (setting.name.startsWith("x-") ? "" : (setting.default ?? ""))]));
    },
  };
}

/** @param {Setting} setting @param {string | undefined} value @param {Child} note @returns {Editor} */
function plainEditor(setting, value, note) {
  const whenEmpty = setting.default ? `Default (${written(setting, setting.default)})` : "Not set";
  const control = settingControl(setting, `attributes.${setting.name}`, value, whenEmpty);
  const element = field(labelOf(setting), control, { about: about(setting), hint: [rangeOf(setting), h("span", { class: "in-force" }, note)] });
  return { setting, elements: [element], read: () => control.value.trim() };
}

/** RedrivePolicy is JSON on the wire, and two plain fields here. @param {Setting} setting @param {string | undefined} value @param {string[]} queueNames @returns {Editor} */
function redriveEditor(setting, value, queueNames) {
  const { deadLetterTargetArn = "", maxReceiveCount = "" } = JSON.parse(value || "{}");
  const target = input(`attributes.${setting.name}`, { value: deadLetterTargetArn.split(":").at(-1), placeholder: "None" });
  const receives = input("maxReceiveCount", { value: maxReceiveCount, placeholder: `Default (${usualReceives})`, inputmode: "numeric" });
  return {
    setting,
    elements: [
      field(labelOf(setting), target, {
        about: ["Where a message goes once it has been received too often. ", h("code", {}, setting.name)],
        hint: "An existing queue of the same type.",
      }),
      suggestions(target, queueNames),
      field("Receives before dead-lettering", receives, { about: "How many deliveries a message gets.", hint: "1 to 1,000." }),
    ],
    read() {
      const name = target.value.trim();
      return name && JSON.stringify({ deadLetterTargetArn: name, maxReceiveCount: readInteger(receives) ?? usualReceives });
    },
  };
}

/** @param {Setting} setting */
function about(setting) {
  return [`${setting.help} `, setting.stored_only && h("strong", {}, "Stored only, not enforced. "), h("code", {}, setting.name)];
}
