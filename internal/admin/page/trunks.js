// The trunks. Of many, a few are shown at first, and those in trouble before the rest.

import { describeCounts, drawMaps } from "./circuits.js";
import { badge, byId, code, count, draw, el, quiet, table } from "./dom.js";
import { spark } from "./plot.js";
import { seriesOf, showTraffic, trafficAge } from "./traffic.js";

/** @typedef {{name: string, address?: string, state: string, probed?: boolean}} Peer */
/**
 * @typedef {object} Trunk
 * @property {string} name
 * @property {string} kind
 * @property {string} role
 * @property {boolean} ready
 * @property {number} active_calls
 * @property {Record<string, number>} [circuits]
 * @property {Peer[]} [peers]
 * @property {boolean} [blocked]
 * @property {boolean} [registered]
 */

const filter = /** @type {HTMLInputElement} */ (byId("trunks-filter"));
const narrow = matchMedia("(max-width: 52rem)");

/** @type {Trunk[]} */
let all = [];
let unfolded = false;

/** @type {Record<string, string>} */
const peerTones = { up: "good", avoided: "wary" };

/** @param {Peer} p */
const peer = (p) => el("div", {},
  code(p.name), p.address && !p.name.endsWith(p.address) && [" at ", code(p.address)], " ",
  badge(peerTones[p.state] ?? "bad", p.state), !p.probed && el("span", { className: "quiet" }, " not probed"));

/**
 * @param {Trunk} t
 * @returns {[string, string]} a tone and its words
 */
function state(t) {
  if (t.blocked) return ["wary", "blocked"];
  if (!t.ready) return ["bad", "out of service"];
  return t.registered === false ? ["wary", "not registered"] : ["good", "in service"];
}

/** @param {Trunk} t */
const kind = (t) => `${t.kind.toUpperCase()}, ${t.role === "uk" ? "UK" : t.role}`;

/** @param {number} which of a trunk's series */
const plotted = (which) => (/** @type {Trunk} */ t) => {
  const series = seriesOf(t.name)[which];
  return series && spark(series);
};

/** @type {Record<string, (t: Trunk) => unknown>} */
const columns = {
  Trunk: (t) => [el("button", { id: `trunk-${t.name}`, className: "link", title: "Plot this trunk", onclick: () => showTraffic(t.name) }, t.name), quiet(kind(t))],
  State: (t) => badge(...state(t)),
  "Calls now": (t) => count(t.active_calls),
  "Calls, 24 h": plotted(0),
  Answered: plotted(1),
  "Peak in use": plotted(2),
  "Circuits or peers": (t) => (t.circuits ? describeCounts(t.circuits) : t.peers?.map(peer)),
};

function fold() {
  unfolded = !unfolded;
  drawTrunks(all);
}

/**
 * drawTrunks draws the trunks that are chosen, and their circuits.
 * @param {Trunk[]} trunks
 */
export function drawTrunks(trunks = all) {
  all = trunks;
  const few = narrow.matches ? 5 : 10;
  const text = filter.value.trim().toLowerCase();
  const urgency = (/** @type {Trunk} */ t) => (all.length > few ? ["bad", "wary", "good"].indexOf(state(t)[0]) : 0);
  const found = all.filter((t) => `${t.name} ${kind(t)} ${state(t)[1]}`.toLowerCase().includes(text)).sort((a, b) => urgency(a) - urgency(b));
  const shown = unfolded ? found : found.slice(0, few);
  draw(byId("trunks"), [shown, found.length, all.length, trafficAge()], () => [
    shown.length > 0 ? table(shown, columns) : quiet(all.length > 0 ? "No trunk matches." : "A standby has no trunks in use."),
    found.length > few && el("p", { className: "quiet" }, `${count(shown.length)} of ${count(found.length)}, with any in trouble first. `,
      el("button", { id: "trunks-fold", className: "link", onclick: fold }, unfolded ? "Show fewer" : "Show all")),
  ]);
  return drawMaps(shown);
}

filter.addEventListener("input", () => drawTrunks());
