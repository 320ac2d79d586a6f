// How queue settings are named, grouped and written for people. Their ranges and explanations come from the gateway.

import { bytes, count, duration } from "../lib/format.js";

/** @import { QueueSummary, Setting } from "./types.js" */

/** @type {{title: string, about: string, labels: Record<string, string>}[]} */
const groups = [
  {
    title: "Delivery",
    about: "When consumers get a message, and how long it is kept.",
    labels: {
      VisibilityTimeout: "Visibility timeout",
      DelaySeconds: "Delivery delay",
      ReceiveMessageWaitTimeSeconds: "Long-poll wait",
      MessageRetentionPeriod: "Retention",
      MaximumMessageSize: "Largest message",
    },
  },
  {
    title: "Who goes next",
    about: "Put urgent messages first, and keep one group's backlog from holding up the others.",
    labels: { "x-max-priority": "Highest priority", "x-priority-attribute": "Priority attribute", "x-fair": "Groups take turns" },
  },
  {
    title: "How fast",
    about: "Over all gateways. At a limit a consumer gets fewer messages or waits; sends go on.",
    labels: {
      "x-delivery-rate": "Delivery rate",
      "x-max-in-flight": "Limit in flight",
      "x-group-delivery-rate": "Each group's delivery rate",
      "x-group-max-in-flight": "Each group's limit in flight",
      "x-paused": "Paused",
      "x-paused-until": "Paused until",
    },
  },
  {
    title: "Order and deduplication",
    about: "Only FIFO queues have these.",
    labels: {
      ContentBasedDeduplication: "Deduplicate by content",
      DeduplicationScope: "Deduplication scope",
      FifoThroughputLimit: "Throughput limit",
    },
  },
  {
    title: "Failure and recovery",
    about: "What happens to a message that consumers cannot handle.",
    labels: { RedrivePolicy: "Dead-letter queue", "x-retry-backoff": "Retry back-off", "x-rewind-seconds": "Rewind window" },
  },
  {
    title: "Length limits",
    about: "Keep a backlog from filling Redis.",
    labels: {
      "x-max-length": "Length limit",
      "x-max-length-bytes": "Byte limit",
      "x-overflow": "On overflow",
      "x-max-retained": "Retained limit",
    },
  },
];

const labels = Object.assign(
  {
    "x-hooks": "Hooks",
    RedriveAllowPolicy: "Allowed dead-letter sources",
    Policy: "Access policy",
    KmsMasterKeyId: "KMS key",
    KmsDataKeyReusePeriodSeconds: "KMS key reuse",
    SqsManagedSseEnabled: "Managed encryption",
  },
  ...groups.map((group) => group.labels),
);

/** The settings whose change can remove messages that are already stored. */
export const lossySettings = ["MessageRetentionPeriod", "x-max-length", "x-max-length-bytes", "x-overflow", "x-rewind-seconds"];

/** @param {QueueSummary} queue */
export const holdsMessages = (queue) => queue.messages_ready + queue.messages_in_flight + queue.messages_delayed + queue.messages_rewindable > 0;

/** @param {Setting} setting @returns {string} */
export const labelOf = (setting) => labels[setting.name] ?? setting.name;

/** Sorts settings into groups. One that no group names goes last, so a new setting needs no change here. @param {Setting[]} settings */
export function grouped(settings) {
  const named = groups.map(({ title, about, labels: members }) => ({
    title,
    about,
    settings: Object.keys(members).flatMap((name) => settings.filter((setting) => setting.name === name)),
  }));
  // The queue's name decides FifoQueue.
  const rest = settings.filter((setting) => setting.name !== "FifoQueue" && !named.some((group) => group.settings.includes(setting)));
  return [...named, { title: "Advanced", about: "Most queues need none of these.", settings: rest }].filter((group) => group.settings.length > 0);
}

/** Writes a value exactly, in a form that the gateway reads back. @param {Setting} setting @param {unknown} value */
export function written(setting, value) {
  if (value == null) return "";
  if (Array.isArray(value) && setting.type !== "json") return value.join(",");
  if (typeof value === "object") return JSON.stringify(value);
  const text = String(value);
  if (setting.type !== "integer" || !/^\d{1,15}$/.test(text)) return text;
  if (setting.unit === "seconds") return duration(Number(text), 4);
  return setting.unit === "bytes" && isRoundSize(Number(text)) ? bytes(Number(text)) : text;
}

/** Such as "0s to 12h. Default 30s." @param {Setting} setting */
export function rangeOf(setting) {
  const { min, max } = setting;
  const bound = (/** @type {number} */ n) => (setting.unit === "messages" ? count(n) : written(setting, n));
  const isCapped = max !== undefined && max < 1e12;
  const range = isCapped ? `${bound(min ?? 0)} to ${bound(max)}.` : setting.type === "integer" ? `${bound(min ?? 0)} or more.` : "";
  return `${range} ${setting.default ? `Default ${written(setting, setting.default)}.` : "Not set by default."}`.trim();
}

/** @param {number} n */
function isRoundSize(n) {
  return n % 1024 ** Math.floor(Math.log2(Math.max(n, 1)) / 10) === 0;
}
