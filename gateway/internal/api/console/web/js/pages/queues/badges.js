// The short labels that say what is special about a queue.

import { badge } from "../../ui/parts.js";

/** @import { Attachment, Hold, QueueSummary } from "../../data/types.js" */

// Waiting behind a FIFO message or a rewind is ordinary work, so it gets no badge.
/** @type {Partial<Record<Hold["reason"], string>>} */
const holdLabels = { paused: "paused", rate: "at its rate", in_flight_limit: "at its limit in flight", group_limits: "groups at their limits" };

/** The names of the queues that others dead-letter into. @param {QueueSummary[]} queues */
export function deadLetterQueues(queues) {
  return new Set(queues.flatMap((queue) => queue.edges.filter((edge) => edge.kind === "dead_letter").map((edge) => edge.to)));
}

/** @param {QueueSummary} queue @param {boolean} [holdsDeadLetters] */
export function queueBadges(queue, holdsDeadLetters) {
  const hooks = /** @type {Attachment[]} */ (queue.arguments["x-hooks"] ?? []);
  const hold = queue.held && holdLabels[queue.held.reason];
  return [
    queue.unreadable && badge("unreadable", "bad"),
    queue.inconsistent && badge("inconsistent", "bad"),
    queue.edges.some((edge) => edge.missing) && badge("missing target", "bad"),
    queue.type === "fifo" && badge("FIFO", "ready"),
    holdsDeadLetters && badge("dead letters", queue.messages_ready > 0 ? "bad" : "plain"),
    ...hooks.map((hook) => badge(hook.plugin, "flight")),
    hold && badge(hold, "delayed"),
    queue.function_paused && badge("function paused", "delayed"),
    queue.policy && badge(`policy: ${queue.policy}`),
    queue.operator_policy && badge(`operator: ${queue.operator_policy}`),
  ];
}
