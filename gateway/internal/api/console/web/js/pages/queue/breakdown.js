// A queue's backlog by group and by priority.

import * as api from "../../data/api.js";
import { h, patch } from "../../lib/dom.js";
import { count } from "../../lib/format.js";
import { poll } from "../../lib/poll.js";
import { href } from "../../lib/router.js";
import { card, columns, muted, table } from "../../ui/parts.js";

/** @import { Breakdown, GroupDepth } from "../../data/types.js" */

// Slower than the other figures, since each reading has Redis read up to 10,000 records.
const readInterval = 10_000;

/** Hidden while the queue's messages have neither groups nor priorities. @param {string} name @param {AbortSignal} signal */
export function breakdownCards(name, signal) {
  const element = columns();
  element.hidden = true;
  async function read() {
    const breakdown = await api.breakdown(name);
    const cards = [groupCard(name, breakdown), priorityCard(breakdown)].filter(Boolean);
    element.hidden = cards.length === 0;
    patch(element, cards);
  }
  // The rest of the page is worth showing even if this fails, as it may on a damaged queue.
  read().catch(console.warn);
  poll(signal, readInterval, read);
  return element;
}

/** @param {string} name @param {Breakdown} breakdown */
function groupCard(name, { groups, groups_estimated: estimated }) {
  const link = (/** @type {GroupDepth} */ { group }) =>
    group ? h("a", { class: "name", href: `${href("queues", name, "messages")}?${new URLSearchParams({ group })}` }, group) : muted("No group");
  const about = estimated ? "Estimated from a sample of this long queue, which may miss a small group" : "Those with the most messages";
  return groups.some(({ group }) => group) && card({ title: "Busiest groups", about }, table([
    { title: "Group", cell: link },
    { title: "Ready", class: "number", cell: (g) => count(g.messages_ready) },
    { title: "In flight", class: "number", cell: (g) => count(g.messages_in_flight) },
    { title: "Delayed", class: "number", cell: (g) => count(g.messages_delayed) },
  ], groups, (g) => g.group));
}

/** @param {Breakdown} breakdown */
function priorityCard({ priorities }) {
  return priorities.length > 0 && card({ title: "Depth by priority", about: "The highest goes first" }, table([
    { title: "Priority", cell: (p) => p.priority },
    { title: "Ready", class: "number", cell: (p) => count(p.messages_ready) },
  ], priorities, (p) => String(p.priority)));
}
