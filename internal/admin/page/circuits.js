// @ts-nocheck
// A map of each trunk's circuits. Only the open maps are fetched.

import { ask } from "./api.js";
import { byId, count, draw, el, quiet, words } from "./dom.js";

// Maps begin open until they hold this many circuits in all.
const openAtFirst = 128;

const marks = { idle: "·", incoming: "↓", outgoing: "↑", releasing: "…", blocked: "■", out_of_service: "×" };

let maps = new Map();

// describeCounts puts a trunk's count of circuits in each state into words, in the order of the key.
export const describeCounts = (counts) => Object.keys(marks).filter((state) => counts[state] > 0).map((state) => `${count(counts[state])} ${words(state)}`).join(", ");

const cell = (state, label, properties) => el("li", { className: `circuit ${state}`, ...properties }, el("i", { ariaHidden: "true" }, marks[state]), label);

function describe(c) {
  const notes = [words(c.state), ...(c.blocks ?? []).map((b) => `${words(b)} block`)];
  if (c.state !== "idle" && c.state !== "blocked") notes.push(c.detail);
  if (c.unacknowledged) notes.push("not yet acknowledged");
  if (c.leaving) notes.push("no longer configured");
  return `Circuit ${c.number}: ${notes.join(", ")}`;
}

function circuit(c) {
  const node = cell(c.state, c.number, { title: describe(c), ariaLabel: describe(c) });
  if (c.blocks && c.state !== "blocked") node.firstChild.append(marks.blocked);
  return node;
}

async function fill(name, { node, grid }) {
  if (!node.open) return;
  try {
    const { circuits } = await ask(`trunks/${encodeURIComponent(name)}/circuits`);
    draw(grid, circuits, () => circuits.map(circuit));
  } catch (error) {
    draw(grid, error.message, () => el("li", { className: "fault" }, `Not available: ${error.message}`));
  }
}

function newMap(name, open) {
  const grid = el("ul", { className: "map" });
  const note = quiet("Point at a circuit, or tap it, for its details.");
  const legend = el("ul", { className: "legend", ariaLabel: "Key" }, Object.keys(marks).map((state) => cell(state, words(state))));
  const map = { grid, node: el("details", { className: "card", open }, el("summary", {}, `Circuits of ${name}`), grid, legend, note) };
  grid.addEventListener("click", ({ target }) => (note.textContent = target.closest("li")?.title ?? note.textContent));
  map.node.addEventListener("toggle", () => fill(name, map));
  return map;
}

export async function drawMaps(trunks) {
  let seen = 0;
  maps = new Map(trunks.filter((t) => t.circuits).map((t) => {
    seen += Object.values(t.circuits).reduce((a, b) => a + b);
    return [t.name, maps.get(t.name) ?? newMap(t.name, seen <= openAtFirst)];
  }));
  draw(byId("maps"), [...maps.keys()], () => [...maps.values()].map((map) => map.node));
  await Promise.all([...maps].map(([name, map]) => fill(name, map)));
}
