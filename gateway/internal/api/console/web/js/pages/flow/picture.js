// Draws one flow.

import { svg } from "../../lib/dom.js";
import { compact } from "../../lib/format.js";
import { href } from "../../lib/router.js";
import { arrange } from "./graph.js";

/** @import { QueueSummary } from "../../data/types.js" */
/** @import { Flow, Link, Slot } from "./graph.js" */

export const linkKinds = /** @type {const} */ ({
  route: { label: "Route", tone: "ready" },
  function: { label: "Function", tone: "flight" },
  dead_letter: { label: "Dead letters", tone: "bad" },
});

const box = { width: 184, height: 58 };
const step = { x: 296, y: 84 };
const margin = 24;
const arrow = 7;

const left = (/** @type {Slot} */ slot) => margin + slot.column * step.x;
const middle = (/** @type {Slot} */ slot) => margin + slot.row * step.y + box.height / 2;
const shorten = (/** @type {string} */ text, /** @type {number} */ most) => (text.length > most ? `${text.slice(0, most - 9)}…${text.slice(-8)}` : text);

/** @param {Flow} flow @param {Map<string, QueueSummary>} queues */
export function picture(flow, queues) {
  const { slots, routes } = arrange(flow);
  const width = Math.max(...slots.map(left)) + box.width + margin;
  const height = Math.max(...slots.map(middle)) + box.height / 2 + margin;
  return svg("svg", { class: "flow", width, height, role: "group", "aria-label": `Flow of ${flow.names[0]}` },
    routes.map(({ link, path }) => connector(link, path)),
    slots.map((slot) => slot.name !== undefined && node(slot, slot.name, queues.get(slot.name))));
}

/** @param {Slot} slot @param {string} name @param {QueueSummary | undefined} queue */
function node(slot, name, queue) {
  const counts = queue ? `${compact(queue.messages_ready)} ready · ${compact(queue.messages_in_flight)} in flight` : "does not exist";
  const label = shorten(name, 21);
  // Capitals are wide: a name with many is squeezed to fit its box.
  const textLength = label.length + label.replace(/[^A-Z]/g, "").length * 0.4 > 22 && box.width - 28;
  return svg("a", { class: queue ? "node" : "node missing", href: href("queues", name), "data-key": name, transform: `translate(${left(slot)} ${middle(slot) - box.height / 2})` },
    svg("title", {}, name),
    svg("rect", { ...box, rx: 9 }),
    svg("text", { x: 14, y: 24, class: "node-name", textLength, lengthAdjust: "spacingAndGlyphs" }, label),
    svg("text", { x: 14, y: 43, class: "node-counts" }, counts));
}

/** @param {Link} link @param {Slot[]} path */
function connector(link, path) {
  const [from, next] = path;
  const to = path[path.length - 1];
  const [startX, endX] = [left(from) + box.width, left(to) - arrow];
  const { label, tone } = linkKinds[link.kind];
  const isBackward = to.column <= from.column;
  const below = Math.max(middle(from), middle(to)) + step.y / 2;

  // Forward, a curve crosses each gap between columns. Backward, the line goes round underneath.
  const curves = path.slice(1).map((slot, i) => {
    const bend = left(slot) - (step.x - box.width) / 2;
    const end = slot === to ? `${endX} ${middle(slot)}` : `${left(slot)} ${middle(slot)}h${box.width}`;
    return `C${bend} ${middle(path[i])} ${bend} ${middle(slot)} ${end}`;
  });
  const loop = `h14V${below}H${endX - 10}V${middle(to)}H${endX}`;
  const caption = isBackward ? { x: (startX + endX) / 2, y: below } : { x: (startX + left(next)) / 2, y: (middle(from) + middle(next)) / 2 };

  return svg("g", { class: `link link-${link.kind} tone-${tone}`, role: "img" },
    svg("title", {}, `${label} from ${link.from} to ${link.to}`),
    svg("path", { class: "line", d: `M${startX} ${middle(from)}${isBackward ? loop : curves.join("")}` }),
    svg("path", { class: "arrow", d: `M${endX} ${middle(to) - 4}l${arrow} 4l-${arrow} 4z` }),
    link.plugin && svg("text", caption, shorten(link.plugin, 15)));
}
