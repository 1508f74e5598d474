// The search of stored records, and its summary.

import { ask } from "./api.js";
import { storedCalls } from "./calls.js";
import { byId, count, dateTime, el, quiet, span, table } from "./dom.js";

/** @typedef {{attempts: number, answered: number, answer_ratio: number}} Attempts */
/**
 * @typedef {object} Figures
 * @property {string} trunk
 * @property {Attempts} in
 * @property {Attempts} out
 * @property {number} mean_seconds
 * @property {number} erlangs
 * @property {{start: string, erlangs: number}} busy_hour
 * @property {{cause: number, text: string, count: number}[]} causes
 */
/** @typedef {Attempts & {from: string, to: string, trunks: (Attempts & Figures)[]}} Summary */
/** @typedef {{calls: object[], total: number, summary: Summary, partial?: boolean, damaged?: number}} Found */

const patience = 30_000;
const form = /** @type {HTMLFormElement} */ (byId("search"));
const result = /** @type {HTMLElement} */ (byId("found"));

/** @type {AbortController | null} */
let searching = null;

/** @param {Attempts} a */
const ratio = (a) => `${(100 * a.answer_ratio).toFixed(1)}%`;
/** @param {Attempts} a */
const attempts = (a) => a.attempts > 0 && `${count(a.attempts)} (${ratio(a)})`;

/** @type {Record<string, (t: Attempts & Figures) => unknown>} */
const columns = {
  Trunk: (t) => el("b", {}, t.trunk),
  Attempts: (t) => count(t.attempts),
  Answered: ratio,
  In: (t) => attempts(t.in),
  Out: (t) => attempts(t.out),
  "Mean length": (t) => t.answered > 0 && span(Math.round(t.mean_seconds) * 1000),
  Erlangs: (t) => t.erlangs.toFixed(2),
  "Busy hour (UTC)": ({ busy_hour: hour }) => [dateTime(hour.start).slice(0, 16), quiet(`${hour.erlangs.toFixed(2)} erlangs`)],
  "Unanswered, by cause": (t) => t.causes.map((c) => quiet(`${c.cause} ${c.text}: ${count(c.count)}`)),
};

/**
 * @param {Found} found
 * @param {boolean} summing whether to give the summary, or else the calls
 */
function describe({ calls, total, summary, partial, damaged }, summing) {
  const warn = (/** @type {string} */ text) => el("p", { className: "fault" }, text);
  const notes = [
    partial && warn("The period has more records than one search may read. Choose a shorter one, or use tandem records."),
    (damaged ?? 0) > 0 && warn(`Calls may be missing. Lines or files that could not be read: ${count(damaged)}.`),
  ];
  if (total === 0) return [notes, quiet("No call matches.")];
  const heading = `Calls: ${count(total)}, of which ${ratio(summary)} were answered, from ${dateTime(summary.from)} to ${dateTime(summary.to)}.`;
  if (summing) return [notes, quiet(heading), table(summary.trunks.toSorted((a, b) => b.attempts - a.attempts), columns)];
  return [notes, quiet(heading + (total > calls.length ? ` The last ${calls.length} to end are listed.` : "")), storedCalls(calls)];
}

/** forgetSearch stops any search, and takes away what was found. */
export function forgetSearch() {
  searching?.abort();
  result.replaceChildren();
}

form.addEventListener("submit", async (event) => {
  event.preventDefault();
  forgetSearch();
  const mine = (searching = new AbortController());
  const summing = event.submitter?.id === "search-summary";
  const query = new URLSearchParams([...new FormData(form)].map(([name, value]) => [name, String(value)]));
  result.append(el("p", { className: "quiet" }, el("progress", {}), " Reading the records. ",
    el("button", { type: "button", className: "link", onclick: forgetSearch }, "Stop")));
  const answer = await ask(`records?${query}`, null, AbortSignal.any([mine.signal, AbortSignal.timeout(patience)])).then(
    (/** @type {Found} */ found) => describe(found, summing),
    (/** @type {Error} */ error) => el("p", { className: "fault" }, error.message));
  if (!mine.signal.aborted) result.replaceChildren(el("div", {}, answer));
});
