// @ts-nocheck
// Everything on the page is built by el, which takes text only as text.

export const byId = (id) => document.getElementById(id);

export function el(tag, properties, ...children) {
  const node = Object.assign(document.createElement(tag), properties);
  node.append(...present(children));
  return node;
}

const present = (children) => children.flat(Infinity).filter((child) => child || child === 0);

const drawn = new WeakMap();

// draw fills a node unless its data is as it was, so that a selection survives
// a refresh. The focus goes back to the element with the same id.
export function draw(node, data, build) {
  const text = JSON.stringify(data);
  if (drawn.get(node) === text) return;
  drawn.set(node, text);
  const focused = node.contains(document.activeElement) && document.activeElement.id;
  node.replaceChildren(...present([build(data)]));
  if (focused) byId(focused)?.focus({ preventScroll: true });
}

// table takes a column's heading and the function that gives its cells. Each
// cell carries its heading, which a narrow screen shows beside it.
export function table(rows, columns) {
  const entries = Object.entries(columns);
  const cell = (row, [heading, value]) => {
    const td = el("td", {}, value(row));
    td.dataset.heading = heading;
    return td;
  };
  return el("table", {},
    el("thead", {}, el("tr", {}, entries.map(([heading]) => el("th", { scope: "col" }, heading)))),
    el("tbody", {}, rows.map((row) => el("tr", {}, entries.map((column) => cell(row, column))))));
}

// badge gives a state as a shape, a word and a colour: good, wary or bad.
export const badge = (tone, text) => el("span", { className: `badge ${tone}` }, text);

export const quiet = (text) => el("p", { className: "quiet" }, text);
export const code = (text) => text && el("code", {}, text);
export const words = (name) => name.replaceAll("_", " ");
export const count = (n) => n.toLocaleString("en-GB");
export const clock = (time) => time.slice(11, 19);
export const dateTime = (time) => time && `${time.slice(0, 10)} ${clock(time)} UTC`;

export function span(milliseconds) {
  const s = Math.floor(milliseconds / 1000);
  if (s < 60) return `${s} s`;
  if (s < 3600) return `${Math.floor(s / 60)} min ${s % 60} s`;
  if (s < 86400) return `${Math.floor(s / 3600)} h ${Math.floor((s % 3600) / 60)} min`;
  return `${Math.floor(s / 86400)} d ${Math.floor((s % 86400) / 3600)} h`;
}
