// Turns queues and their edges into flows, and arranges each flow in columns from left to right.

/** @import { Edge, QueueSummary } from "../../data/types.js" */
/** @typedef {Edge & {from: string}} Link */
/** @typedef {{names: string[], links: Link[], omitted: number}} Flow */
/** A queue's place, or a gap kept free for a link that passes a column. @typedef {{name?: string, column: number, row: number, before: Slot[]}} Slot */

/**
 * Groups the queues that are joined, directly or not. Each flow starts from a queue that `wanted` accepts,
 * and keeps the `most` queues nearest to it.
 * @param {QueueSummary[]} queues @param {(name: string) => boolean} wanted @param {number} most
 * @returns {Flow[]} the largest first
 */
export function findFlows(queues, wanted, most) {
  /** @type {Map<string, Link[]>} */
  const touching = new Map();
  for (const queue of queues) {
    for (const edge of queue.edges) {
      const link = { ...edge, from: queue.name };
      for (const end of new Set([link.from, link.to])) touching.get(end)?.push(link) ?? touching.set(end, [link]);
    }
  }

  const placed = new Set();
  const flows = [];
  for (const start of touching.keys()) {
    if (placed.has(start) || !wanted(start)) continue;
    // A Set visits what is added while it is iterated, which makes this a breadth-first walk.
    const reached = new Set([start]);
    for (const name of reached) {
      placed.add(name);
      for (const link of touching.get(name) ?? []) reached.add(link.from).add(link.to);
    }
    const kept = new Set([...reached].slice(0, most));
    const links = [...kept].flatMap((name) => touching.get(name)?.filter((link) => link.from === name && kept.has(link.to)) ?? []);
    flows.push({ names: [...kept], links, omitted: reached.size - kept.size });
  }
  return flows.sort((a, b) => b.names.length - a.names.length);
}

/**
 * Gives each queue a slot, and each link the slots it runs through. A link that closes a cycle runs backwards.
 * @param {Flow} flow
 */
export function arrange({ names, links }) {
  const order = forwardOrder(names, links);
  /** @type {Record<string, Slot>} */
  const slotOf = Object.fromEntries(order.map((name) => [name, { name, column: 0, row: 0, before: [] }]));
  const isForward = (/** @type {Link} */ link) => order.indexOf(link.from) < order.indexOf(link.to);
  for (const name of order) {
    for (const link of links.filter((l) => l.from === name && isForward(l))) {
      slotOf[link.to].column = Math.max(slotOf[link.to].column, slotOf[name].column + 1);
    }
  }

  const slots = order.map((name) => slotOf[name]);
  const routes = links.map((link) => {
    const [from, to] = [slotOf[link.from], slotOf[link.to]];
    const path = [from];
    for (let column = from.column + 1; column < to.column; column++) path.push({ column, row: 0, before: path.slice(-1) });
    slots.push(...path.slice(1));
    if (isForward(link)) to.before.push(...path.slice(-1));
    return { link, path: [...path, to] };
  });
  assignRows(slots);
  return { slots, routes };
}

/** Orders queues so that links point forward, except where a cycle makes that impossible. @param {string[]} names @param {Link[]} links */
function forwardOrder(names, links) {
  const seen = new Set();
  /** @type {string[]} */
  const order = [];
  const visit = (/** @type {string} */ name) => {
    if (seen.has(name)) return;
    seen.add(name);
    for (const link of links.filter((l) => l.from === name).reverse()) visit(link.to);
    order.unshift(name);
  };
  const entries = names.filter((name) => !links.some((link) => link.to === name));
  [...entries.sort().reverse(), ...names].forEach(visit);
  return order;
}

/** Puts each slot near the mean row of those that feed it, which keeps crossings few. @param {Slot[]} slots */
function assignRows(slots) {
  const mean = (/** @type {number[]} */ values) => values.reduce((sum, value) => sum + value, 0) / (values.length || 1);
  // Only the topmost feeders count, so that a queue which dozens feed stays on the first screen.
  const pull = (/** @type {Slot} */ slot) => mean(slot.before.map((other) => other.row).sort((a, b) => a - b).slice(0, 5));
  for (let column = 0; slots.some((slot) => slot.column === column); column++) {
    const members = slots.filter((slot) => slot.column === column).sort((a, b) => pull(a) - pull(b));
    members.forEach((slot, i) => (slot.row = Math.max(pull(slot), i > 0 ? members[i - 1].row + 1 : -Infinity)));
    const drift = mean(members.map((slot) => slot.row - pull(slot)));
    for (const slot of members) slot.row -= drift;
  }
  const top = Math.min(...slots.map((slot) => slot.row));
  for (const slot of slots) slot.row -= top;
}
