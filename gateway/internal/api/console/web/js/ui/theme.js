// The choice between light, dark and the system's theme, remembered by the browser.

import { h } from "../lib/dom.js";
import { icon } from "./icons.js";

const storageKey = "sluice-theme";
const themes = /** @type {const} */ ([["system", "screen"], ["light", "sun"], ["dark", "moon"]]);

/** Applies the remembered theme, and returns the button that steps through the themes. */
export function themeButton() {
  let index = Math.max(0, themes.findIndex(([name]) => name === storage()?.getItem(storageKey)));
  const element = h("button", { type: "button", class: "button quiet square" });
  const apply = () => {
    const [name, symbol] = themes[index];
    document.documentElement.dataset.theme = name;
    element.title = element.ariaLabel = `Theme: ${name}`;
    element.replaceChildren(icon(symbol));
  };
  element.addEventListener("click", () => {
    index = (index + 1) % themes.length;
    storage()?.setItem(storageKey, themes[index][0]);
    apply();
  });
  apply();
  return element;
}

function storage() {
  try {
    return localStorage;
  } catch {
    return undefined; // The browser is set to block site data.
  }
}
