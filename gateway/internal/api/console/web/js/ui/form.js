// Forms whose errors appear beside the field that caused them.

import { fill, h } from "../lib/dom.js";
import { parseExactly } from "../lib/json.js";
import { whileBusy } from "./button.js";
import { notice } from "./parts.js";
import { explain } from "./toast.js";

/** @import { Attributes, Child } from "../lib/dom.js" */
/** @typedef {HTMLInputElement | HTMLSelectElement | HTMLTextAreaElement} Control */

/** An error that belongs beside the control with this name. */
export class FieldError extends Error {
  /** @param {string} field @param {string} message */
  constructor(field, message) {
    super(message);
    this.field = field;
  }
}

/** @param {string} name @param {Attributes} [attributes] */
export const input = (name, attributes) => h("input", { name, autocomplete: "off", autocapitalize: "off", spellcheck: "false", ...attributes });

/** @param {string} name @param {string} value @param {Attributes} [attributes] */
export const textarea = (name, value, attributes) => h("textarea", { name, rows: 4, spellcheck: "false", ...attributes }, value);

/** @param {string} name @param {[value: string, label: string][]} options @param {string} [chosen] @param {Attributes} [attributes] */
export function select(name, options, chosen, attributes) {
  return h("select", { name, ...attributes }, options.map(([value, label]) => h("option", { value, selected: value === chosen }, label)));
}

let fieldsMade = 0;

/** @param {string} label @param {Control} control @param {{about?: Child, hint?: Child}} [help] `about` explains; `hint` gives the range */
export function field(label, control, { about, hint } = {}) {
  const id = (control.id = `field-${++fieldsMade}`);
  control.setAttribute("aria-describedby", `${id}-error ${id}-about ${id}-hint`);
  return h("div", { class: "field" },
    h("div", {}, h("label", { for: id }, label), about && h("p", { class: "muted", id: `${id}-about` }, about)),
    h("div", {},
      control,
      h("p", { class: "error", id: `${id}-error`, hidden: true }),
      hint && h("p", { class: "muted", id: `${id}-hint` }, hint)));
}

/**
 * A form that shows what `submit` throws: beside the control that the error's `field` names, or else above the footer.
 * @param {() => Promise<unknown>} submit @param {Child} fields @param {HTMLElement} footer holds the submit button
 */
export function form(submit, fields, footer) {
  const problem = h("div", { class: "stack" });
  const element = h("form", { class: "stack", novalidate: true }, fields, problem, footer);
  element.addEventListener("input", (event) => setError(/** @type {Element} */ (event.target), ""));
  element.addEventListener("submit", (event) => {
    event.preventDefault();
    fill(problem);
    for (const control of element.querySelectorAll("[aria-invalid]")) setError(control, "");
    whileBusy(footer.querySelector("[type=submit]") ?? footer, submit).catch((error) => {
      const control = error.field && element.querySelector(`[name="${CSS.escape(error.field)}"]`);
      if (control instanceof HTMLElement && control.checkVisibility() && setError(control, explain(error))) {
        control.focus({ preventScroll: true });
        control.scrollIntoView({ block: "center" });
      } else {
        fill(problem, notice("bad", explain(error))).scrollIntoView({ block: "center" });
      }
    });
  });
  return element;
}

/** Reports whether the control has a place for an error. @param {Element} control @param {string} message empty clears it */
function setError(control, message) {
  const place = control.closest(".field")?.querySelector(".error");
  if (!place) return false;
  control.ariaInvalid = message ? "true" : null;
  fill(place, message).toggleAttribute("hidden", !message);
  return true;
}

/** A control's whole number, or undefined when it is empty. @param {Control} control */
export function readInteger(control) {
  const text = control.value.trim();
  if (text === "") return undefined;
  if (!/^-?\d{1,15}$/.test(text)) throw new FieldError(control.name, "Enter a whole number.");
  return Number(text);
}

/** A control's JSON, or undefined when it is empty. @param {Control} control */
export function readJSON(control) {
  try {
    return control.value.trim() === "" ? undefined : parseExactly(control.value.trim());
  } catch (error) {
    throw new FieldError(control.name, `This is not valid JSON. ${explain(error)}`);
  }
}

/** A control's text, which must not be empty. @param {Control} control @param {string} request what to say when it is */
export function readRequired(control, request) {
  if (control.value.trim() === "") throw new FieldError(control.name, request);
  return control.value.trim();
}

/** Offers values while the user types; add the result beside the field. @param {HTMLInputElement} control @param {string[]} values */
export function suggestions(control, values) {
  const id = `suggestions-${++fieldsMade}`;
  control.setAttribute("list", id);
  return h("datalist", { id }, values.map((value) => h("option", { value })));
}
