// Runs a sample message through a plugin, storing nothing.

import * as api from "../../data/api.js";
import { fill, h } from "../../lib/dom.js";
import { duration, latency } from "../../lib/format.js";
import { submitButton } from "../../ui/button.js";
import { codeBlock } from "../../ui/code.js";
import { field, form, readJSON, select, textarea } from "../../ui/form.js";
import { messageFields } from "../../ui/message-fields.js";
import { messageView } from "../../ui/message.js";
import { card, cardBody, columns, empty, facts, notice } from "../../ui/parts.js";
import { exampleConfig } from "./about.js";

/** @import { TrialResult } from "../../data/types.js" */

const outcomes = /** @type {const} */ ({
  ok: ["good", "Accepted"],
  reject: ["delayed", "Rejected"],
  drop: ["delayed", "Dropped"],
  dead_letter: ["delayed", "Dead-lettered"],
  error: ["bad", "Failed"],
});

/** @type {import("./page.js").Tab} */
export async function tryTab(plugin) {
  const hook = select("hook", plugin.hooks.map((name) => [name, name]));
  const example = exampleConfig(plugin.name);
  const config = textarea("config", example, { rows: Math.max(2, example.split("\n").length), placeholder: "None" });
  const message = messageFields();
  const result = h("div", { "aria-live": "polite" }, empty("play", "Not run yet", "You will see the message as the plugin leaves it, with its logs and the time it took."));

  async function run() {
    fill(result, report(await api.tryPlugin(plugin.name, { hook: hook.value, config: readJSON(config), message: message.read() })));
    result.scrollIntoView({ block: "nearest" });
  }

  return columns(
    card({ title: "Sample message", about: "It runs in the real sandbox. Nothing is stored or sent." }, cardBody(form(run,
      [plugin.hooks.length > 1 && field("Hook", hook), field("Config", config), message.elements],
      h("div", { class: "row end" }, submitButton("Run", { icon: "play" }))))),
    card({ title: "Result" }, result));
}

/** @param {TrialResult} trial */
function report(trial) {
  const [tone, verdict] = outcomes[trial.outcome];
  const part = (/** @type {string} */ title, /** @type {HTMLElement} */ content) => h("div", { class: "stack tight" }, h("h3", {}, title), content);
  return cardBody(
    notice(tone, h("strong", {}, verdict), ` in ${latency(trial.duration_ms)}`, trial.reason ? `: ${trial.reason}` : "."),
    facts([
      ["Routed to", trial.routes?.join(", ")],
      ["Visibility timeout", trial.visibility_seconds !== undefined && duration(trial.visibility_seconds, 4)],
    ]),
    trial.outcome === "ok" && part("The message afterwards", messageView(trial.message)),
    trial.emitted?.map(({ queue, message }) => part(`Emitted to ${queue}`, messageView(message))),
    trial.logs.length > 0 && part("Logs", codeBlock(trial.logs.join("\n"))));
}
