// The notice, above every page, that the store's format is older than the gateway's.

import * as api from "../data/api.js";
import { fill, h } from "../lib/dom.js";
import { poll } from "../lib/poll.js";
import { notice } from "./parts.js";

const checkInterval = 5000;

/** It keeps asking until the store has the latest format, which it then keeps for good. */
export function upgradeNotice() {
  const element = h("div", { class: "upgrade", role: "status", hidden: true });
  const upgraded = new AbortController();

  /** @param {import("../data/types.js").Info} info */
  function draw({ format, latest_format: latest, upgrade_waiting: waiting }) {
    if (format === latest) upgraded.abort();
    if (element.hidden === !waiting) return;
    element.hidden = !waiting;
    fill(element, notice("delayed",
      h("strong", {}, "An upgrade is waiting. "),
      `The store has format ${format}, and priorities, fair queues, delivery limits and pausing need format ${latest}. `,
      "Once no gateway of an earlier release is left, run ", h("code", {}, "sluice upgrade"), "."));
  }

  api.info().then(draw, console.warn);
  poll(upgraded.signal, checkInterval, () => api.freshInfo().then(draw));
  return element;
}
