// The chain of plugins attached to a queue.

import * as api from "../../data/api.js";
import { h } from "../../lib/dom.js";
import { href, reload } from "../../lib/router.js";
import { button } from "../../ui/button.js";
import { prettyBlock } from "../../ui/code.js";
import { confirmFirst } from "../../ui/dialog.js";
import { badge, card, empty, row } from "../../ui/parts.js";
import { toast } from "../../ui/toast.js";
import { attachDialog, chainOf, changeChain, editDialog } from "../plugins/attach.js";
import { hookBadges } from "../plugins/about.js";

/** @import { Attachment, Plugin, Queue } from "../../data/types.js" */

/** @type {import("./page.js").Tab} */
export async function hooksTab({ queue }) {
  const plugins = await api.plugins();
  const chain = chainOf(queue);
  const pluginOf = (/** @type {Attachment} */ entry) => plugins.find((plugin) => plugin.name === entry.plugin);
  const hasFunction = chain.some((entry) => pluginOf(entry)?.hooks.includes("process"));
  const paused = Boolean(queue.function_paused);

  const actions = [
    hasFunction && button(paused ? "Resume function" : "Pause function", { icon: paused ? "play" : "pause" }, async () => {
      await api.pauseFunction(queue.name, !paused);
      toast(paused ? "The function is consuming again." : "Paused the function. Messages wait in the queue.");
      reload();
    }),
    button("Attach plugin", { kind: "primary", icon: "plus" }, () => attachDialog(plugins, queue.name)),
  ];
  return h("div", { class: "narrow" }, card({ title: "Hooks", about: "Plugins run on every message, in this order.", actions },
    h("div", {}, chain.length > 0
      ? h("ol", {}, chain.map((entry, i) => link(queue, entry, i, pluginOf(entry))))
      : empty("plugin", "No plugins attached", "Attach dedup to drop repeated bodies, route to sort messages into other queues, or WebAssembly of your own."))));
}

/** @param {Queue} queue @param {Attachment} entry @param {number} index @param {Plugin | undefined} plugin */
function link(queue, entry, index, plugin) {
  const askToDetach = () => confirmFirst(
    { title: `Detach ${entry.plugin}?`, text: `It stops running on ${queue.name} at once, and its config for this queue is lost.`, action: "Detach plugin" },
    () => changeChain(queue, (chain) => chain.toSpliced(index, 1), `Detached ${entry.plugin}.`));
  const moveUp = () => changeChain(queue, (chain) => chain.toSpliced(index - 1, 2, chain[index], chain[index - 1]), `${entry.plugin} now runs earlier.`);

  return h("li", { class: "journey stack tight" },
    h("div", { class: "row spread" },
      row(h("span", { class: "ordinal" }, index + 1),
        h("a", { class: "name", href: href("plugins", entry.plugin) }, entry.plugin),
        plugin && hookBadges(plugin),
        entry.on_error === "skip" && badge("skipped on error", "delayed")),
      row(index > 0 && button(`Run ${entry.plugin} earlier`, { kind: "quiet", icon: "up", iconOnly: true }, moveUp),
        button(`Edit ${entry.plugin}`, { kind: "quiet", icon: "edit", iconOnly: true }, () => editDialog(queue, index, plugin)),
        button(`Detach ${entry.plugin}`, { kind: "quiet", icon: "trash", iconOnly: true }, askToDetach))),
    entry.config !== undefined && prettyBlock(JSON.stringify(entry.config)));
}
