// @ts-nocheck
// The lists of calls, and the dialog that shows one.

import { ask } from "./api.js";
import { badge, byId, clock, code, count, dateTime, draw, el, quiet, span, table, words } from "./dom.js";

const listed = matchMedia("(max-width: 52rem)").matches ? 5 : 25;
const parties = ["caller", "gateway", "callee"];
const resultTones = { answered: "good", congested: "bad", failed: "bad" };

let shown = null; // the id of the call in the dialog

const number = (n) => (n === "masked" ? el("em", {}, n) : code(n));
const side = (s) => s && s.trunk + (s.circuit === undefined ? "" : `, circuit ${s.circuit}`);

function calling({ presentation, network }) {
  const l = presentation.number ? presentation : network;
  return l.class === "available" ? number(l.number) : line(l);
}

function state(c) {
  if (c.state !== "ended") return badge(c.state === "answered" ? "good" : "plain", words(c.state));
  return [badge(resultTones[c.result] ?? "plain", words(c.result)), c.result !== "answered" && quiet(ending(c))];
}

function ending(c) {
  const status = c.out?.sip_status ?? c.in.sip_status;
  return `${c.cause_text} (${c.cause})${status ? `, SIP ${status}` : ""}${c.gateway_reason ? `; gateway: ${words(c.gateway_reason)}` : ""}`;
}

const callTable = (calls, place, began, show) => table(calls, {
  Call: (c) => el("button", { id: `${place}-${c.id}`, className: "link", ariaLabel: `Show call ${c.id}`, onclick: () => show(c) }, `#${c.id}`),
  "Began (UTC)": (c) => began(c.started),
  From: (c) => side(c.in),
  To: (c) => side(c.out),
  Calling: (c) => c.cli && calling(c.cli.decided),
  Called: (c) => [number(c.called), c.emergency && badge("wary", "emergency")],
  Rule: (c) => c.cli && (c.cli.row ? `row ${c.cli.row}, ${c.cli.category}` : c.cli.rule) + (c.cli.egress_rule ? `, ${c.cli.egress_rule}` : ""),
  State: state,
  Length: (c) => c.answered && span(c.duration_ms),
});

// storedCalls lists calls from the records, which come whole and never change.
export const storedCalls = (calls) => callTable(calls, "stored", (time) => dateTime(time).slice(0, 19), (call) => {
  fill(call.id, call);
  byId("call").showModal();
});

function list(node, calls, none) {
  draw(node, calls, ({ calls, total }) => calls.length === 0 ? quiet(none) : [
    callTable(calls, node.id, clock, (c) => open(c.id)),
    total > calls.length && quiet(`The newest ${calls.length} of ${count(total)}.`),
  ]);
}

export async function drawCalls() {
  const query = `calls?limit=${listed}&trunk=${encodeURIComponent(byId("calls-trunk").value)}`;
  const [live, recent] = await Promise.all([ask(query), ask(`${query}&state=ended`), drawCall()]);
  list(byId("live"), live, "No call is in progress.");
  list(byId("recent"), recent, "No call has ended yet.");
}

async function open(id) {
  shown = id;
  await drawCall();
  byId("call").showModal();
}

async function drawCall() {
  const id = shown;
  if (id === null) return;
  const call = await ask(`calls/${id}`).catch((error) => ({ error: error.message }));
  if (id === shown) fill(id, call);
}

function fill(id, call) {
  byId("call-title").textContent = `Call ${id}`;
  draw(byId("call-body"), call, () => (call.error ? el("p", { className: "fault" }, call.error) : [facts(call), identity(call), ladder(call)]));
}

byId("call-close").addEventListener("click", () => byId("call").close());
byId("call").addEventListener("close", () => (shown = null));

function line(l) {
  if (!l.number) return l.class === "none" ? "none" : `no number, ${l.class}`;
  return el("span", {}, number(l.number), `, ${l.class}`);
}

function facts(c) {
  const leg = (s) => s && [side(s), s.peer && [", peer ", number(s.peer)], s.sip_status && `, SIP status ${s.sip_status}`, s.call_id && el("p", { className: "quiet" }, "Call-ID ", code(s.call_id))];
  const d = c.diversion;
  const all = {
    State: c.state === "ended" ? `${words(c.result)}; released by the ${c.released_by} with cause ${c.cause} (${c.cause_text})` : words(c.state),
    Why: c.gateway_reason_text,
    Began: dateTime(c.started),
    Length: c.answered && span(c.duration_ms),
    From: leg(c.in),
    Route: c.route && [`line ${c.route.line}`, c.route.table && ` of ${c.route.table}`, c.route.prefix && [", prefix ", code(c.route.prefix)]],
    Tried: c.tried?.map((a) => `${a.trunk} (cause ${a.cause})`).join(", "),
    To: leg(c.out),
    Dialled: c.dialled !== c.called && number(c.dialled),
    Called: number(c.called),
    Diversions: d && [`${d.count}; first by `, line(d.original), "; last by ", line(d.last)],
  };
  return el("dl", { className: "facts" }, Object.entries(all).map(([name, value]) => value && [el("dt", {}, name), el("dd", {}, value)]));
}

function identity({ cli, cli_reason: reason }) {
  if (!cli) return null;
  const stages = [["Received", cli.in], ["Decided", cli.decided], ["Sent", cli.out]].filter(([, id]) => id);
  return [
    el("h3", {}, "Caller ID"),
    reason && el("p", { className: "reason" }, reason),
    table(stages, {
      Stage: ([name]) => el("b", {}, name),
      "Network Number": ([, id]) => line(id.network),
      "Presentation Number": ([, id]) => line(id.presentation),
    }),
  ];
}

function ladder(c) {
  if (!c.ladder) return null;
  const rung = ({ from, to, message, after_ms: after }) => {
    const leg = from === "caller" || to === "caller" ? "ingress" : "egress";
    const way = parties.indexOf(from) < parties.indexOf(to) ? "forward" : "backward";
    return el("li", { ariaLabel: `${message} from the ${from} to the ${to}` },
      el("time", {}, `${(after / 1000).toFixed(3)} s`), el("span", { className: `arrow ${leg} ${way}` }, message));
  };
  return [
    el("h3", {}, "Messages"),
    el("div", { className: "parties" }, el("b", {}, c.in.trunk), el("b", {}, "Tandem"), el("b", {}, c.out?.trunk)),
    el("ol", { className: "ladder" }, c.ladder.map(rung)),
  ];
}
