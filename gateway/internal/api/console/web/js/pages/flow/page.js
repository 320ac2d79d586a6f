// The picture of how messages move between queues.

import * as api from "../../data/api.js";
import { followQueues } from "../../data/live-queues.js";
import { recordAll } from "../../data/samples.js";
import { h, patch } from "../../lib/dom.js";
import { count, plural } from "../../lib/format.js";
import { href, remember } from "../../lib/router.js";
import { linkButton } from "../../ui/button.js";
import { dot, empty, pageHead, searchBox, stack } from "../../ui/parts.js";
import { findFlows } from "./graph.js";
import { linkKinds, picture } from "./picture.js";

// More than this is neither readable nor quick; searching reaches the rest.
const mostFlows = 20;
const mostQueuesInFlow = 60;
// The counts of those further down follow with the whole list.
const mostLive = 200;

/** @type {import("../../lib/router.js").Page} */
export async function flowPage({ query, signal }) {
  let queues = recordAll(await api.queues());
  let search = query.get("search") ?? "";
  const pictures = h("div");
  /** @type {string[]} */
  let shown = [];

  function draw() {
    const byName = new Map(queues.map((queue) => [queue.name, queue]));
    const flows = findFlows(queues, (name) => name.toLowerCase().includes(search.toLowerCase()), mostQueuesInFlow);
    shown = flows.slice(0, mostFlows).flatMap((flow) => flow.names).slice(0, mostLive);
    const more = (/** @type {string} */ text) => h("p", { class: "card-foot" }, `${text} Search for a queue to see its part.`);
    patch(pictures,
      flows.slice(0, mostFlows).map((flow) => [
        h("div", { class: "scroll canvas", "data-key": flow.names[0] }, picture(flow, byName)),
        flow.omitted > 0 && more(`This flow has ${plural(flow.omitted, "more queue")}.`),
      ]),
      flows.length > mostFlows && more(`Showing ${mostFlows} of ${count(flows.length)} flows.`),
      flows.length === 0 && (search
        ? empty("search", "No flow matches", `No joined queue has “${search}” in its name.`)
        : empty("flow", "No queues are joined yet", "Give a queue a dead-letter queue, or attach the route plugin or a function, and its flow is drawn here.",
          linkButton("Choose a queue", {}, href("queues")))));
  }

  draw();
  followQueues(signal, queues, () => shown, (fresh) => {
    queues = fresh;
    draw();
  });
  const finder = searchBox("Find a queue", search, (text) => {
    remember({ search: (search = text) });
    draw();
  });
  const legend = h("div", { class: "row flow-legend muted small" }, Object.values(linkKinds).map(({ label, tone }) => h("span", {}, dot(tone), ` ${label}`)));
  return stack(
    pageHead({ title: "Flow", about: "How messages move between queues. Where your own plugin chooses the way, it shows once a message has taken it." }),
    h("section", { class: "card clipped" }, h("div", { class: "toolbar" }, finder, legend), pictures));
}
