// The last 24 hours of each trunk.

import { ask } from "./api.js";
import { byId, count, draw, el, quiet } from "./dom.js";
import { ceiling, chart } from "./plot.js";

/** @typedef {{name: string, circuits?: number, attempts: number[], answered: number[], erlangs: number[]}} TrunkTraffic */
/** @typedef {{from: string, step_seconds: number, trunks: TrunkTraffic[], partial?: boolean}} Traffic */
/** @typedef {import("./plot.js").Series} Series */

const every = 30_000;
const select = /** @type {HTMLSelectElement} */ (byId("traffic-trunk"));

/** @type {Traffic | null} */
let traffic = null;
let asked = -Infinity;

const sum = (/** @type {number[]} */ values) => values.reduce((a, b) => a + b, 0);
const percent = (/** @type {number} */ ratio) => `${Math.round(100 * ratio)}%`;
const tenths = (/** @type {number} */ n) => count(Math.round(10 * n) / 10);

/** trafficTrunks names the trunks that are configured, which even a standby knows. */
export const trafficTrunks = () => traffic?.trunks.map((t) => t.name) ?? [];

/** trafficAge changes whenever the figures may have. */
export const trafficAge = () => traffic && asked;

/**
 * seriesOf returns a trunk's calls, answer ratio and circuits in use, or none until they are known.
 * @param {string} name
 * @returns {Series[]}
 */
export function seriesOf(name) {
  const t = traffic?.trunks.find((each) => each.name === name);
  if (!t) return [];
  const [attempts, peak] = [sum(t.attempts), Math.max(...t.erlangs)];
  return [
    { name: "Calls each quarter hour", tone: "calls", values: t.attempts, top: ceiling(t.attempts), write: tenths, figure: count(attempts), caption: "in all" },
    {
      name: "Answer ratio", tone: "ratio", values: t.attempts.map((n, i) => (n === 0 ? null : (t.answered[i] ?? 0) / n)), top: 1, write: percent,
      figure: attempts === 0 ? "–" : percent(sum(t.answered) / attempts), caption: "overall",
    },
    {
      name: t.circuits ? "Circuits in use" : "Calls at once", tone: "load", values: t.erlangs, top: t.circuits && t.circuits >= peak ? t.circuits : ceiling(t.erlangs),
      write: tenths, figure: tenths(peak), caption: `${t.circuits ? `of ${count(t.circuits)} ` : ""}at the busiest`,
    },
  ];
}

function drawCharts() {
  if (!traffic) return;
  const { from, step_seconds: step, partial } = traffic;
  draw(byId("traffic"), [select.value, asked], () => [
    el("div", { className: "charts" }, seriesOf(select.value).map((series) => chart(series, Date.parse(from), 1000 * step))),
    partial && quiet("Calls from before the gateway started may be missing."),
  ]);
}

/**
 * showTraffic brings a trunk's plots into view.
 * @param {string} name
 */
export function showTraffic(name) {
  select.value = name;
  drawCharts();
  byId("traffic-title")?.scrollIntoView();
}

/** refreshTraffic asks again if it is time to, and reports whether there is news. */
export async function refreshTraffic() {
  if (performance.now() - asked < every) return false;
  asked = performance.now();
  try {
    traffic = /** @type {Traffic} */ (await ask("traffic", null, AbortSignal.timeout(every)));
  } catch (error) {
    draw(byId("traffic"), asked, () => el("p", { className: "fault" }, `Not available: ${/** @type {Error} */ (error).message}`));
    return false;
  }
  asked = performance.now();
  const names = trafficTrunks();
  const busiest = traffic.trunks.toSorted((a, b) => sum(b.attempts) - sum(a.attempts))[0];
  const chosen = names.includes(select.value) ? select.value : busiest?.name;
  draw(select, names, () => names.map((name) => el("option", {}, name)));
  select.value = chosen ?? "";
  drawCharts();
  return true;
}

select.addEventListener("change", drawCharts);
