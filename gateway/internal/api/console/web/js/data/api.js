// The admin API's routes, one function each.

import { ApiError, call } from "./http.js";

/** @import * as T from "./types.js" */

/** @type {T.Info | undefined} */
let knownInfo;

/** @returns {Promise<T.Info>} */
export const freshInfo = async () => (knownInfo = /** @type {T.Info} */ (await call("GET", ["info"])));

/** Asked for once: but for the store's format, it changes only when the gateway restarts. @returns {Promise<T.Info>} */
export const info = async () => knownInfo ?? freshInfo();

/** @template Item @param {string} view @returns {Promise<Item[]>} */
async function allPages(view) {
  const all = [];
  let cursor;
  do {
    /** @type {{queues: Item[], next_cursor?: string}} */
    const page = await call("GET", ["queues"], { query: { view, limit: "1000", cursor } });
    all.push(...page.queues);
    cursor = page.next_cursor;
  } while (cursor);
  return all;
}

/** Every queue with its counts, which costs Redis a command for each. @type {() => Promise<T.QueueSummary[]>} */
export const queues = () => allPages("summary");

/** Every queue without its counts. @type {() => Promise<T.QueueOutline[]>} */
export const outlines = () => allPages("outline");

/** Those of the named queues that exist. @param {string[]} names */
export async function namedQueues(names) {
  // Proxies refuse long addresses.
  const atOnce = 50;
  /** @type {Promise<T.QueueSummary[]>[]} */
  const parts = [];
  for (let i = 0; i < names.length; i += atOnce) parts.push(call("GET", ["queues"], { query: { view: "summary", name: names.slice(i, i + atOnce) } }));
  return (await Promise.all(parts)).flat();
}

/** @type {(name: string) => Promise<T.Queue>} */
export const queue = (name) => call("GET", ["queues", name]);

/** @type {(name: string, attributes: Record<string, string>) => Promise<T.Queue>} */
export const createQueue = (name, attributes) => call("PUT", ["queues", name], { body: { attributes } });

/** @type {(name: string, attributes: Record<string, string>) => Promise<T.Queue>} */
export const changeQueue = (name, attributes) => call("PATCH", ["queues", name], { body: { attributes } });

/** @type {(name: string) => Promise<void>} */
export const deleteQueue = (name) => call("DELETE", ["queues", name]);

/** @type {(name: string) => Promise<void>} */
export const purgeQueue = (name) => call("POST", ["queues", name, "purge"]);

/** @type {(name: string) => Promise<T.Breakdown>} */
export const breakdown = (name) => call("GET", ["queues", name, "breakdown"]);

/** @type {(name: string, length?: string) => Promise<T.PauseResult>} */
export const pauseDeliveries = (name, length) => call("POST", ["queues", name, "pause"], { body: { all: true, for: length } });

/** @type {(name: string) => Promise<T.PauseResult>} */
export const resumeQueue = (name) => call("POST", ["queues", name, "resume"]);

/** @type {(name: string, paused: boolean) => Promise<T.Queue>} */
export const pauseFunction = (name, paused) => call("PUT", ["queues", name, "function"], { body: { paused } });

/** @type {(name: string, query: Record<string, string | undefined>) => Promise<{messages: T.Message[], next_cursor?: string}>} */
export const peek = (name, query) => call("GET", ["queues", name, "messages"], { query });

/** @type {(name: string, id: string) => Promise<T.Message | undefined>} */
export const findMessage = async (name, id) => (await peek(name, { text: id })).messages.find((message) => message.id === id);

/** Sends one message, and tells what became of it. @param {string} name @param {T.NewMessage} content */
export async function send(name, content) {
  /** @type {{results: (T.SendResult & {error?: T.Problem})[]}} */
  const { results: [result] } = await call("POST", ["queues", name, "messages"], { body: { messages: [content] } });
  if (result.error) throw new ApiError(result.error);
  return result;
}

/** @type {(name: string, id: string) => Promise<void>} */
export const cancelMessage = (name, id) => call("DELETE", ["queues", name, "messages", id]);

/** @type {(name: string) => Promise<T.RewindStatus>} */
export const rewindStatus = (name) => call("GET", ["queues", name, "rewind"]);

/** @type {(name: string, to: string) => Promise<{messages: number, remaining: number, over_limit?: T.LimitReached}>} */
export const rewind = (name, to) => call("POST", ["queues", name, "rewind"], { body: { to } });

/** @type {(name: string) => Promise<T.Redrive[]>} */
export const redrives = (name) => call("GET", ["queues", name, "redrives"]);

/** @type {(name: string, body: {to?: string, rate?: number}) => Promise<T.Redrive>} */
export const startRedrive = (name, body) => call("POST", ["queues", name, "redrives"], { body });

/** @type {(name: string, id: string) => Promise<T.Redrive>} */
export const cancelRedrive = (name, id) => call("DELETE", ["queues", name, "redrives", id]);

/** @type {(set: T.PolicySet) => Promise<T.Policy[]>} */
export const policies = (set) => call("GET", [set]);

/** @type {(set: T.PolicySet, name: string) => Promise<T.Policy>} */
export const policy = (set, name) => call("GET", [set, name]);

/** @type {(set: T.PolicySet, body: T.Policy) => Promise<T.Policy>} */
export const savePolicy = (set, body) => call("PUT", [set, body.name], { body });

/** @type {(set: T.PolicySet, body: Omit<T.Policy, "definition">) => Promise<T.PolicyMatch[]>} */
export const previewPolicy = (set, body) => call("POST", [set, body.name, "preview"], { body });

/** @type {(set: T.PolicySet, name: string) => Promise<void>} */
export const deletePolicy = (set, name) => call("DELETE", [set, name]);

/** @type {() => Promise<T.Plugin[]>} */
export const plugins = () => call("GET", ["plugins"]);

/** @type {(name: string) => Promise<T.Plugin>} */
export const plugin = (name) => call("GET", ["plugins", name]);

/** @type {(name: string, module: Blob) => Promise<T.Plugin>} */
export const deployPlugin = (name, module) => call("PUT", ["plugins", name], { body: module });

/** @type {(name: string, version: number) => Promise<T.Plugin>} */
export const rollBackPlugin = (name, version) => call("POST", ["plugins", name, "rollback"], { body: { version } });

/** @type {(name: string) => Promise<void>} */
export const deletePlugin = (name) => call("DELETE", ["plugins", name]);

/** @type {(name: string, cursor?: string) => Promise<{lines: T.LogLine[], cursor: string}>} */
export const pluginLogs = (name, cursor) => call("GET", ["plugins", name, "logs"], { query: { cursor, limit: "200" } });

/** @type {(name: string, body: {hook?: string, config?: unknown, message: T.NewMessage}) => Promise<T.TrialResult>} */
export const tryPlugin = (name, body) => call("POST", ["plugins", name, "try"], { body });
