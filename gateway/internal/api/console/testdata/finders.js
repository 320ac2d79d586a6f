// Finds things on a page as a user does: by the text and labels that can be seen.
// The Go tests put this before each expression that they run.
/* exported until, visit, settled, reads, control, pressable, centre, selectAll, choose, firstCells, flaws */

const squeeze = (text) => text.replace(/\s+/g, " ").trim();
const reads = (element, text) => squeeze(element.innerText).includes(text);
const visible = (selector) => [...(document.querySelector("dialog") ?? document).querySelectorAll(selector)].filter((e) => e.checkVisibility());
const labelOf = (element) => element.ariaLabel ?? element.labels?.[0]?.textContent ?? squeeze(element.textContent);
const settled = () => document.title.includes("·") && !document.querySelector("main[aria-busy]");
const control = (label) => visible("input, select, textarea").findLast((element) => labelOf(element) === label);
const firstCells = () => visible("tbody .name").map((link) => link.textContent).join(" ");

const pressable = (text) =>
  visible("button:enabled:not([aria-busy]), a").findLast((element) => labelOf(element) === text) ??
  visible("summary, .node").find((element) => element.textContent.includes(text));

const until = async (condition, ms) => {
  for (const end = Date.now() + ms; Date.now() < end; await new Promise((resolve) => setTimeout(resolve, 25))) {
    if (condition()) return true;
  }
  return false;
};

const visit = (hash) => {
  history.pushState(null, "", hash);
  return dispatchEvent(new HashChangeEvent("hashchange"));
};

// Only a point at which the element would really take the click.
const centre = (element) => {
  if (!element) return undefined;
  element.scrollIntoView({ block: "center", inline: "center" });
  const box = element.getBoundingClientRect();
  const point = [box.x + box.width / 2, box.y + box.height / 2];
  return element.contains(document.elementFromPoint(...point)) && point;
};

const selectAll = (element) => {
  element?.focus();
  element?.select();
  return element;
};

const choose = (element, value) => {
  if (!element) return false;
  element.value = value;
  for (const type of ["input", "change"]) element.dispatchEvent(new Event(type, { bubbles: true }));
  return element.value !== "";
};

// What no page may have, at any width.
const flaws = () => [
  ...(document.documentElement.scrollWidth > document.documentElement.clientWidth ? ["the page scrolls sideways"] : []),
  ...(document.querySelector("h1") ? [] : [`no heading: ${document.title}`]),
  ...(document.body.innerText.match(/undefined|NaN|\[object|Invalid Date/g) ?? []),
  ...visible("input, select, textarea").filter((e) => !e.ariaLabel && e.labels.length === 0).map((e) => `no label on ${e.name}`),
  ...visible("button, a").filter((e) => !labelOf(e)).map(() => "a button or link without a name"),
];
