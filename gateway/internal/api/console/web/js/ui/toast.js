// Brief news of what an action did.

import { h } from "../lib/dom.js";
import { icon } from "./icons.js";

export const toasts = h("div", { class: "toasts", role: "status" });

/** @param {string} text @param {"good" | "bad"} [tone] */
export function toast(text, tone = "good") {
  const note = h("div", { class: `toast tone-${tone}` }, icon(tone === "good" ? "check" : "alert"), text);
  toasts.append(note);
  setTimeout(() => note.remove(), tone === "good" ? 4000 : 10_000);
}

/** An error's message, written as a sentence. @param {unknown} error */
export function explain(error) {
  const text = error instanceof Error ? error.message : String(error);
  return text.replace(/^[a-z](?=[a-z]* )/, (first) => first.toUpperCase()).replace(/(?<![.?!])$/, ".");
}
