// Delivers deleted messages again, from a time chosen within the queue's window.

import * as api from "../../data/api.js";
import { h, patch } from "../../lib/dom.js";
import { count, dateTime, duration, plural } from "../../lib/format.js";
import { poll } from "../../lib/poll.js";
import { href } from "../../lib/router.js";
import { button, linkButton, submitButton } from "../../ui/button.js";
import { confirmFirst } from "../../ui/dialog.js";
import { FieldError, field, form, input } from "../../ui/form.js";
import { card, cardBody, empty, notice, row } from "../../ui/parts.js";

/** @import { RewindStatus } from "../../data/types.js" */

const second = 1000;
const presets = [60, 600, 3600, 86400];

/** @type {import("./page.js").Tab} */
export async function rewindTab({ queue, signal }) {
  let status = await api.rewindStatus(queue.name);
  if (!status.enabled) {
    return h("section", { class: "card" }, empty("rewind", "Rewind is off",
      "With a rewind window, the queue keeps deleted messages for a while, so that you can deliver them again after a bad release.",
      linkButton("Set a rewind window", {}, href("queues", queue.name, "settings"))));
  }
  const picker = timePicker(status);
  const kept = h("span");
  const outcome = h("div", { class: "stack tight", role: "status" });
  /** @type {number | undefined} how many messages the latest rewind brings back */
  let total;

  function draw() {
    picker.allow(status);
    patch(kept, `Deleted messages are kept for ${duration(status.window_seconds)} after they were sent. This queue has ${count(status.messages_rewindable)}.`);
    if (status.remaining > 0) total = Math.max(total ?? 0, status.remaining);
    patch(outcome, total !== undefined && progress(total, status.remaining),
      total !== undefined && status.over_limit && notice("delayed", `The rewind dropped nothing, so ${status.over_limit.message} until consumers catch up.`));
  }

  async function ask() {
    const { time, isOldest } = picker.read();
    const text = `Consumers will get every deleted message that was sent since ${dateTime(time)} again.`;
    confirmFirst({ title: `Rewind ${queue.name}?`, text, action: "Rewind queue" }, async () => {
      const result = await (isOldest ? rewindFully(queue.name) : api.rewind(queue.name, new Date(time).toISOString()));
      total = result.messages;
      status = { ...status, remaining: result.remaining, over_limit: result.over_limit };
      draw();
    });
  }

  draw();
  poll(signal, second, async () => {
    status = await api.rewindStatus(queue.name);
    draw();
  });
  return h("div", { class: "narrow" }, card({ title: "Deliver messages again", about: kept },
    cardBody(form(ask, picker.elements, h("div", { class: "row end" }, submitButton("Rewind…", { icon: "rewind" }))), outcome)));
}

/**
 * Rewinds to the window's very start. Where that start moves with the clock, it has passed when the
 * request arrives, and a moment later has to do.
 * @param {string} name
 */
async function rewindFully(name) {
  const status = await api.rewindStatus(name);
  return api.rewind(name, status.earliest ?? status.latest).catch(async (error) => {
    if (error.code !== "invalid") throw error;
    return api.rewind(name, new Date(bounds(await api.rewindStatus(name)).earliest).toISOString());
  });
}

/** @param {number} total @param {number} remaining */
function progress(total, remaining) {
  if (remaining > 0) {
    return [h("progress", { max: total, value: total - remaining, "aria-label": "Rewind" }), h("p", { class: "muted small" }, `${count(total - remaining)} of ${count(total)} are back.`)];
  }
  return total > 0 ? notice("good", `Brought back ${plural(total, "message")}.`) : notice("plain", "No deleted message was sent since then, so nothing came back.");
}

/** The window in whole seconds. Its start has a margin, so that it is still allowed when the request arrives. @param {RewindStatus} status */
function bounds({ earliest, latest }) {
  const now = Math.floor(Date.parse(latest) / second) * second;
  const start = Date.parse(earliest ?? latest);
  return { earliest: Math.min(now, Math.ceil(start / second + 2) * second), latest: now };
}

/** A slider over the allowed window, and a field for the exact time. @param {RewindStatus} initial */
function timePicker(initial) {
  let allowed = bounds(initial);
  let chosen = 0;
  let isOldest = false;
  const exact = input("to", { type: "datetime-local", step: 1 });
  // The slider runs from right to left, so it holds times negated.
  const slider = input("slider", { type: "range", step: second, "aria-label": "Time to rewind to" });
  const ends = h("div", { class: "row spread muted small" });

  /** @param {number} time @param {Element} [source] the control that already shows it */
  function choose(time, source) {
    isOldest = source !== exact && time <= allowed.earliest;
    chosen = isOldest ? allowed.earliest : time;
    if (source !== exact) exact.value = localTime(chosen);
    slider.value = String(-chosen);
    slider.ariaValueText = Number.isNaN(chosen) ? null : dateTime(chosen);
  }

  /** @param {RewindStatus} status */
  function allow(status) {
    allowed = bounds(status);
    [slider.min, slider.max] = [String(-allowed.latest), String(-allowed.earliest)];
    patch(ends, h("span", {}, `Earliest: ${dateTime(allowed.earliest)}`), h("span", {}, "Now"));
    if (isOldest && document.activeElement !== exact) choose(allowed.earliest);
  }

  slider.addEventListener("input", () => choose(-slider.valueAsNumber));
  exact.addEventListener("input", () => choose(new Date(exact.value).getTime(), exact));
  allow(initial);
  choose(allowed.latest - 600 * second);

  const shortcuts = presets.filter((seconds) => seconds < initial.window_seconds)
    .map((seconds) => button(`${duration(seconds)} ago`, {}, () => choose(allowed.latest - seconds * second)));
  return {
    allow,
    elements: [
      h("div", {}, slider, ends),
      field("Rewind to", exact, { hint: `In your time zone, ${Intl.DateTimeFormat().resolvedOptions().timeZone}. Messages that are still unconsumed are not touched.` }),
      row(shortcuts, button("As far as possible", {}, () => choose(allowed.earliest))),
    ],
    read() {
      if (!(chosen >= allowed.earliest && chosen <= allowed.latest + second) && !isOldest) {
        throw new FieldError(exact.name, `Choose a time between ${dateTime(allowed.earliest)} and now.`);
      }
      return { time: chosen, isOldest };
    },
  };
}

/** A time as a datetime-local control writes it. @param {number} time */
function localTime(time) {
  return new Date(time - new Date(time).getTimezoneOffset() * 60 * second).toISOString().slice(0, 19);
}
