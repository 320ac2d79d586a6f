// Pausing and resuming a queue's deliveries.

import * as api from "../../data/api.js";
import { h } from "../../lib/dom.js";
import { dateTime } from "../../lib/format.js";
import { reload } from "../../lib/router.js";
import { button } from "../../ui/button.js";
import { formDialog } from "../../ui/dialog.js";
import { field, input } from "../../ui/form.js";
import { notice } from "../../ui/parts.js";
import { toast } from "../../ui/toast.js";

/** @import { Queue } from "../../data/types.js" */

/** @param {Queue} queue */
const pauseOf = ({ held }) => (held?.reason === "paused" ? held : undefined);

/** @param {Queue} queue */
export function pauseButton(queue) {
  return pauseOf(queue) ? button("Resume", { icon: "play" }, () => resume(queue.name)) : button("Pause", { icon: "pause" }, () => askToPause(queue.name));
}

/** @param {Queue} queue */
export function pauseNotice(queue) {
  const pause = pauseOf(queue);
  return pause && notice("delayed", `On this queue, ${pause.message}${pause.until ? ` until ${dateTime(pause.until)}` : ""}. Sends and deletes go on, and messages still expire.`);
}

/** @param {string} name */
function askToPause(name) {
  const length = input("for", { placeholder: "Until it is resumed" });
  formDialog({ title: `Pause ${name}?`, action: "Pause deliveries" }, [
    h("p", { class: "muted" }, "Neither a consumer nor a function gets a message. Those in flight can still be finished."),
    field("For how long", length, { hint: "Such as 30m or 2h." }),
  ], async () => {
    await api.pauseDeliveries(name, length.value.trim() || undefined);
    toast(`Paused ${name}.`);
    reload();
  });
}

/** @param {string} name */
async function resume(name) {
  const done = await api.resumeQueue(name);
  const pause = pauseOf(done.queue);
  if (pause) toast(`${name} stays paused: ${pause.message}. Change that policy to resume them.`, "bad");
  else toast(`Resumed ${name}${done.function ? " and its function" : ""}.`);
  reload();
}
