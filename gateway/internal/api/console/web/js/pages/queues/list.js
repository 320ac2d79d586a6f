// The table of all queues, with live counts.

import * as api from "../../data/api.js";
import { endpoint } from "../../data/http.js";
import { followQueues, lagOf } from "../../data/live-queues.js";
import { latestRate, recordAll, samples } from "../../data/samples.js";
import { h, patch } from "../../lib/dom.js";
import { bytes, compact, count, duration, plural } from "../../lib/format.js";
import { href, remember } from "../../lib/router.js";
import { button, linkButton } from "../../ui/button.js";
import { sparkline } from "../../ui/chart.js";
import { codeBlock } from "../../ui/code.js";
import { icon } from "../../ui/icons.js";
import { empty, pageHead, row, searchBox, stack, stat, table } from "../../ui/parts.js";
import { deadLetterQueues, queueBadges } from "./badges.js";
import { damageNotice, isDamaged } from "./troubles.js";

/** @import { QueueSummary } from "../../data/types.js" */
/** @import { Column } from "../../ui/parts.js" */

// Only one page of rows is drawn, which is what keeps a thousand queues quick.
const pageSize = 50;
// The badges mark the rest.
const mostNotices = 3;
const byName = new Intl.Collator("en", { numeric: true });

/** @typedef {{title: string, value: (queue: QueueSummary) => number, write: (value: number) => string, class?: string}} Measure */
/** @type {Record<string, Measure>} */
const measures = {
  ready: { title: "Ready", value: (q) => q.messages_ready, write: count },
  flight: { title: "In flight", value: (q) => q.messages_in_flight, write: count },
  delayed: { title: "Delayed", value: (q) => q.messages_delayed, write: count, class: "desk-only" },
  size: { title: "Size", value: (q) => q.message_bytes_ready, write: bytes, class: "wide-only" },
  oldest: { title: "Oldest", value: (q) => q.oldest_age_seconds, write: duration, class: "desk-only" },
  in: { title: "In/s", value: (q) => latestRate(q.name)?.sent ?? 0, write: compact, class: "wide-only" },
  out: { title: "Out/s", value: (q) => latestRate(q.name)?.deleted ?? 0, write: compact, class: "wide-only" },
};

/** @type {import("../../lib/router.js").Page} */
export async function queueListPage({ query, signal }) {
  let queues = recordAll(await api.queues());
  let search = query.get("search") ?? "";
  let sort = query.get("sort") ?? "";
  let reversed = query.has("reversed");
  let page = 0;
  /** @type {QueueSummary[]} */
  let shown = [];

  const totals = h("dl", { class: "stats" });
  const notices = h("div", { class: "stack tight" });
  const found = h("div", { class: "row muted small" });
  const rows = h("div");
  const pager = h("div", { class: "card-foot row spread" });
  const listing = stack(notices, totals, h("section", { class: "card" },
    h("div", { class: "toolbar" }, searchBox("Search queues", search, (text) => change(() => (search = text))), found), rows, pager));
  const welcome = firstSteps();

  /** @param {() => unknown} apply */
  function change(apply) {
    page = 0;
    apply();
    remember({ search, sort, reversed: reversed ? "1" : "" });
    draw();
  }

  /** Names sort from A, and figures from the largest. @param {string} key @param {string} title */
  function heading(key, title) {
    const onclick = () => change(() => ([sort, reversed] = [key, key === sort && !reversed]));
    /** @type {Column<QueueSummary>["sorted"]} */
    const sorted = key !== sort ? undefined : reversed === (key === "") ? "descending" : "ascending";
    return { title: h("button", { type: "button", onclick }, title, icon("down")), sorted };
  }

  function draw() {
    const matching = select(queues, search, measures[sort], reversed);
    const pages = Math.ceil(matching.length / pageSize);
    page = Math.max(0, Math.min(page, pages - 1));
    shown = matching.slice(page * pageSize, (page + 1) * pageSize);
    const deadLetters = deadLetterQueues(queues);
    /** @type {Column<QueueSummary>[]} */
    const columns = [
      { ...heading("", "Queue"), cell: (q) => row(h("a", { class: "name", href: href("queues", q.name) }, q.name), queueBadges(q, deadLetters.has(q.name))) },
      { title: "Depth", class: "desk-only spark-cell", cell: (q) => sparkline(samples(q.name).slice(-40).map((s) => s.ready), deadLetters.has(q.name) ? "bad" : "ready") },
      ...Object.entries(measures).map(([key, measure]) => ({ ...heading(key, measure.title), ...figureColumn(measure) })),
    ];
    const turn = (/** @type {number} */ by) => () => {
      page += by;
      draw();
    };

    welcome.hidden = queues.length > 0;
    listing.hidden = queues.length === 0;
    pager.hidden = pages < 2;
    notices.hidden = !queues.some(isDamaged);
    patch(notices, queues.filter(isDamaged).slice(0, mostNotices).map(damageNotice));
    patch(totals, totalsOf(queues));
    patch(found, search ? `${count(matching.length)} of ${plural(queues.length, "queue")}` : plural(queues.length, "queue"));
    patch(rows, matching.length > 0
      ? table(columns, shown, (q) => q.name)
      : empty("search", "No queue matches", `No queue or policy has “${search}” in its name.`));
    patch(pager, h("span", {}, `Page ${page + 1} of ${pages}`), lagOf(queues) > 0 && h("span", { class: "desk-only" }, `Other pages and the totals are read every ${duration(lagOf(queues) / 1000)}.`), row(
      button("Previous page", { icon: "left", iconOnly: true, disabled: page === 0 }, turn(-1)),
      button("Next page", { icon: "right", iconOnly: true, disabled: page >= pages - 1 }, turn(1))));
  }

  draw();
  followQueues(signal, queues, () => shown.map((queue) => queue.name), (fresh) => {
    queues = fresh;
    draw();
  });
  return stack(
    pageHead({ title: "Queues" }, linkButton("New queue", { kind: "primary", icon: "plus" }, href("new-queue"))),
    listing,
    welcome);
}

/** @param {QueueSummary[]} queues @param {string} search @param {Measure | undefined} measure @param {boolean} reversed */
function select(queues, search, measure, reversed) {
  const words = search.toLowerCase().split(/\s+/);
  const matching = queues.filter((q) => words.every((word) => `${q.name} ${q.policy} ${q.operator_policy}`.toLowerCase().includes(word)));
  matching.sort((a, b) => (measure?.value ? measure.value(b) - measure.value(a) : 0) || byName.compare(a.name, b.name));
  return reversed ? matching.reverse() : matching;
}

/** @param {Measure} measure */
function figureColumn({ value, write, class: extra = "" }) {
  return { class: `number live-cell ${extra}`, cell: (/** @type {QueueSummary} */ q) => (value(q) ? write(value(q)) : h("span", { class: "zero" }, "–")) };
}

/** @param {QueueSummary[]} queues */
function totalsOf(queues) {
  const sum = (/** @type {string} */ key) => queues.reduce((total, queue) => total + measures[key].value(queue), 0);
  const measured = queues.some((queue) => latestRate(queue.name));
  return [
    stat("Ready", count(sum("ready")), `${bytes(sum("size"))} waiting`, "ready"),
    stat("In flight", count(sum("flight")), "held by consumers", "flight"),
    stat("Delayed", count(sum("delayed")), "not yet due", "delayed"),
    stat("Sent a second", measured ? compact(sum("in")) : "–", measured ? `${compact(sum("out"))} deleted a second` : "measuring…", "good"),
  ];
}

function firstSteps() {
  return h("section", { class: "card" }, empty("queue", "No queues yet",
    "Create one here, or with any Amazon SQS client.",
    linkButton("Create your first queue", { kind: "primary", icon: "plus" }, href("new-queue")),
    codeBlock(`aws sqs create-queue --queue-name jobs \\\n  --endpoint-url ${endpoint.slice(0, -1)}`)));
}
