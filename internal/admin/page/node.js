// The summary, alarms and links.

import { badge, byId, code, count, dateTime, draw, el, quiet, span, table, words } from "./dom.js";

function standing({ role, state }) {
  if (!state) return {};
  if (role === "standby") return { Role: "Standby", "Active node": state.active ?? "not known" };
  return { Role: "Active", Standbys: count(state.standbys.length), "Saving lags by": `${count(state.lag_ms)} ms` };
}

export function drawStatus(status) {
  const state = status.ready ? ["good", "Ready"] : status.role === "standby" ? ["wary", "Standing by"]
    : status.draining ? ["wary", "Draining"] : ["bad", `Not ready: ${status.reason}`];
  if (status.alarm_count > 0) {
    state[0] = status.ready ? "wary" : "bad";
    state[1] += `, with ${count(status.alarm_count)} ${status.alarm_count === 1 ? "alarm" : "alarms"}`;
  }
  draw(byId("state"), state, () => badge(...state));
  document.title = `Tandem: ${state[1]}`;
  draw(byId("summary"), {
    ...standing(status),
    Calls: count(status.active_calls),
    "Links active": `${status.links.in_service} of ${status.links.total}`,
    "Trunks in service": `${status.trunks.in_service} of ${status.trunks.total}`,
    Alarms: count(status.alarm_count),
    "Running for": span(Date.parse(status.now) - Date.parse(status.started)),
  }, (figures) => el("dl", {}, Object.entries(figures).map(([name, figure]) =>
    el("div", { className: "card" }, el("dt", {}, name), el("dd", {}, figure)))));

  byId("masking").textContent = status.show_withheld ? "Withheld numbers are shown. Do not pass them on." : "Withheld numbers are masked.";
  byId("alarms-section").hidden = status.alarm_count === 0;
  draw(byId("alarms"), [status.alarms, status.alarm_count], ([alarms, total]) => [
    table(alarms, {
      Alarm: (a) => badge("bad", words(a.kind)),
      Subject: (a) => a.subject,
      Since: (a) => dateTime(new Date(a.since).toISOString()),
      Detail: (a) => a.detail,
    }),
    total > alarms.length && quiet(`The oldest ${alarms.length} of ${count(total)}.`),
  ]);
}

const linkTones = { active: "good", inactive: "wary" };
const gatewayTones = { up: "good", starting: "wary" };

export function drawLinks(all) {
  draw(byId("links"), all, ({ links, destinations, media_gateways: gateways }) => [
    links.length === 0 ? quiet("This gateway has no signalling links.") : table(links, {
      Link: (l) => el("b", {}, l.name),
      State: (l) => [l.disabled ? badge("wary", "disabled") : badge(linkTones[l.state] ?? "bad", l.state), l.reason && quiet(l.reason)],
      Kind: (l) => l.kind.toUpperCase() + (l.network ? `, ${l.network}` : ""),
      Endpoint: (l) => el("span", {}, l.listen && "listens at ", code(l.endpoint)),
      Since: (l) => dateTime(l.since),
      Sent: (l) => count(l.sent) + (l.dropped ? ` (${count(l.dropped)} dropped)` : ""),
      Received: (l) => count(l.received),
    }),
    destinations.length > 0 && table(destinations, {
      "Point code": (d) => el("b", {}, d.point_code),
      State: (d) => (d.available ? badge("good", "available") : badge("bad", "unavailable")),
      Network: (d) => d.network,
      Over: (d) => d.links.join(", "),
    }),
    gateways.length > 0 && table(gateways, {
      "Media gateway": (g) => code(g.address),
      Protocol: (g) => `${g.protocol} ${g.version}`,
      State: (g) => badge(gatewayTones[g.state] ?? "bad", g.state),
      Endpoints: (g) => `${count(g.endpoints.in_service)} of ${count(g.endpoints.total)} in service`,
      Connections: (g) => count(g.connections),
      Trunks: (g) => g.trunks.join(", "),
    }),
  ]);
}
