// Moves a dead-letter queue's messages back, and shows how far that has got.

import * as api from "../../data/api.js";
import { h, patch } from "../../lib/dom.js";
import { count, dateTime, plural } from "../../lib/format.js";
import { poll } from "../../lib/poll.js";
import { href } from "../../lib/router.js";
import { button, linkButton, submitButton } from "../../ui/button.js";
import { confirmFirst } from "../../ui/dialog.js";
import { FieldError, field, form, input, readInteger, suggestions } from "../../ui/form.js";
import { badge, card, cardBody, columns, empty, linkTo, muted, notice, row } from "../../ui/parts.js";

/** @import { Queue, Redrive } from "../../data/types.js" */

const tones = /** @type {const} */ ({ running: "ready", completed: "good", cancelling: "delayed", cancelled: "plain", failed: "bad" });
const mostSourcesNamed = 8;

/** @type {import("./page.js").Tab} */
export async function redriveTab({ queue, signal }) {
  const queues = await api.outlines();
  const sources = queues.filter((other) => other.edges.some((edge) => edge.kind === "dead_letter" && edge.to === queue.name));
  if (sources.length === 0 && !(await hasOrphans(queue))) return notADeadLetterQueue(queue);

  const others = queues.filter((other) => other.type === queue.type && other.name !== queue.name).map((other) => other.name);
  const to = input("to", { placeholder: sources.length > 0 ? "The queue that each came from" : "The name of a queue" });
  const rate = input("rate", { inputmode: "numeric", placeholder: "As fast as possible" });
  const history = h("div");

  async function refresh() {
    const redrives = await api.redrives(queue.name);
    patch(history, redrives.length > 0
      ? h("ol", {}, redrives.map((redrive) => progress(redrive, () => api.cancelRedrive(queue.name, redrive.id).then(refresh))))
      : empty("redrive", "No redrives yet", "Fix what made the consumers fail, then move the messages back."));
  }

  async function ask() {
    const request = { to: to.value.trim() || undefined, rate: readInteger(rate) };
    if (!request.to && sources.length === 0) throw new FieldError(to.name, "Name the queue that should get them.");
    if (request.to && !others.includes(request.to)) throw new FieldError(to.name, `There is no other ${queue.type} queue named ${request.to}.`);
    const text = `Its ready messages move to ${request.to ?? "the queues they came from"}, where consumers will get them.`;
    confirmFirst({ title: `Redrive ${queue.name}?`, text, action: "Start redrive" }, () => api.startRedrive(queue.name, request).then(refresh));
  }

  await refresh();
  poll(signal, 1000, refresh);
  const named = sources.slice(0, mostSourcesNamed).flatMap((source, i) => [i > 0 && ", ", linkTo("queues", source.name)]);
  const about = sources.length === 0 ? "No queue dead-letters here any more, so its messages need a destination."
    : ["This queue holds the dead letters of ", ...named, sources.length > mostSourcesNamed && ` and ${count(sources.length - mostSourcesNamed)} more`, "."];
  return columns(
    card({ title: "Move messages back", about }, cardBody(form(ask,
      [field("Destination", to), suggestions(to, others), field("Messages a second", rate, { hint: "A low rate spares consumers that have only just recovered." })],
      h("div", { class: "row end" }, submitButton("Redrive…", { icon: "redrive" }))))),
    card({ title: "Latest redrives", about: "A redrive goes on when you leave this page." }, history));
}

/** Whether a queue holds or held the dead letters of a queue that is gone. @param {Queue} queue */
async function hasOrphans({ name }) {
  const [redrives, { messages }] = await Promise.all([api.redrives(name), api.peek(name, { limit: "5" })]);
  return redrives.length > 0 || messages.some((message) => message.dead_letter_source);
}

/** @param {Redrive} redrive @param {() => Promise<unknown>} stop */
function progress({ id, status, to, moved, total, started_at, failure, waiting_for }, stop) {
  return h("li", { class: "journey stack tight", "data-key": id },
    h("div", { class: "row spread" },
      row(badge(status, tones[status]), `${count(moved)} of ${plural(total, "message")}`, to && muted("to ", linkTo("queues", to))),
      status === "running" ? button("Stop", {}, stop) : h("span", { class: "muted small" }, dateTime(started_at))),
    h("progress", { max: total || 1, value: moved, "aria-label": "Messages moved" }),
    waiting_for && notice("delayed", `Waiting for room: ${waiting_for.message}. It goes on as consumers take messages, or once the limit is raised.`),
    failure && notice("bad", failure));
}

/** @param {Queue} queue */
function notADeadLetterQueue(queue) {
  const own = queue.edges.find((edge) => edge.kind === "dead_letter")?.to;
  return h("section", { class: "card" }, empty("redrive", "This is not a dead-letter queue",
    "A redrive moves messages out of a dead-letter queue, back to where they came from.",
    own ? linkButton(`Redrive ${own}`, {}, href("queues", own, "redrive")) : linkButton("Give it a dead-letter queue", {}, href("queues", queue.name, "settings"))));
}
