// One queue: its heading, its actions, and the tab that the address names.

import * as api from "../../data/api.js";
import { isNotFound } from "../../data/http.js";
import { record, sampleInterval } from "../../data/samples.js";
import { h, patch } from "../../lib/dom.js";
import { count, plural } from "../../lib/format.js";
import { poll } from "../../lib/poll.js";
import { go, href, reload } from "../../lib/router.js";
import { button } from "../../ui/button.js";
import { confirmFirst } from "../../ui/dialog.js";
import { pageHead, stack, tabs } from "../../ui/parts.js";
import { toast } from "../../ui/toast.js";
import { queueBadges } from "../queues/badges.js";
import { troubleNotices } from "../queues/troubles.js";
import { hooksTab } from "./hooks.js";
import { messagesTab } from "./messages.js";
import { overviewTab } from "./overview.js";
import { pauseButton, pauseNotice } from "./pause.js";
import { redriveTab } from "./redrive.js";
import { rewindTab } from "./rewind.js";
import { sendTab } from "./send.js";
import { settingsTab } from "./settings.js";

/** @import { Queue } from "../../data/types.js" */
/**
 * @typedef {object} TabContext
 * @property {Queue} queue as it was when the page opened
 * @property {(draw: (queue: Queue) => void) => void} live calls draw now, and with every new reading
 * @property {AbortSignal} signal
 * @property {URLSearchParams} query
 */
/** @typedef {(context: TabContext) => Promise<HTMLElement>} Tab */

/** @type {[path: string, label: string, tab: Tab][]} */
const allTabs = [
  ["overview", "Overview", overviewTab],
  ["messages", "Messages", messagesTab],
  ["send", "Send", sendTab],
  ["rewind", "Rewind", rewindTab],
  ["redrive", "Redrive", redriveTab],
  ["hooks", "Hooks", hooksTab],
  ["settings", "Settings", settingsTab],
];

/** @type {import("../../lib/router.js").Page} */
export async function queuePage({ params: [name, path], query, signal }) {
  let queue = await api.queue(name);
  record(queue);
  /** @type {((queue: Queue) => void)[]} */
  const watchers = [];
  const live = (/** @type {(queue: Queue) => void} */ draw) => {
    watchers.push(draw);
    draw(queue);
  };
  poll(signal, sampleInterval, async () => {
    const wasUnreadable = Boolean(queue.unreadable);
    record((queue = await api.queue(name)));
    if (Boolean(queue.unreadable) !== wasUnreadable) return reload();
    for (const draw of watchers) draw(queue);
  }, (error) => isNotFound(error) && reload());

  const troubles = h("div", { class: "stack tight" });
  live((q) => {
    const notices = [...troubleNotices(q), pauseNotice(q)].filter(Boolean);
    troubles.hidden = notices.length === 0;
    patch(troubles, notices);
  });
  const badges = h("span", { class: "slot" });
  live((q) => patch(badges, queueBadges(q)));
  const head = { title: name, badges, back: /** @type {[string, string]} */ (["Queues", href("queues")]) };
  const remove = button("Delete", { kind: "risky", icon: "trash" }, () => askToDelete(queue));
  if (queue.unreadable) return stack(pageHead(head, remove), troubles);

  const counts = h("span");
  live((q) => patch(counts,
    `${count(q.messages_ready)} ready · ${count(q.messages_in_flight)} in flight · ${count(q.messages_delayed)} delayed`,
    // A limit comes and goes between readings, so a notice would make the page jump. A pause has one.
    q.held && q.held.reason !== "paused" && h("strong", {}, ` · Not delivering: ${q.held.message}`)));
  const pause = h("span", { class: "slot" });
  live((q) => patch(pause, pauseButton(q)));
  const [current, , tab] = allTabs.find(([own]) => own === path) ?? allTabs[0];
  return stack(
    pageHead({ ...head, about: counts }, pause, button("Purge", { icon: "purge" }, () => askToPurge(queue)), remove),
    troubles,
    tabs(allTabs.map(([own, label]) => [label, href("queues", name, own), own === current])),
    await tab({ queue, live, signal, query }));
}

/** @param {Queue} queue */
const held = (queue) => plural(queue.messages_ready + queue.messages_in_flight + queue.messages_delayed, "message");

/** @param {Queue} queue */
function askToPurge(queue) {
  const text = `This removes every message for good, including those in flight and those kept for rewind. The queue holds ${held(queue)}. Its settings stay.`;
  confirmFirst({ title: `Purge ${queue.name}?`, text, action: "Purge queue" }, async () => {
    await api.purgeQueue(queue.name);
    toast(`Purged ${queue.name}.`);
    reload();
  });
}

/** @param {Queue} queue */
function askToDelete(queue) {
  const messages = queue.unreadable ? "messages, which cannot be counted," : held(queue);
  const text = `This removes the queue and its ${messages} for good. Producers and consumers that use it will get errors.`;
  confirmFirst({ title: `Delete ${queue.name}?`, text, action: "Delete queue", typeName: queue.name }, async () => {
    await api.deleteQueue(queue.name);
    toast(`Deleted ${queue.name}.`);
    go("queues");
  });
}
