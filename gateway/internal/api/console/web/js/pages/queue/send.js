// Sends a test message, and follows it through the queue.

import * as api from "../../data/api.js";
import { h, patch } from "../../lib/dom.js";
import { clock, count, duration } from "../../lib/format.js";
import { poll } from "../../lib/poll.js";
import { submitButton } from "../../ui/button.js";
import { form } from "../../ui/form.js";
import { messageFields } from "../../ui/message-fields.js";
import { states } from "../../ui/message.js";
import { card, cardBody, columns, dot, empty, linkTo, muted, notice } from "../../ui/parts.js";

/** @import { Message, SendResult } from "../../data/types.js" */
/** @typedef {SendResult & {key: number, sent: number, message?: Message, seen: Set<string>, isGone?: boolean}} Followed */

const mostFollowed = 5;
const stages = /** @type {const} */ ({ ...states, gone: { label: "Gone", tone: "good" } });

/** @type {import("./page.js").Tab} */
export async function sendTab({ queue, signal }) {
  const longestDelay = (await api.info()).settings.find((setting) => setting.name === "DelaySeconds")?.max ?? 0;
  const fields = messageFields({ fifo: queue.type === "fifo", delayRange: `0 to ${count(longestDelay)}.` });
  /** @type {Followed[]} */
  let followed = [];
  let sends = 0;
  const list = h("div", { "aria-live": "polite" });

  const draw = () => patch(list, followed.length > 0
    ? h("ol", {}, followed.map((entry) => journey(entry, queue.name)))
    : empty("send", "Nothing sent yet", "Give a message a delay of a few seconds, and watch it become ready."));

  async function refresh() {
    await Promise.all(followed.filter((entry) => isHere(entry, queue.name) && !entry.isGone).map((entry) => locate(queue.name, entry)));
    draw();
  }

  async function send() {
    const result = await api.send(queue.name, fields.read());
    // The ID is no key, since a duplicate is answered with that of the first message.
    followed = [{ ...result, key: ++sends, sent: Date.now(), seen: new Set() }, ...followed].slice(0, mostFollowed);
    // The message is accepted; a failed look at it must not read as a failed send.
    await refresh().catch(draw);
  }

  draw();
  poll(signal, 500, refresh);
  return columns(
    card({ title: "Send a message", about: "A real send: it passes the queue's hooks and limits, and consumers will get it." },
      cardBody(form(send, fields.elements, h("div", { class: "row end" }, submitButton("Send message", { icon: "send" }))))),
    card({ title: "Your messages", about: "Followed live, without receiving them." }, list));
}

/** @param {string} queueName @param {Followed} entry */
async function locate(queueName, entry) {
  entry.message = await api.findMessage(queueName, entry.id);
  entry.isGone = !entry.message;
  if (entry.message) entry.seen.add(entry.message.state);
}

/** Whether the queue itself stored the message. @param {SendResult} result @param {string} queueName */
const isHere = ({ outcome = "stored", queues = [] }, queueName) => outcome === "stored" || (outcome === "routed" && queues.includes(queueName));

/** @param {SendResult} result */
function outcomeNotice({ outcome, queues = [] }) {
  if (outcome === "duplicate") return notice("delayed", "It was a duplicate, and was not stored. The ID is that of the original.");
  if (outcome === "dropped") return notice("delayed", "A hook dropped it, so it was not stored.");
  return outcome === "routed" && notice("good", "A hook routed it to ", ...queues.flatMap((name, i) => [i > 0 && ", ", linkTo("queues", name)]), ".");
}

/** @param {Followed} entry @param {string} queueName */
function journey(entry, queueName) {
  const { key, id, sent, message, seen, isGone } = entry;
  const current = isGone ? "gone" : message?.state;
  const steps = Object.entries(stages).map(([stage, { label, tone }]) => {
    const shade = stage === current || seen.has(stage) ? tone : "plain";
    return h("li", { class: `tone-${shade}`, "aria-current": stage === current && "step" }, dot(shade), label);
  });
  return h("li", { class: "journey stack tight", "data-key": String(key) },
    h("div", { class: "row spread small" }, h("code", {}, id), muted(clock(sent))),
    outcomeNotice(entry),
    isHere(entry, queueName) && [
      h("ol", { class: "steps" }, steps),
      h("p", { class: "muted small" }, message ? status(message) : isGone && whereabouts(seen)),
    ]);
}

/** @param {Message} message */
function status({ state, visible_at }) {
  const left = duration(Math.max(1, Math.ceil((Date.parse(visible_at ?? "") - Date.now()) / 1000) || 0));
  return {
    delayed: `Ready in ${left}.`,
    ready: "Waiting for a consumer.",
    in_flight: `A consumer has it. It returns in ${left} unless it is deleted.`,
  }[state];
}

/** @param {Set<string>} seen */
function whereabouts(seen) {
  return seen.size > 0
    ? "It has left this queue: deleted, cancelled or dead-lettered."
    : "It was stored, and has already left this queue: a consumer or a length limit took it at once.";
}
