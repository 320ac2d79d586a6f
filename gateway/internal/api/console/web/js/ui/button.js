// Buttons, and links that look like them.

import { h } from "../lib/dom.js";
import { icon } from "./icons.js";
import { explain, toast } from "./toast.js";

/** @import { IconName } from "./icons.js" */
/**
 * @typedef {object} Look
 * @property {"primary" | "destroy" | "risky" | "quiet"} [kind]
 * @property {IconName} [icon]
 * @property {boolean} [iconOnly] the label is then the tooltip, and what screen readers say
 * @property {boolean} [disabled]
 */

/** A button that runs one action at a time and reports its failure. @param {string} label @param {Look} look @param {() => unknown} action */
export function button(label, look, action) {
  const element = draw(label, look, "button");
  element.addEventListener("click", () => whileBusy(element, action).catch((error) => toast(explain(error), "bad")));
  return element;
}

/** @param {string} label @param {Look} [look] */
export const submitButton = (label, look = {}) => draw(label, { kind: "primary", ...look }, "submit");

/** @param {string} label @param {Look} look @param {string} href */
export function linkButton(label, look, href) {
  return h("a", { class: classes(look), href }, look.icon && icon(look.icon), label);
}

/** @param {string} what @param {string} text */
export function copyButton(what, text) {
  // Browsers offer the clipboard only over HTTPS and on loopback.
  return isSecureContext && button(`Copy ${what}`, { icon: "copy" }, async () => {
    await navigator.clipboard.writeText(text);
    toast(`Copied the ${what}.`);
  });
}

/**
 * Ignores presses while an earlier one is at work. Disabling the button would drop the keyboard's focus.
 * @param {Element} element @param {() => unknown} action
 */
export async function whileBusy(element, action) {
  if (element.ariaBusy) return;
  element.ariaBusy = "true";
  try {
    await action();
  } finally {
    element.ariaBusy = null;
  }
}

/** @param {string} label @param {Look} look @param {"button" | "submit"} type */
function draw(label, look, type) {
  const hint = look.iconOnly && label;
  return h("button", { type, class: classes(look), disabled: look.disabled, title: hint, "aria-label": hint, "data-key": label },
    look.icon && icon(look.icon), !look.iconOnly && label);
}

/** @param {Look} look */
const classes = (look) => ["button", look.kind, look.iconOnly && "square"].filter(Boolean).join(" ");
