// Modal dialogs. The browser's own element traps the focus and closes on Escape.

import { h } from "../lib/dom.js";
import { button, submitButton } from "./button.js";
import { FieldError, field, form, input } from "./form.js";

/** @import { Child } from "../lib/dom.js" */

/**
 * Opens a form that stays open, showing the error, until `submit` succeeds.
 * @param {{title: string, action: string, destructive?: boolean}} head
 * @param {Child} fields
 * @param {() => Promise<unknown>} submit
 */
export function formDialog({ title, action, destructive }, fields, submit) {
  const dialog = h("dialog", { "aria-label": title });
  // Of the buttons, the harmless one comes first, so that a stray Enter destroys nothing.
  const footer = h("div", { class: "row end" },
    button("Go back", {}, () => dialog.close()),
    submitButton(action, { kind: destructive ? "destroy" : "primary" }));
  const body = form(() => submit().then(() => dialog.close()), [h("h2", {}, title), h("div", { class: "stack" }, fields)], footer);
  dialog.append(body);
  dialog.addEventListener("close", () => dialog.remove());
  document.body.append(dialog);
  dialog.showModal();
  return dialog;
}

/**
 * Asks before something that cannot be undone.
 * @param {{title: string, text: string, action: string, typeName?: string}} question `typeName` must be typed to go on
 * @param {() => Promise<unknown>} proceed
 */
export function confirmFirst({ title, text, action, typeName }, proceed) {
  const typed = input("confirmation");
  const fields = [h("p", { class: "muted" }, text), typeName && field(`Type ${typeName} to confirm`, typed)];
  formDialog({ title, action, destructive: true }, fields, async () => {
    if (typeName && typed.value.trim() !== typeName) throw new FieldError(typed.name, `That is not ${typeName}.`);
    await proceed();
  });
}

/**
 * Asks in the middle of a form's submission, so that what fails afterwards is still shown beside its field.
 * @param {{title: string, text: string, action: string}} question
 * @returns {Promise<boolean>}
 */
export function agreed({ title, text, action }) {
  let answer = false;
  const dialog = formDialog({ title, action, destructive: true }, h("p", { class: "muted" }, text), async () => (answer = true));
  return new Promise((resolve) => dialog.addEventListener("close", () => resolve(answer)));
}
