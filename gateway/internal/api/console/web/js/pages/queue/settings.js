// A queue's settings, each with the value in force and where that comes from.

import * as api from "../../data/api.js";
import { holdsMessages, lossySettings, written } from "../../data/settings.js";
import { h } from "../../lib/dom.js";
import { reload } from "../../lib/router.js";
import { button, submitButton } from "../../ui/button.js";
import { agreed } from "../../ui/dialog.js";
import { form } from "../../ui/form.js";
import { linkTo } from "../../ui/parts.js";
import { toast } from "../../ui/toast.js";
import { settingCards } from "../queues/setting-fields.js";

/** @import { Queue, Setting } from "../../data/types.js" */

/** @type {import("./page.js").Tab} */
export async function settingsTab({ queue }) {
  const [{ settings }, queues] = await Promise.all([api.info(), api.outlines()]);
  const cards = settingCards(settings.filter((setting) => !setting.create_only), {
    values: queue.attributes,
    queueNames: queues.filter((other) => other.type === queue.type && other.name !== queue.name).map((other) => other.name),
    note: (setting) => inForce(queue, setting),
  });
  cards.setFifo(queue.type === "fifo");

  async function save() {
    const changes = cards.changes();
    if (Object.keys(changes).length === 0) return toast("Nothing has changed.");
    if (lossySettings.some((name) => name in changes) && holdsMessages(await api.queue(queue.name))) {
      const text = "This queue holds messages. A lower limit, a shorter retention or a shorter rewind window can remove some of them for good.";
      if (!(await agreed({ title: `Change the limits of ${queue.name}?`, text, action: "Change limits" }))) return;
    }
    await api.changeQueue(queue.name, changes);
    toast("Saved the settings.");
    reload();
  }

  return h("div", { class: "narrow" }, form(save, cards.elements, h("div", { class: "form-bar" },
    h("p", { class: "muted small desk-only" }, "Changes take effect at once, on every gateway."),
    button("Discard", {}, reload),
    submitButton("Save changes"))));
}

/** @param {Queue} queue @param {Setting} setting */
function inForce(queue, setting) {
  const value = written(setting, queue.effective[setting.name]);
  if (!value || setting.type === "json" || setting.stored_only) return undefined;
  const source = {
    default: [", the default"],
    queue: [", set on this queue"],
    policy: [", from policy ", linkTo("policies", queue.policy)],
    operator_policy: [", from operator policy ", linkTo("operator-policies", queue.operator_policy)],
  }[queue.sources[setting.name] ?? "default"];
  return ["In force: ", h("strong", {}, value), ...source];
}
