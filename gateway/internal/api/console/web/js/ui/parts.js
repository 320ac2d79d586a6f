// The small, stateless parts that pages are made of.

import { h } from "../lib/dom.js";
import { href } from "../lib/router.js";
import { icon } from "./icons.js";

/** @import { Child } from "../lib/dom.js" */
/** @import { IconName } from "./icons.js" */
/** @typedef {"ready" | "flight" | "delayed" | "good" | "bad" | "plain"} Tone */

/** @param {...Child} children */
export const stack = (...children) => h("div", { class: "stack" }, ...children);

/** @param {...Child} children */
export const row = (...children) => h("div", { class: "row" }, ...children);

/** @param {...Child} children */
export const columns = (...children) => h("div", { class: "columns" }, ...children);

/** @param {...Child} children */
export const cardBody = (...children) => h("div", { class: "card-body stack" }, ...children);

/** @param {...Child} children */
export const muted = (...children) => h("span", { class: "muted" }, ...children);

/** @param {string} text @param {Tone} [tone] */
export const badge = (text, tone = "plain") => h("span", { class: `badge tone-${tone}` }, text);

/** @param {Tone} tone */
export const dot = (tone) => h("span", { class: `dot tone-${tone}` });

/** A link to a queue, policy or plugin. @param {string} section @param {string} name */
export const linkTo = (section, name) => h("a", { href: href(section, name) }, name);

/** @param {{title: string, about?: Child, badges?: Child, back?: [label: string, href: string]}} head @param {...Child} actions */
export function pageHead({ title, about, badges, back }, ...actions) {
  return h("header", { class: "page-head" },
    h("div", {},
      back && h("a", { class: "back", href: back[1] }, icon("left"), back[0]),
      row(h("h1", {}, title), badges),
      about && h("p", { class: "muted" }, about)),
    row(...actions));
}

/** @param {[label: string, href: string, current: boolean][]} links */
export function tabs(links) {
  return h("nav", { class: "tabs", "aria-label": "Sections" },
    links.map(([label, to, current]) => h("a", { href: to, "aria-current": current && "page" }, label)));
}

/** @param {{title: string, about?: Child, actions?: Child}} head @param {...Child} children */
export function card({ title, about, actions }, ...children) {
  return h("section", { class: "card" },
    h("header", {}, h("div", {}, h("h2", {}, title), about && h("p", {}, about)), actions && row(actions)),
    ...children);
}

/** One headline figure, for a list of class "stats". @param {string} label @param {string} figure @param {string} note @param {Tone} [tone] */
export function stat(label, figure, note, tone) {
  return h("div", { class: "card stat" }, h("dt", {}, tone && dot(tone), label), h("dd", { class: "figure" }, figure), h("dd", {}, note));
}

/** Labelled values; those with no value are left out. @param {[label: string, value: Child][]} pairs */
export function facts(pairs) {
  return h("dl", { class: "facts" }, pairs.filter(([, value]) => value).map(([label, value]) => [h("dt", {}, label), h("dd", {}, value)]));
}

/** @param {Tone} tone @param {...Child} children */
export function notice(tone, ...children) {
  const symbol = tone === "bad" ? "alert" : tone === "good" ? "check" : "info";
  return h("div", { class: `notice tone-${tone}`, role: tone === "bad" && "alert" }, icon(symbol), h("p", {}, ...children));
}

/** Says why there is nothing to show, and what to do next. @param {IconName} symbol @param {string} title @param {Child} text @param {...Child} next */
export function empty(symbol, title, text, ...next) {
  return h("div", { class: "empty" }, icon(symbol), h("h2", {}, title), h("p", {}, text), ...next);
}

/**
 * @template T
 * @typedef {{title: Child, cell: (item: T) => Child, class?: string, sorted?: "ascending" | "descending"}} Column
 */

/** @template T @param {Column<T>[]} columnList @param {T[]} items @param {(item: T) => string} key */
export function table(columnList, items, key) {
  return h("div", { class: "scroll" }, h("table", {},
    h("thead", {}, h("tr", {}, columnList.map((c) => h("th", { class: c.class, scope: "col", "aria-sort": c.sorted }, c.title)))),
    h("tbody", {}, items.map((item) =>
      h("tr", { "data-key": key(item) }, columnList.map((c) => h("td", { class: c.class }, c.cell(item))))))));
}

/** The box that the / key focuses. @param {string} label @param {string} value @param {(text: string) => void} changed */
export function searchBox(label, value, changed) {
  const input = h("input", { type: "search", placeholder: label, "aria-label": label, "aria-keyshortcuts": "/", value });
  input.addEventListener("input", () => changed(input.value.trim()));
  return h("div", { class: "search" }, icon("search"), input);
}
