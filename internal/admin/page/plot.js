// Plots of a figure over time, in SVG that stretches to fit.

import { clock, el } from "./dom.js";

/**
 * @typedef {object} Series
 * @property {string} name
 * @property {string} tone the class that colours it
 * @property {(number | null)[]} values one for each step; null where there is none
 * @property {number} top the value at the top of the plot
 * @property {string} figure the whole period in a few characters
 * @property {string} caption what that figure is
 * @property {(value: number) => string} write
 */

const height = 100;

/**
 * @param {string} tag
 * @param {Record<string, string>} attributes
 * @param {...Element} children
 */
function svg(tag, attributes, ...children) {
  const node = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  node.append(...children);
  return node;
}

/**
 * ceiling returns the least of 1, 2, 4, 6, 8, 10, 20... that is no less than any value.
 * @param {number[]} values
 */
export function ceiling(values) {
  const most = Math.max(1, ...values);
  const power = 10 ** Math.floor(Math.log10(most));
  return power * ([1, 2, 4, 6, 8].find((n) => n * power >= most) ?? 10);
}

/** @param {Series} series */
function shape({ name, tone, values, top, figure, caption }) {
  let [line, area] = ["", ""];
  values.forEach((value, x) => {
    if (value === null) return;
    const y = (height * (1 - Math.min(value / top, 1))).toFixed(1);
    // The last step is not over, and a line down to it would look like an outage.
    line += `${(values[x - 1] ?? null) === null || x === values.length - 1 ? "M" : "L"}${x} ${y}h1`;
    area += `M${x} ${y}h1V${height}h-1z`;
  });
  return svg("svg", {
    class: `plot ${tone}`, viewBox: `0 0 ${values.length} ${height}`, preserveAspectRatio: "none", role: "img", "aria-label": `${name}: ${figure} ${caption}`,
  }, svg("path", { class: "area", d: area }), svg("path", { class: "line", d: line }));
}

/**
 * spark is a plot that fits in a row of a table.
 * @param {Series} series
 */
export const spark = (series) => el("span", { className: "spark" }, shape(series), el("span", {}, series.figure));

/**
 * chart is a plot with axes. Its caption gives the value that is pointed at.
 * @param {Series} series
 * @param {number} from the first step's start, in milliseconds
 * @param {number} step its length
 */
export function chart(series, from, step) {
  const { name, values, top, write } = series;
  const time = (/** @type {number} */ steps) => clock(new Date(from + steps * step).toISOString()).slice(0, 5);
  const whole = `${series.figure} ${series.caption}`;
  const reading = el("span", { className: "quiet" }, whole);
  const drawing = shape(series);
  drawing.addEventListener("pointermove", ({ clientX }) => {
    const box = drawing.getBoundingClientRect();
    const i = Math.max(0, Math.min(values.length - 1, Math.floor(((clientX - box.left) / box.width) * values.length)));
    const value = values[i] ?? null;
    reading.textContent = `${value === null ? "no calls" : write(value)} ${i === values.length - 1 ? "since" : "at"} ${time(i)}`;
  });
  drawing.addEventListener("pointerleave", () => (reading.textContent = whole));
  const labels = (/** @type {string} */ className, /** @type {string[]} */ texts) =>
    el("div", { className, ariaHidden: "true" }, texts.map((text) => el("span", {}, text)));
  return el("figure", {},
    el("figcaption", {}, el("b", {}, name), reading),
    labels("scale", [top, top / 2, 0].map(write)), drawing,
    labels("hours", [...[0, 1, 2, 3].map((quarter) => time((quarter * values.length) / 4)), "now"]));
}
