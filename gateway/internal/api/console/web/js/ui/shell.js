// The frame around every page.

import * as api from "../data/api.js";
import { connection } from "../data/http.js";
import { fill, h } from "../lib/dom.js";
import { href } from "../lib/router.js";
import { button } from "./button.js";
import { icon } from "./icons.js";
import { themeButton } from "./theme.js";
import { toasts } from "./toast.js";
import { upgradeNotice } from "./upgrade.js";

// Each section's own path comes first, then others that belong to it.
const sections = /** @type {const} */ ([
  ["Queues", "queue", ["queues", "new-queue"]],
  ["Flow", "flow", ["flow"]],
  ["Policies", "policy", ["policies", "operator-policies", "new-policy"]],
  ["Plugins", "plugin", ["plugins"]],
]);

export const main = h("main", { tabindex: -1 }, h("p", { class: "muted" }, "Loading…"));
const nav = h("nav", { class: "nav", "aria-label": "Main" });

export function drawShell() {
  const skip = button("Skip to the page", {}, () => main.focus());
  skip.classList.add("skip");
  const server = h("p", { class: "muted small" });
  const offline = h("p", { class: "offline", role: "alert", hidden: true }, "The gateway or its Redis does not answer. What you see may be out of date.");
  connection.addEventListener("down", () => (offline.hidden = false));
  connection.addEventListener("up", () => (offline.hidden = true));
  addEventListener("keydown", focusSearch);

  fill(document.body,
    skip,
    h("header", { class: "sidebar" },
      h("a", { class: "brand", href: href("queues") }, h("img", { src: "logo.svg", alt: "", width: 28, height: 28 }), "Sluice"),
      nav,
      h("footer", {}, server, themeButton())),
    h("div", { class: "workspace" }, offline, upgradeNotice(), main),
    toasts);

  api.info().then(({ store, profile, version }) => {
    server.title = `Sluice ${version}, profile ${profile}`;
    fill(server, { embedded: "In-memory store", sentinel: "Redis Sentinel", cluster: "Redis Cluster" }[store] ?? "Redis store");
  }, () => fill(server));
}

/** @param {string} path the first part of the page's path */
export function markSection(path) {
  fill(nav, sections.map(([label, symbol, paths]) =>
    h("a", { href: href(paths[0]), "aria-current": paths.some((own) => own === path) && "page" }, icon(symbol), label)));
}

/** @param {KeyboardEvent} event */
function focusSearch(event) {
  const search = main.querySelector("[type=search]");
  const isTyping = event.target instanceof Element && event.target.matches("input, textarea, select");
  if (event.key !== "/" || event.ctrlKey || event.metaKey || isTyping || !(search instanceof HTMLElement)) return;
  event.preventDefault();
  search.focus();
}
