// One plugin: its heading, its actions, and the tab that the address names.

import * as api from "../../data/api.js";
import { go, href } from "../../lib/router.js";
import { button } from "../../ui/button.js";
import { confirmFirst } from "../../ui/dialog.js";
import { pageHead, stack, tabs } from "../../ui/parts.js";
import { toast } from "../../ui/toast.js";
import { hookBadges, summaryOf, versionBadge } from "./about.js";
import { attachDialog } from "./attach.js";
import { logsTab } from "./logs.js";
import { overviewTab } from "./overview.js";
import { tryTab } from "./try.js";
import { uploadDialog } from "./upload.js";

/** @import { Plugin } from "../../data/types.js" */
/** @typedef {(plugin: Plugin, signal: AbortSignal) => Promise<HTMLElement>} Tab */

/** @type {[path: string, label: string, tab: Tab][]} */
const allTabs = [
  ["overview", "Overview", overviewTab],
  ["try", "Try it", tryTab],
  ["logs", "Logs", logsTab],
];

/** @type {import("../../lib/router.js").Page} */
export async function pluginPage({ params: [name, path], signal }) {
  const plugin = await api.plugin(name);
  const [current, , tab] = allTabs.find(([own]) => own === path) ?? allTabs[0];
  return stack(
    pageHead({ title: name, badges: [versionBadge(plugin), hookBadges(plugin)], about: summaryOf(plugin), back: ["Plugins", href("plugins")] },
      !plugin.builtin && [
        button("Delete", { kind: "risky", icon: "trash" }, () => askToDelete(name)),
        button("New version", { icon: "upload" }, () => uploadDialog(name)),
      ],
      button("Attach to a queue", { kind: "primary", icon: "plus" }, () => attachDialog([plugin]))),
    tabs(allTabs.map(([own, label]) => [label, href("plugins", name, own), own === current])),
    await tab(plugin, signal));
}

/** @param {string} name */
function askToDelete(name) {
  confirmFirst({ title: `Delete ${name}?`, text: "This removes the plugin and all its versions for good.", action: "Delete plugin" }, async () => {
    await api.deletePlugin(name);
    toast(`Deleted ${name}.`);
    go("plugins");
  });
}
