// The table of bundled and deployed plugins.

import * as api from "../../data/api.js";
import { h, patch } from "../../lib/dom.js";
import { count, latency } from "../../lib/format.js";
import { poll } from "../../lib/poll.js";
import { href } from "../../lib/router.js";
import { button } from "../../ui/button.js";
import { codeBlock } from "../../ui/code.js";
import { empty, pageHead, row, stack, table } from "../../ui/parts.js";
import { hookBadges, summaryOf, versionBadge } from "./about.js";
import { uploadDialog } from "./upload.js";

/** @type {import("../../ui/parts.js").Column<import("../../data/types.js").Plugin>[]} */
const columns = [
  {
    title: "Plugin",
    cell: (p) => [row(h("a", { class: "name", href: href("plugins", p.name) }, p.name), versionBadge(p)), h("p", { class: "muted small desk-only" }, summaryOf(p))],
  },
  { title: "Hooks", class: "desk-only", cell: (p) => row(hookBadges(p)) },
  { title: "Queues", class: "number", cell: (p) => count(p.queues.length) },
  { title: "Calls", class: "number", cell: (p) => count(p.calls) },
  { title: "Errors", class: "number", cell: (p) => h("span", { class: p.errors > 0 && "error" }, count(p.errors)) },
  { title: "Mean time", class: "number desk-only", cell: (p) => (p.calls > 0 ? latency(p.mean_ms) : "–") },
];

/** @type {import("../../lib/router.js").Page} */
export async function pluginListPage({ signal }) {
  const listing = h("section", { class: "card" });
  const invitation = h("section", { class: "card" }, empty("plugin", "Run your own code on every message",
    "Write one function in Go, Rust or AssemblyScript to validate, rewrite, route or consume messages. It goes live on every gateway without a restart.",
    codeBlock("sluice plugin new redact\nsluice plugin deploy redact")));

  async function refresh() {
    const plugins = await api.plugins();
    patch(listing, table(columns, plugins, (plugin) => plugin.name));
    invitation.hidden = plugins.some((plugin) => !plugin.builtin);
  }

  await refresh();
  poll(signal, 3000, refresh);
  return stack(
    pageHead({ title: "Plugins", about: "WebAssembly that runs inside the gateway, on the messages of the queues it is attached to." },
      button("Upload plugin", { kind: "primary", icon: "upload" }, () => uploadDialog())),
    listing,
    invitation);
}
