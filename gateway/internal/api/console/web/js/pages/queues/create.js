// The form for a new queue.

import * as api from "../../data/api.js";
import { h } from "../../lib/dom.js";
import { go, href } from "../../lib/router.js";
import { linkButton, submitButton } from "../../ui/button.js";
import { FieldError, field, form, input, readRequired, select } from "../../ui/form.js";
import { card, pageHead } from "../../ui/parts.js";
import { toast } from "../../ui/toast.js";
import { settingCards } from "./setting-fields.js";

export async function createQueuePage() {
  const [{ settings }, queues] = await Promise.all([api.info(), api.outlines()]);
  const queueNames = queues.map((queue) => queue.name);
  const cards = settingCards(settings, { values: {}, queueNames });
  const name = input("name", { placeholder: "orders", autofocus: true });
  const type = select("type", [["standard", "Standard"], ["fifo", "FIFO"]]);

  cards.setFifo(false);
  type.addEventListener("change", () => cards.setFifo(type.value === "fifo"));
  name.addEventListener("input", () => {
    if (!name.value.trim().endsWith(".fifo")) return;
    type.value = "fifo";
    cards.setFifo(true);
  });

  async function create() {
    const typed = readRequired(name, "Give the queue a name.");
    if (type.value !== "fifo" && typed.endsWith(".fifo")) throw new FieldError(name.name, "Only a FIFO queue's name can end in .fifo.");
    const full = type.value === "fifo" ? typed.replace(/(\.fifo)?$/, ".fifo") : typed;
    // Creating a queue again is no error in SQS, but here it is surely a mistake.
    if (queueNames.includes(full)) throw new FieldError(name.name, `There is already a queue named ${full}.`);
    await api.createQueue(full, cards.changes());
    toast(`Created ${full}.`);
    go("queues", full);
  }

  const basics = card({ title: "Name and type", about: "Neither can be changed later." }, h("div", { class: "settings" },
    field("Name", name, { about: "The last part of the queue's URL.", hint: "Up to 80 letters, digits, hyphens and underscores." }),
    field("Type", type, {
      about: "A standard queue delivers at least once, in any order. A FIFO queue keeps the order within each message group, and drops duplicates.",
      hint: "A FIFO queue's name gets the ending .fifo.",
    })));
  return h("div", { class: "stack narrow" },
    pageHead({ title: "New queue", back: ["Queues", href("queues")], about: "Only the name is needed. Write times and sizes as you would say them: 90s, 4d, 256 KiB." }),
    form(create, [basics, cards.elements], h("div", { class: "form-bar" }, linkButton("Cancel", {}, href("queues")), submitButton("Create queue"))));
}
