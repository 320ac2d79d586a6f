// Line charts of values over time.

import { h, patch, svg } from "../lib/dom.js";
import { clock, compact, count } from "../lib/format.js";
import { dot } from "./parts.js";

/** @import { Tone } from "./parts.js" */

// Shapes are drawn in a square of this side, which CSS stretches to fit.
const side = 100;
const canvas = { viewBox: `0 0 ${side} ${side}`, preserveAspectRatio: "none" };
const shortestSpan = 30_000;

/** A chart small enough for a table's cell. @param {number[]} values @param {Tone} tone */
export function sparkline(values, tone) {
  const all = values.length > 1 ? values : [values[0] ?? 0, values[0] ?? 0];
  const top = Math.max(...all) * 1.1;
  const points = all.map((value, i) => [i / (all.length - 1), top && value / top]);
  return svg("svg", { ...canvas, class: `spark tone-${top ? tone : "plain"}`, "aria-hidden": "true" }, curve(points));
}

/**
 * A chart whose legend gives the latest values, or those under the pointer.
 * @template {{time: number}} Sample
 * @param {string} label
 * @param {{name: string, tone: Tone, value: (sample: Sample) => number}[]} series
 */
export function lineChart(label, series) {
  /** @type {Sample[]} */
  let samples = [];
  /** @type {number | undefined} from 0 at the plot's left edge to 1 at its right */
  let pointer;
  const legend = h("figcaption", { class: "legend" });
  const yAxis = h("div", { class: "y-axis", "aria-hidden": "true" });
  const xAxis = h("div", { class: "x-axis", "aria-hidden": "true" });
  const plot = svg("svg", { ...canvas, class: "plot", role: "img", "aria-label": label });

  function draw() {
    const end = samples.at(-1)?.time ?? Date.now();
    const span = Math.max(shortestSpan, end - (samples[0]?.time ?? end));
    const top = roundUp(Math.max(0, ...series.flatMap((line) => samples.map(line.value))));
    const x = (/** @type {Sample} */ sample) => 1 - (end - sample.time) / span;
    const shown = samples.find((sample) => x(sample) >= (pointer ?? 1));

    patch(plot,
      svg("path", { class: "rule", d: [0, side / 2, side].map((y) => `M0 ${y}H${side}`).join("") }),
      series.map((line) => svg("g", { class: `tone-${line.tone}` }, curve(samples.map((s) => [x(s), line.value(s) / top])))).reverse(),
      shown && pointer !== undefined && svg("path", { class: "cursor", d: `M${x(shown) * side} 0V${side}` }));
    patch(legend,
      series.map((line) => h("span", {}, dot(line.tone), line.name, h("strong", {}, shown ? rounded(line.value(shown)) : "–"))),
      shown && pointer !== undefined && h("span", {}, clock(shown.time)));
    patch(yAxis, [top, top / 2, 0].map((value) => h("span", {}, compact(value))));
    patch(xAxis, [end - span, end - span / 2, end].map((time) => h("span", {}, clock(time))));
  }

  plot.addEventListener("pointermove", (event) => {
    const box = plot.getBoundingClientRect();
    pointer = (event.clientX - box.left) / box.width;
    draw();
  });
  plot.addEventListener("pointerleave", () => {
    pointer = undefined;
    draw();
  });
  return {
    element: h("figure", { class: "chart" }, legend, yAxis, plot, xAxis),
    /** @param {Sample[]} latest */
    show(latest) {
      samples = latest;
      draw();
    },
  };
}

/** @param {number[][]} points x and y, each from 0 to 1 */
function curve(points) {
  if (points.length === 0) return [];
  const scaled = points.map(([x, y]) => [(x * side).toFixed(1), ((1 - y) * side).toFixed(1)]);
  const line = `M${scaled.join("L")}h0`;
  return [svg("path", { class: "area", d: `${line}V${side}H${scaled[0][0]}z` }), svg("path", { class: "line", d: line })];
}

/** The next value whose half is a round number too. @param {number} value */
function roundUp(value) {
  if (value <= 2) return 2;
  const unit = 10 ** Math.floor(Math.log10(value));
  return unit * ([1, 2, 4, 6, 8].find((step) => step * unit >= value) ?? 10);
}

/** @param {number} value */
const rounded = (value) => count(Number(value.toFixed(value < 10 ? 1 : 0)));
