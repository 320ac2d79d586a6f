// A queue's figures and charts.

import * as api from "../../data/api.js";
import { endpoint } from "../../data/http.js";
import { samples } from "../../data/samples.js";
import { h, patch } from "../../lib/dom.js";
import { bytes, count, dateTime, duration } from "../../lib/format.js";
import { copyButton } from "../../ui/button.js";
import { lineChart } from "../../ui/chart.js";
import { badge, card, cardBody, columns, facts, linkTo, row, stack, stat } from "../../ui/parts.js";
import { breakdownCards } from "./breakdown.js";

/** @import { Sample } from "../../data/samples.js" */
/** @import { Edge, Queue } from "../../data/types.js" */

const totalLabels = /** @type {const} */ ([
  ["sent", "Sent"], ["received", "Received"], ["deleted", "Deleted"], ["deduplicated", "Deduplicated"],
  ["dead_lettered", "Dead-lettered"], ["rejected", "Rejected"], ["dropped", "Dropped"], ["expired", "Expired"],
  ["cancelled", "Cancelled"], ["purged", "Purged"],
  ["hook_routed", "Routed by hooks"], ["hook_dropped", "Dropped by hooks"], ["hook_rejected", "Rejected by hooks"],
]);

/** @type {import("./page.js").Tab} */
export async function overviewTab({ queue, live, signal }) {
  const url = `${endpoint}${(await api.info()).account}/${queue.name}`;
  const figures = h("dl", { class: "stats" });
  const totals = h("dl", { class: "totals" });
  const depth = lineChart("Messages in the queue over time", [
    { name: "Ready", tone: "ready", value: (/** @type {Sample} */ s) => s.ready },
    { name: "In flight", tone: "flight", value: (s) => s.inFlight },
    { name: "Delayed", tone: "delayed", value: (s) => s.delayed },
  ]);
  const rates = lineChart("Messages a second over time", [
    { name: "Sent", tone: "ready", value: (/** @type {Sample} */ s) => s.rate?.sent ?? 0 },
    { name: "Received", tone: "flight", value: (s) => s.rate?.received ?? 0 },
    { name: "Deleted", tone: "delayed", value: (s) => s.rate?.deleted ?? 0 },
  ]);

  live((q) => {
    patch(figures,
      stat("Ready", count(q.messages_ready), `${bytes(q.message_bytes_ready)} waiting`, "ready"),
      stat("In flight", count(q.messages_in_flight), "held by consumers", "flight"),
      stat("Delayed", count(q.messages_delayed), "not yet due", "delayed"),
      stat("Oldest", q.oldest_age_seconds ? duration(q.oldest_age_seconds) : "–", "since it was sent"),
      stat("Oldest ready", q.oldest_ready_age_seconds ? duration(q.oldest_ready_age_seconds) : "–", "since it fell due"),
      stat("Rewindable", count(q.messages_rewindable), "deleted, but kept"));
    patch(totals, totalLabels.map(([key, label]) => h("div", {}, h("dt", {}, label), h("dd", {}, count(q.counters[key])))));
    depth.show(samples(q.name));
    rates.show(samples(q.name).filter((sample) => sample.rate));
  });

  return stack(
    figures,
    columns(
      card({ title: "Depth", about: "Messages in the queue, while the console is open" }, cardBody(depth.element)),
      card({ title: "Rates", about: "Messages a second, over all gateways" }, cardBody(rates.element))),
    breakdownCards(queue.name, signal),
    columns(
      card({ title: "Details", actions: copyButton("URL", url) }, cardBody(details(queue, url))),
      card({ title: "Totals", about: "Messages since the queue was created" }, cardBody(totals))));
}

/** @param {Queue} queue @param {string} url */
function details(queue, url) {
  const targets = (/** @type {Edge["kind"]} */ kind) => {
    const names = [...new Set(queue.edges.filter((edge) => edge.kind === kind).map((edge) => edge.to))];
    return names.length > 0 && row(names.map((name) => linkTo("queues", name)));
  };
  const tags = Object.entries(queue.tags ?? {});
  return facts([
    ["URL", h("code", {}, url)],
    ["ARN", h("code", {}, queue.arn)],
    ["Created", dateTime(queue.created_at)],
    ["Policy", queue.policy && linkTo("policies", queue.policy)],
    ["Operator policy", queue.operator_policy && linkTo("operator-policies", queue.operator_policy)],
    ["Routes to", targets("route")],
    ["Function emits to", targets("function")],
    ["Dead letters go to", targets("dead_letter")],
    ["Tags", tags.length > 0 && h("div", { class: "row tags" }, tags.map(([key, value]) => badge(`${key}: ${value}`)))],
  ]);
}
