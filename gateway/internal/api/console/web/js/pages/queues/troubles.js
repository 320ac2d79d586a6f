// What is wrong with a queue, and what to do about it.

import { h } from "../../lib/dom.js";
import { notice } from "../../ui/parts.js";

/** @import { QueueSummary } from "../../data/types.js" */

/** Whether what is stored needs an operator's hand. @param {QueueSummary} queue */
export const isDamaged = (queue) => Boolean(queue.unreadable || queue.inconsistent);

/** @param {QueueSummary} queue */
export function damageNotice({ name, unreadable, inconsistent }) {
  if (unreadable) return notice("bad", `Queue ${name} is unreadable: ${unreadable}. If a newer release wrote it, upgrade this gateway. Otherwise you can delete it.`);
  return inconsistent && notice("bad", `The counts of queue ${name} disagree with its keys in Redis. Run `, h("code", {}, `sluice queue check ${name}`), ".");
}

/** @param {QueueSummary} queue */
export function troubleNotices(queue) {
  const missing = [...new Set(queue.edges.filter((edge) => edge.missing).map((edge) => edge.to))];
  return [
    damageNotice(queue),
    missing.length > 0 && notice("bad", `This queue passes messages to ${missing.join(", ")}, which ${missing.length > 1 ? "do" : "does"} not exist.`),
  ].filter(Boolean);
}
