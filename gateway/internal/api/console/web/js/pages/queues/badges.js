// The short labels that say what is special about a queue.

import { badge } from "../../ui/parts.js";

/** @import { Attachment, QueueSummary } from "../../data/types.js" */

/** The names of the queues that others dead-letter into. @param {QueueSummary[]} queues */
export function deadLetterQueues(queues) {
  return new Set(queues.flatMap((queue) => queue.edges.filter((edge) => edge.kind === "dead_letter").map((edge) => edge.to)));
}

/** @param {QueueSummary} queue @param {boolean} [holdsDeadLetters] */
export function queueBadges(queue, holdsDeadLetters) {
  const hooks = /** @type {Attachment[]} */ (queue.arguments["x-hooks"] ?? []);
  return [
    queue.unreadable && badge("unreadable", "bad"),
    queue.inconsistent && badge("inconsistent", "bad"),
    queue.edges.some((edge) => edge.missing) && badge("missing target", "bad"),
    queue.type === "fifo" && badge("FIFO", "ready"),
    holdsDeadLetters && badge("dead letters", queue.messages_ready > 0 ? "bad" : "plain"),
    ...hooks.map((hook) => badge(hook.plugin, "flight")),
    queue.function_paused && badge("function paused", "delayed"),
    queue.policy && badge(`policy: ${queue.policy}`),
    queue.operator_policy && badge(`operator: ${queue.operator_policy}`),
  ];
}
