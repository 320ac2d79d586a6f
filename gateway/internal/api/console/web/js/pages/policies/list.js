// The table of one set of policies.

import * as api from "../../data/api.js";
import { written } from "../../data/settings.js";
import { h } from "../../lib/dom.js";
import { count } from "../../lib/format.js";
import { href } from "../../lib/router.js";
import { linkButton } from "../../ui/button.js";
import { badge, empty, pageHead, row, stack, table, tabs } from "../../ui/parts.js";
import { sets } from "./sets.js";

/** @import { Policy, PolicySet, Setting } from "../../data/types.js" */

/** @param {PolicySet} set */
export async function policyListPage(set) {
  const [policies, queues, { settings }] = await Promise.all([api.policies(set), api.outlines(), api.info()]);
  const { noun, about, create, field } = sets[set];
  const governed = (/** @type {Policy} */ { name }) => queues.filter((q) => q[field] === name).length;

  const listing = table([
    { title: "Name", cell: (p) => row(h("a", { class: "name", href: href(set, p.name) }, p.name), ["standard", "fifo"].includes(p["apply-to"]) && badge(`${p["apply-to"]} only`)) },
    { title: "Pattern", cell: (p) => h("code", {}, p.pattern) },
    { title: "Definition", class: "desk-only", cell: (p) => definition(p, settings) },
    { title: "Priority", class: "number desk-only", cell: (p) => String(p.priority) },
    { title: "Queues", class: "number", cell: (p) => count(governed(p)) },
  ], policies.toSorted((a, b) => b.priority - a.priority), (p) => p.name);

  return stack(
    pageHead({ title: "Policies" }, linkButton(`New ${noun}`, { kind: "primary", icon: "plus" }, create)),
    tabs(Object.entries(sets).map(([own, { title }]) => [title, href(own), own === set])),
    policies.length > 0 && h("p", { class: "muted" }, about),
    h("section", { class: "card" }, policies.length > 0
      ? listing
      : empty("policy", `No ${sets[set].title.toLowerCase()} yet`, about, linkButton(`Create the first ${noun}`, { icon: "plus" }, create))));
}

/** @param {Policy} policy @param {Setting[]} settings */
function definition(policy, settings) {
  return row(settings.map((setting) => {
    const value = written(setting, policy.definition[setting.policy_key ?? ""]);
    return value && badge(`${setting.policy_key}: ${value}`, "ready");
  }));
}
