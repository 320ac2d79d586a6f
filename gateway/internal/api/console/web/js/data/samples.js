// What the charts draw. Gateways keep no history, so the console keeps the readings it has taken.

/** @import { QueueSummary } from "./types.js" */
/**
 * @typedef {object} Sample
 * @property {number} time
 * @property {number} ready
 * @property {number} inFlight
 * @property {number} delayed
 * @property {QueueSummary["counters"]} counters
 * @property {{sent: number, received: number, deleted: number}} [rate] a second, since the sample before
 */

export const sampleInterval = 2000;
const keptFor = 5 * 60_000;

/** @type {Map<string, Sample[]>} */
const byQueue = new Map();

/** Oldest first. @param {string} name */
export const samples = (name) => byQueue.get(name) ?? [];

/** @param {string} name */
export const latestRate = (name) => samples(name).at(-1)?.rate;

/** @param {QueueSummary} queue @param {number} [time] */
export function record(queue, time = Date.now()) {
  const kept = samples(queue.name);
  // The last reading stays, to give a rate for a queue that is read seldom.
  while (kept.length > 1 && kept[0].time < time - keptFor) kept.shift();
  const last = kept.at(-1);
  // Readings close together, as when changing pages, would make rates jump.
  if (last && time - last.time < sampleInterval / 2) return;

  const { counters } = queue;
  /** @type {Sample} */
  const sample = { time, ready: queue.messages_ready, inFlight: queue.messages_in_flight, delayed: queue.messages_delayed, counters };
  if (last) {
    // Counters start again when a queue is deleted and made anew.
    const rate = (/** @type {keyof typeof counters} */ key) => (Math.max(0, counters[key] - last.counters[key]) * 1000) / (time - last.time);
    sample.rate = { sent: rate("sent"), received: rate("received"), deleted: rate("deleted") };
  }
  kept.push(sample);
  byQueue.set(queue.name, kept);
}

/** Records every queue, and forgets those that are gone. @param {QueueSummary[]} queues */
export function recordAll(queues) {
  const names = new Set(queues.map((queue) => queue.name));
  for (const name of byQueue.keys()) {
    if (!names.has(name)) byQueue.delete(name);
  }
  const time = Date.now();
  for (const queue of queues) record(queue, time);
  return queues;
}
