// Attaches plugins to queues, by rewriting a queue's x-hooks attribute.

import * as api from "../../data/api.js";
import { isNotFound } from "../../data/http.js";
import { parseExactly } from "../../lib/json.js";
import { reload } from "../../lib/router.js";
import { formDialog } from "../../ui/dialog.js";
import { FieldError, field, input, readInteger, readJSON, readRequired, select, suggestions, textarea } from "../../ui/form.js";
import { toast } from "../../ui/toast.js";
import { exampleConfig } from "./about.js";

/** @import { Attachment, Plugin, Queue } from "../../data/types.js" */

const attribute = "x-hooks";

/** @param {Queue} queue */
export const chainOf = (queue) => /** @type {Attachment[]} */ (parseExactly(queue.attributes[attribute] || "[]"));

/**
 * Saves a changed chain, unless someone else has changed it since `queue` was read.
 * @param {Queue} queue @param {(chain: Attachment[]) => Attachment[]} change @param {string} news
 */
export async function changeChain(queue, change, news) {
  if ((await api.queue(queue.name)).attributes[attribute] !== queue.attributes[attribute]) {
    throw new Error("Someone else has changed this queue's hooks. Reload the page to see them.");
  }
  const chain = change(chainOf(queue));
  await api.changeQueue(queue.name, { [attribute]: chain.length > 0 ? JSON.stringify(chain) : "" });
  toast(news);
  reload();
}

/** Adds a plugin to the end of a queue's chain. @param {Plugin[]} plugins those to choose from @param {string} [queueName] asked for if absent */
export async function attachDialog(plugins, queueName) {
  const choice = select("plugin", plugins.map(({ name }) => [name, name]));
  const target = input("queue", { value: queueName });
  const options = optionFields({ plugin: "" });
  const showChoice = () => options.suit(plugins[choice.selectedIndex]);
  choice.addEventListener("change", showChoice);
  showChoice();

  const first = queueName ? [field("Plugin", choice)] : [field("Queue", target), suggestions(target, (await api.outlines()).map(({ name }) => name))];
  const title = queueName ? `Attach a plugin to ${queueName}` : `Attach ${choice.value} to a queue`;
  formDialog({ title, action: "Attach" }, [first, options.elements], async () => {
    const name = readRequired(target, "Choose a queue.");
    const entry = { plugin: choice.value, ...options.read() };
    const queue = await api.queue(name).catch((error) => {
      throw isNotFound(error) ? new FieldError(target.name, error.message) : error;
    });
    await changeChain(queue, (chain) => [...chain, entry], `Attached ${entry.plugin} to ${name}.`);
  });
}

/** @param {Queue} queue @param {number} index @param {Plugin | undefined} plugin */
export function editDialog(queue, index, plugin) {
  const entry = chainOf(queue)[index];
  const options = optionFields(entry);
  options.suit(plugin);
  formDialog({ title: `Edit ${entry.plugin} on ${queue.name}`, action: "Save" }, options.elements, async () => {
    const edited = { ...entry, ...options.read() };
    await changeChain(queue, (chain) => chain.with(index, edited), `Saved ${entry.plugin}.`);
  });
}

/** @param {Attachment} entry */
function optionFields(entry) {
  // The gateway blames x-hooks as a whole, and the config is the part that a user can get wrong.
  const config = textarea(`attributes.${attribute}`, JSON.stringify(entry.config, null, 2) ?? "", { rows: 7 });
  const onError = select("on_error", [["fail", "Fail the call; nothing is lost"], ["skip", "Skip this plugin"]], entry.on_error);
  const concurrency = input("concurrency", { value: entry.concurrency, inputmode: "numeric", placeholder: "Default (4)" });
  const concurrencyField = field("Concurrency", concurrency, { hint: "How many messages the function handles at once on each gateway: 1 to 64." });
  return {
    elements: [field("Config", config, { hint: "JSON, handed to the plugin. It may be empty." }), field("When it crashes or overruns", onError), concurrencyField],
    /** @param {Plugin | undefined} plugin */
    suit(plugin) {
      config.placeholder = exampleConfig(plugin?.name ?? "");
      concurrencyField.hidden = !plugin?.hooks.includes("process");
    },
    read: () => ({
      config: readJSON(config),
      on_error: onError.value === "skip" ? "skip" : undefined,
      concurrency: concurrencyField.hidden ? undefined : readInteger(concurrency),
    }),
  };
}
