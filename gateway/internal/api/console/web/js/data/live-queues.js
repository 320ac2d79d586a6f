// Keeps the list of all queues current, at a cost that does not grow with their number.

import { poll } from "../lib/poll.js";
import * as api from "./api.js";
import { record, recordAll, sampleInterval } from "./samples.js";

/** @import { QueueSummary } from "./types.js" */

// The whole list is read at this pace: at every turn up to 200 queues, and every 100 seconds at 10,000.
const queuesPerTurn = 200;

/** How many turns pass between two readings of the whole list. @param {QueueSummary[]} queues */
const turnsFor = (queues) => Math.ceil(queues.length / queuesPerTurn);

/** Milliseconds by which a queue that is not on the screen may be behind, or 0. @param {QueueSummary[]} queues */
export const lagOf = (queues) => (turnsFor(queues) > 1 ? turnsFor(queues) * sampleInterval : 0);

/**
 * Reads the queues on the screen at every turn, and all of them now and then.
 * @param {AbortSignal} signal
 * @param {QueueSummary[]} queues the first reading
 * @param {() => string[]} shown names the queues on the screen
 * @param {(queues: QueueSummary[]) => void} changed
 */
export function followQueues(signal, queues, shown, changed) {
  let readAt = Date.now();
  poll(signal, sampleInterval, async () => {
    if (Date.now() - readAt >= lagOf(queues)) {
      queues = recordAll(await api.queues());
      readAt = Date.now();
    } else {
      const asked = new Set(shown());
      const fresh = new Map((await api.namedQueues([...asked])).map((queue) => [queue.name, queue]));
      for (const queue of fresh.values()) record(queue);
      queues = [...queues.filter((queue) => !asked.has(queue.name)), ...fresh.values()].sort((a, b) => (a.name < b.name ? -1 : 1));
    }
    changed(queues);
  });
}
