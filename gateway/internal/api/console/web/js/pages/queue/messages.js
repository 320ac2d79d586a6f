// Browses and searches a queue's messages, without receiving them.

import * as api from "../../data/api.js";
import { fill, h } from "../../lib/dom.js";
import { ago, bytes, dateTime, plural } from "../../lib/format.js";
import { afterTyping } from "../../lib/poll.js";
import { href, remember } from "../../lib/router.js";
import { button, copyButton, linkButton } from "../../ui/button.js";
import { confirmFirst } from "../../ui/dialog.js";
import { input, select } from "../../ui/form.js";
import { icon } from "../../ui/icons.js";
import { messageView, stateBadge } from "../../ui/message.js";
import { empty, row, searchBox } from "../../ui/parts.js";
import { explain, toast } from "../../ui/toast.js";

/** @import { Message } from "../../data/types.js" */

const pageSize = 25;
// The gateway reads a bounded stretch of the queue for each call; a search makes this many before it asks to go on.
const callsPerSearch = 20;

/** @type {import("./page.js").Tab} */
export async function messagesTab({ queue, query, signal }) {
  const filter = { text: query.get("text") ?? "", state: query.get("state") ?? "", group: query.get("group") ?? "" };
  const list = h("ol");
  const nothing = h("div");
  const foot = h("div", { class: "card-foot row spread" });
  /** @type {string | undefined} */
  let cursor;
  let latestLoad = 0;

  /** @param {string} [from] a cursor; without one the list starts again */
  async function load(from) {
    const thisLoad = ++latestLoad;
    const page = await search(queue.name, filter, from);
    if (thisLoad !== latestLoad) return;
    cursor = page.cursor;
    if (!from) fill(list);
    list.append(...page.messages.map((message) => messageRow(queue.name, message, drawEnd)));
    drawEnd();
  }

  function drawEnd() {
    const shown = list.childElementCount;
    foot.hidden = shown === 0 && !cursor;
    fill(foot,
      h("span", {}, `${plural(shown, "message")}, oldest first${cursor ? ". There is more to look through." : ""}`),
      cursor && button("Load more", {}, () => load(cursor)));
    fill(nothing, foot.hidden && (Object.values(filter).some(Boolean)
      ? empty("search", "No message matches", "The search looks for the text in each body, or for a message's ID. Try less text, or another state.")
      : empty("message", "This queue is empty", "Messages show here from when they are sent until they are deleted.",
        linkButton("Send a test message", { icon: "send" }, href("queues", queue.name, "send")))));
  }

  const searchSoon = afterTyping(() => signal.aborted || load().catch((error) => toast(explain(error), "bad")));
  /** @param {Partial<typeof filter>} change */
  const narrow = (change) => {
    remember(Object.assign(filter, change));
    searchSoon();
  };
  const state = select("state", [["", "Any state"], ["ready", "Ready"], ["delayed", "Delayed"], ["in_flight", "In flight"]],
    filter.state, { "aria-label": "State", onchange: () => narrow({ state: state.value }) });
  const group = input("group", { value: filter.group, size: 12, placeholder: "Group", "aria-label": "Group", oninput: () => narrow({ group: group.value.trim() }) });

  await load();
  return h("section", { class: "card" },
    h("div", { class: "toolbar" },
      searchBox("Search by text or ID", filter.text, (text) => narrow({ text })), state, group,
      row(button("Refresh", { icon: "refresh" }, () => load()))),
    list, nothing, foot);
}

/** @param {string} queueName @param {Record<string, string>} filter @param {string | undefined} cursor */
async function search(queueName, filter, cursor) {
  /** @type {Message[]} */
  const messages = [];
  for (let calls = 0; calls < callsPerSearch && messages.length < pageSize; calls++) {
    const page = await api.peek(queueName, { ...filter, cursor, limit: String(pageSize - messages.length) });
    messages.push(...page.messages);
    cursor = page.next_cursor;
    if (!cursor) break;
  }
  return { messages, cursor };
}

/** @param {string} queueName @param {Message} message @param {() => void} removed */
function messageRow(queueName, message, removed) {
  const details = h("details", { class: "message" }, h("summary", {},
    icon("right"),
    h("span", {}, stateBadge(message)),
    h("code", {}, message.body.slice(0, 200)),
    h("span", { class: "muted small number desk-only" }, bytes(new Blob([message.body]).size)),
    h("time", { class: "muted small number desk-only", title: dateTime(message.sent_at) }, ago(message.sent_at))));
  const item = h("li", {}, details);

  const askToCancel = () => confirmFirst(
    { title: "Cancel this message?", text: `This removes message ${message.id} for good. A consumer that already has it may still act on it.`, action: "Cancel message" },
    async () => {
      await api.cancelMessage(queueName, message.id);
      item.remove();
      removed();
      toast("Cancelled the message.");
    });
  // A body can be a megabyte, so it is laid out only when opened.
  details.addEventListener("toggle", () => details.append(h("div", { class: "stack" },
    messageView(message),
    row(copyButton("body", message.body), button("Cancel message", { kind: "risky", icon: "trash" }, askToCancel)))), { once: true });
  return item;
}
