// Refreshing, signing in, and the explain form.

import { ask, token } from "./api.js";
import { drawCalls } from "./calls.js";
import { badge, byId, dateTime, draw, el } from "./dom.js";
import { drawLinks, drawStatus } from "./node.js";
import { forgetSearch } from "./records.js";
import { refreshTraffic, trafficTrunks } from "./traffic.js";
import { drawTrunks } from "./trunks.js";

const every = 2000;
const main = document.querySelector("main");

let heard = null; // when the gateway last answered, by its clock
let showing = false; // withheld numbers

function offer(select, names, none) {
  const chosen = select.value;
  draw(select, names, () => [none && el("option", { value: "" }, none), names.map((name) => el("option", {}, name))]);
  if (names.includes(chosen)) select.value = chosen;
}

async function refresh() {
  try {
    const status = await ask("status");
    const [links, { trunks }] = await Promise.all([ask("links"), ask("trunks")]);
    drawStatus(status);
    drawLinks(links);
    if (showing && !status.show_withheld) forgetSearch();
    showing = status.show_withheld;
    refreshTraffic().then((news) => { // which may have records to read, so nothing waits for it
      if (!news) return;
      drawTrunks();
      draw(byId("search-trunks"), trafficTrunks(), (names) => names.map((name) => el("option", {}, name)));
    });
    const names = trunks.map((t) => t.name);
    offer(byId("calls-trunk"), names, "all");
    offer(byId("explain-from"), names);
    offer(byId("explain-to"), names, "wherever the routes say");
    await Promise.all([drawTrunks(trunks), drawCalls()]);
    heard = status.now;
    main.hidden = false;
    byId("sign-in").hidden = true;
    byId("sign-out").hidden = !token.get();
    trouble("");
  } catch (error) {
    if (error.status === 401) return signIn();
    draw(byId("state"), "lost", () => badge("bad", "No contact"));
    document.title = "Tandem: No contact";
    trouble((error.status ? `The gateway says: ${error.message}.` : "The gateway is not answering.") +
      (heard ? ` What is shown is from ${dateTime(heard)}.` : ""));
  }
}

function trouble(text) {
  draw(byId("trouble"), text, () => text);
  byId("trouble").hidden = !text;
  main.classList.toggle("stale", text !== "");
}

function signIn() {
  if (token.get()) byId("token-note").textContent = "The gateway does not accept that token.";
  token.forget();
  trouble("");
  draw(byId("state"), null, () => null);
  byId("call").close();
  forgetSearch();
  main.hidden = byId("sign-out").hidden = true;
  byId("sign-in").hidden = false;
  byId("token").focus();
}

byId("sign-in").addEventListener("submit", (event) => {
  event.preventDefault();
  // What a header cannot carry is in no token, and would stop the request from being sent.
  token.set(byId("token").value.trim().replace(/[^!-~]/g, "?"));
  byId("token").value = "";
  refresh();
});

byId("sign-out").addEventListener("click", () => {
  token.forget();
  location.reload();
});

byId("calls-trunk").addEventListener("change", refresh);

byId("explain").addEventListener("submit", async (event) => {
  event.preventDefault();
  const request = { from: byId("explain-from").value, to: byId("explain-to").value, message: byId("explain-message").value };
  byId("explanation").replaceChildren(await ask("explain", request).then(
    ({ text }) => el("pre", {}, text),
    (error) => el("p", { className: "fault" }, error.message)));
});

// One refresh ends before the next is timed, so a slow gateway gets no pile of requests.
async function poll() {
  const watched = !document.hidden && !byId("paused").checked;
  if (byId("sign-in").hidden && (watched || !heard)) await refresh();
  setTimeout(poll, every);
}

poll();
