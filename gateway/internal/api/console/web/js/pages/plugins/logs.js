// Follows a plugin's output from all gateways.

import * as api from "../../data/api.js";
import { h } from "../../lib/dom.js";
import { clock } from "../../lib/format.js";
import { poll } from "../../lib/poll.js";
import { card, empty } from "../../ui/parts.js";

/** @import { LogLine } from "../../data/types.js" */

const mostLines = 1000;

/** @type {import("./page.js").Tab} */
export async function logsTab(plugin, signal) {
  const log = h("div", { class: "log", role: "log", tabindex: 0, "aria-label": "Log lines" });
  const silence = h("div", {}, empty("plugin", "Nothing logged yet", "What the plugin prints, and why it failed when it does, shows here as it happens."));
  /** @type {string | undefined} */
  let cursor;

  async function follow() {
    const page = await api.pluginLogs(plugin.name, cursor);
    cursor = page.cursor;
    const wasAtEnd = log.scrollHeight - log.scrollTop - log.clientHeight < 24;
    log.append(...page.lines.map(line));
    while (log.childElementCount > mostLines) log.firstElementChild?.remove();
    log.hidden = log.childElementCount === 0;
    silence.hidden = !log.hidden;
    // On the next frame, because the first lines arrive before the log is on the page.
    if (wasAtEnd) requestAnimationFrame(() => log.scrollTo(0, log.scrollHeight));
  }

  await follow();
  poll(signal, 1000, follow);
  return card({ title: "Logs", about: "Live, from every gateway. Scroll up to stop following." }, silence, log);
}

/** @param {LogLine} entry */
function line({ time, gateway, queue, level, text }) {
  return h("p", {},
    h("time", { class: "muted", title: gateway && `Gateway ${gateway}` }, clock(time)), " ",
    queue && h("span", { class: "json-key" }, `${queue} `),
    h("span", { class: level?.toLowerCase() === "error" && "error" }, text));
}
