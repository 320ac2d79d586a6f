// Starts the console, and shows the page that the address names.

import { isNotFound } from "./data/http.js";
import { fill, h } from "./lib/dom.js";
import { href, reload, resolve } from "./lib/router.js";
import { flowPage } from "./pages/flow/page.js";
import { pluginListPage } from "./pages/plugins/list.js";
import { pluginPage } from "./pages/plugins/page.js";
import { policyEditor } from "./pages/policies/editor.js";
import { policyListPage } from "./pages/policies/list.js";
import { queuePage } from "./pages/queue/page.js";
import { createQueuePage } from "./pages/queues/create.js";
import { queueListPage } from "./pages/queues/list.js";
import { button, linkButton } from "./ui/button.js";
import { empty } from "./ui/parts.js";
import { drawShell, main, markSection } from "./ui/shell.js";
import { explain } from "./ui/toast.js";

/** @type {Record<string, import("./lib/router.js").Page>} */
const routes = {
  queues: queueListPage,
  "new-queue": createQueuePage,
  "queues/*": queuePage,
  "queues/*/*": queuePage,
  flow: flowPage,
  policies: () => policyListPage("policies"),
  "operator-policies": () => policyListPage("operator-policies"),
  "policies/*": ({ params }) => policyEditor("policies", params[0]),
  "operator-policies/*": ({ params }) => policyEditor("operator-policies", params[0]),
  "new-policy": () => policyEditor("policies"),
  "new-policy/operator": () => policyEditor("operator-policies"),
  plugins: pluginListPage,
  "plugins/*": pluginPage,
  "plugins/*/*": pluginPage,
};

let visit = new AbortController();
let shownAddress = "";

/** The old page stays until the new one has its data, so that nothing flickers. */
async function show() {
  visit.abort();
  const { signal } = (visit = new AbortController());
  const { page, section, params, query } = resolve(routes);
  const cameByTab = Boolean(document.activeElement?.closest(".tabs"));
  for (const dialog of document.querySelectorAll("dialog")) dialog.close();
  markSection(section);
  main.ariaBusy = "true";

  const content = page ? await page({ params, query, signal }).catch(failure) : missing("The console has no page at this address.");
  if (signal.aborted) return;
  fill(main, content).ariaBusy = null;
  document.title = `${main.querySelector("h1, h2")?.textContent} · Sluice`;

  const focused = (cameByTab && main.querySelector(".tabs [aria-current]")) || main.querySelector("[autofocus]") || main;
  /** @type {HTMLElement} */ (focused).focus({ preventScroll: true });
  if (location.hash !== shownAddress) scrollTo(0, 0);
  shownAddress = location.hash;
}

/** @param {unknown} error */
function failure(error) {
  if (isNotFound(error)) return missing(explain(error));
  return h("div", { class: "card" }, empty("alert", "This page did not load", explain(error), button("Try again", { icon: "refresh" }, reload)));
}

/** @param {string} text */
function missing(text) {
  return h("div", { class: "card" }, empty("search", "Not found", text, linkButton("Show all queues", {}, href("queues"))));
}

drawShell();
addEventListener("hashchange", show);
show();
