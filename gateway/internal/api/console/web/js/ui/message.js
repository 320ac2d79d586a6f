// Shows a message: its state, body and attributes.

import { h } from "../lib/dom.js";
import { dateTime, duration } from "../lib/format.js";
import { prettyBlock } from "./code.js";
import { badge, facts, linkTo, muted } from "./parts.js";

/** @import { Message, NewMessage, Stored } from "../data/types.js" */

export const states = /** @type {const} */ ({
  delayed: { label: "Delayed", tone: "delayed" },
  ready: { label: "Ready", tone: "ready" },
  in_flight: { label: "In flight", tone: "flight" },
});

const reasons = { max_receives: "too many receives", length_limit: "a length limit", hook: "a hook", damaged: "damage to what was stored" };

/** @param {Message} message */
export const stateBadge = ({ state, blocked }) => (blocked ? badge("Blocked") : badge(states[state].label, states[state].tone));

/** @param {NewMessage & Partial<Stored>} message a stored message, or one that a plugin returned */
export function messageView(message) {
  const code = (/** @type {string | undefined} */ text) => text && h("code", {}, text);
  const attributes = Object.entries(message.attributes ?? {});
  return h("div", { class: "stack" },
    prettyBlock(message.body),
    attributes.length > 0 && h("div", { class: "stack tight" },
      h("h3", {}, "Attributes"),
      facts(attributes.map(([name, { type, value }]) => [name, [code(value), " ", muted(type)]]))),
    facts([
      ["ID", code(message.id)],
      ["Sent", message.sent_at && dateTime(message.sent_at)],
      ["Ready at", message.visible_at && dateTime(message.visible_at)],
      ["Blocked", message.blocked && "It is ready, but an earlier message of its group is in flight or delayed."],
      ["Delay", message.delay_seconds ? duration(message.delay_seconds, 4) : undefined],
      ["Times received", message.receive_count?.toString()],
      ["Group", code(message.group)],
      ["Deduplication ID", code(message.deduplication_id)],
      ["Sequence number", code(message.sequence_number)],
      ["Dead-lettered by", message.dead_letter_source && linkTo("queues", message.dead_letter_source)],
      ["Because of", message.dead_letter_reason && reasons[message.dead_letter_reason]],
    ]));
}
