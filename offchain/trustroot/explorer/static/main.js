// This module routes addresses to pages, and draws the header and footer around them.

import { changed, get, onChain, pause, server } from "./api.js";
import { hasFailed, isLoading, startDrawing } from "./deferred.js";
import { dismiss, flatChildren, h } from "./dom.js";
import { duration } from "./format.js";
import { chooseScroll, here, restoreScroll } from "./navigation.js";
import { dispute } from "./pages/dispute.js";
import { epochs } from "./pages/epochs.js";
import { home } from "./pages/home.js";
import { me } from "./pages/me.js";
import { members } from "./pages/members.js";
import { missingPage } from "./pages/missing.js";
import { pick } from "./pages/pick.js";
import { profile } from "./pages/profile.js";
import { ring } from "./pages/ring.js";
import { transaction } from "./pages/transaction.js";
import { warnings } from "./pages/warnings.js";
import { redraw } from "./redraw.js";
import { discover, wallet, walletControl } from "./wallet.js";

const HEALTH_MS = 2000;
const STALE_REASONS = {
  chain: "The node cannot be reached.",
  registry: "The node cannot be reached.",
  file: "The file has changed, and cannot be read: see the server's log.",
};
const FADING_MS = 30_000;
// Every page is drawn again when the network changes, and as scores fade. A page with
// `countsBlocks` is also drawn again with every block.
const PAGES = {
  "/": { draw: home, label: "Overview" },
  "/members": { draw: members, label: "Members" },
  "/pick": { draw: pick, label: "Whom to pick" },
  "/warnings": { draw: warnings, label: "Warnings" },
  "/epochs": { draw: epochs, label: "Epochs", needsChain: true, countsBlocks: true },
  "/me": { draw: me, label: "My account", needsChain: true, countsBlocks: true },
  "/account": { draw: profile },
  "/ring": { draw: ring },
  "/dispute": { draw: dispute, needsChain: true, countsBlocks: true },
  "/transaction": { draw: transaction, needsChain: true },
};

const $ = (selector) => document.querySelector(selector);
const offered = () => Object.entries(PAGES).filter(([, page]) => onChain() || !page.needsChain);
// `page` is the one that was last asked for, and `shown` the one on the screen.
const drawn = { page: here().page, shown: null, account: null, health: null, at: 0, failed: false };
let latestRender = 0;
let isDrawing = false;
let isRedrawDue = false;
let lastHealthAt = Date.now();

async function render() {
  const thisRender = ++latestRender;
  const { path, query, page } = here();
  const { account } = wallet;
  // Nothing that was typed or read for one account may be left for the next.
  if (account !== drawn.account)
    for (const form of document.querySelectorAll("form[id]")) form.remove();
  startDrawing(page !== drawn.page);
  Object.assign(drawn, { page, account, health: server.health, at: Date.now() });
  [isDrawing, isRedrawDue] = [true, false];
  drawHeader(path);

  const draw = Object.fromEntries(offered())[path]?.draw;
  let failure = null;
  const content = await (draw?.(query) ?? Promise.resolve(missingPage("No such page"))).catch(
    (error) => {
      failure = error;
      return missingPage("Nothing to show", error.message, query.id);
    },
  );
  if (thisRender !== latestRender) return;
  drawn.failed = hasFailed() || (failure !== null && !(failure.status < 500));
  isDrawing = false;
  show(page, flatChildren([content]));
  if (isRedrawDue) render();
}

// Draw again once any drawing under way has finished. Otherwise, on a busy network, none would.
function renderSoon() {
  if (isDrawing && wallet.account === drawn.account) isRedrawDue = true;
  else render();
}

function drawHeader(current) {
  const links = offered()
    .filter(([, page]) => page.label)
    .map(([path, { label }]) =>
      h("a", { href: `#${path}`, "aria-current": path === current && "page" }, label),
    );
  redraw($("nav"), links);
  if (onChain()) redraw($("#wallet"), [walletControl()]);
}

function show(page, content) {
  const main = $("main");
  const isWhole = !isLoading() && !isRedrawDue;
  if (drawn.shown === page) redraw(main, content);
  else {
    main.replaceChildren(...content);
    if (drawn.shown !== null) main.focus({ preventScroll: true });
  }
  drawn.shown = page;
  restoreScroll(isWhole);
  main.ariaBusy = isLoading() || (main.ariaBusy === "true" && !isWhole);
  document.title = `${$("h1").textContent} · Trustroot`;
}

function isOutdated() {
  const summary = ({ version, is_current, problems }) =>
    JSON.stringify([version, is_current, problems]);
  if (drawn.failed || summary(drawn.health) !== summary(server.health)) return true;
  const isDue = PAGES[here().path]?.countsBlocks || Date.now() - drawn.at > FADING_MS;
  return isDue && drawn.health.block !== server.health.block;
}

async function pollHealth() {
  for (;;) {
    await pause(HEALTH_MS);
    try {
      server.health = await get("health");
      lastHealthAt = Date.now();
      showHealth(null);
      if (isOutdated()) changed();
    } catch (error) {
      showHealth(error.message);
    }
  }
}

function showHealth(failure) {
  const trouble = failure ?? (!server.health.is_current && STALE_REASONS[server.health.source]);
  const { name, block, accounts, age_seconds: age } = server.health;
  const at = block == null ? "" : `, at block ${block.toLocaleString()}`;
  $("#source").textContent =
    `${accounts.toLocaleString()} accounts in ${name}${at}${onChain() ? "" : ". Its scores are not proven."}`;
  $("#stale").hidden = !trouble;
  if (trouble)
    $("#stale").textContent =
      `${trouble} This data is ${duration(age + (Date.now() - lastHealthAt) / 1000)} old.`;
}

// Retry until the server says what it serves, since no page can be drawn before that.
async function waitForServer() {
  for (;;) {
    try {
      server.health = await get("health");
      if (onChain()) server.contracts = await get("contracts");
      return showHealth(null);
    } catch (error) {
      Object.assign($("#stale"), { hidden: false, textContent: `${error.message} Trying again…` });
      await pause(HEALTH_MS);
    }
  }
}

await waitForServer();
$("#skip").addEventListener("click", () => $("main").focus());
addEventListener("hashchange", () => {
  dismiss();
  const isNewPage = here().page !== drawn.shown;
  chooseScroll(isNewPage);
  if (isNewPage) dispatchEvent(new Event("trustroot:left"));
  $("main").ariaBusy = true;
  render();
});
addEventListener("trustroot:changed", renderSoon);
render();
if (onChain()) discover();
pollHealth();
