// A plugin's figures, versions and queues.

import * as api from "../../data/api.js";
import { h, patch } from "../../lib/dom.js";
import { bytes, count, dateTime, latency, plural } from "../../lib/format.js";
import { poll } from "../../lib/poll.js";
import { href, reload } from "../../lib/router.js";
import { button } from "../../ui/button.js";
import { confirmFirst } from "../../ui/dialog.js";
import { badge, card, cardBody, muted, row, stack, stat, table } from "../../ui/parts.js";
import { toast } from "../../ui/toast.js";

/** @import { Plugin } from "../../data/types.js" */

/** @type {import("./page.js").Tab} */
export async function overviewTab(plugin, signal) {
  const figures = h("dl", { class: "stats" });
  const draw = (/** @type {Plugin} */ { calls, errors, mean_ms, p99_ms }) => patch(figures,
    stat("Calls", count(calls), "over all gateways"),
    stat("Errors", count(errors), "crashes and overruns", errors > 0 ? "bad" : undefined),
    stat("Mean time", calls > 0 ? latency(mean_ms) : "–", "for one call"),
    stat("99th percentile", calls > 0 ? latency(p99_ms) : "–", "1 call in 100 is slower"));
  draw(plugin);
  poll(signal, 3000, () => api.plugin(plugin.name).then(draw));

  return stack(
    figures,
    card({ title: "Queues" }, cardBody(plugin.queues.length > 0
      ? row(plugin.queues.map((name) => h("a", { class: "chip", href: href("queues", name, "hooks") }, name)))
      : muted("No queue uses this plugin yet."))),
    !plugin.builtin && card({ title: "Versions" }, versions(plugin)));
}

/** @param {Plugin} plugin */
function versions(plugin) {
  /** @param {number} version */
  const switchButton = (version) => {
    const verb = version < plugin.version ? "Roll back" : "Roll forward";
    const text = `Every gateway switches at once, for the ${plural(plugin.queues.length, "queue")} that use it. Version ${plugin.version} is kept.`;
    return button(verb, {}, () => confirmFirst({ title: `${verb} ${plugin.name} to version ${version}?`, text, action: verb }, async () => {
      await api.rollBackPlugin(plugin.name, version);
      toast(`Version ${version} of ${plugin.name} is live.`);
      reload();
    }));
  };
  return table([
    { title: "Version", cell: (v) => h("strong", {}, v.version) },
    { title: "Deployed", cell: (v) => dateTime(v.deployed_at) },
    { title: "SHA-256", class: "desk-only", cell: (v) => h("code", { title: v.sha256 }, v.sha256.slice(0, 12)) },
    { title: "Size", class: "number desk-only", cell: (v) => bytes(v.size) },
    { title: "Status", class: "number", cell: (v) => (v.version === plugin.version ? badge("live", "good") : switchButton(v.version)) },
  ], plugin.versions, (v) => String(v.version));
}
