// What the console says about plugins, wherever they appear.

import { badge } from "../../ui/parts.js";

/** @import { Plugin } from "../../data/types.js" */

const bundled = new Map([
  ["dedup", {
    summary: "Drops repeats: sets the deduplication ID to a hash of the body.",
    config: '{"ignore": ["sent_at"]}',
  }],
  ["route", {
    summary: "Sends each message to other queues, by its attributes or JSON fields.",
    config: '{\n  "rules": [\n    {"field": "hello", "equals": "world", "to": ["greetings"]}\n  ],\n  "default": ["other"]\n}',
  }],
]);

/** @param {Plugin} plugin */
export const summaryOf = (plugin) => (plugin.builtin ? bundled.get(plugin.name)?.summary : undefined);

/** @param {string} name */
export const exampleConfig = (name) => bundled.get(name)?.config ?? "";

/** @param {Plugin} plugin */
export const hookBadges = (plugin) => plugin.hooks.map((hook) => badge(hook, "flight"));

/** @param {Plugin} plugin */
export const versionBadge = (plugin) => (plugin.builtin ? badge("bundled") : badge(`version ${plugin.version}`, "ready"));
