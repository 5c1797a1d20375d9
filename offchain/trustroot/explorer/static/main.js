// Routing, and what surrounds every page.

import { get, onChain, pause, server } from "./api.js";
import { dismiss, h, heading, present } from "./dom.js";
import { dispute } from "./pages/dispute.js";
import { epochs } from "./pages/epochs.js";
import { home } from "./pages/home.js";
import { me } from "./pages/me.js";
import { members } from "./pages/members.js";
import { pick } from "./pages/pick.js";
import { profile } from "./pages/profile.js";
import { transaction } from "./pages/transaction.js";
import { warnings } from "./pages/warnings.js";
import { clickEnded, redraw } from "./redraw.js";
import { discover, walletControl } from "./wallet.js";
import { duration } from "./words.js";

const HEALTH_MS = 2000;
// A page that `isLive` is drawn again whenever the network changes.
const PAGES = {
  "/": { draw: home, label: "Overview", isLive: true },
  "/members": { draw: members, label: "Members" },
  "/pick": { draw: pick, label: "Whom to pick" },
  "/warnings": { draw: warnings, label: "Warnings" },
  "/epochs": { draw: epochs, label: "Epochs", needsChain: true, isLive: true },
  "/me": { draw: me, label: "My account", needsChain: true },
  "/account": { draw: profile },
  "/dispute": { draw: dispute, needsChain: true, isLive: true },
  "/transaction": { draw: transaction, needsChain: true },
};

const $ = (selector) => document.querySelector(selector);
let latestRender = 0;
const drawn = { hash: location.hash, state: null };
let heardAt = Date.now();

function address() {
  const [, path, query] = location.hash.match(/^#?([^?]*)\??(.*)/s);
  const isRoot = path === "" || path === "/";
  const pathname = isRoot ? (query ? "/members" : "/") : path;
  return { pathname, searchParams: new URLSearchParams(query) };
}

const state = ({ version, is_current: isCurrent, problems }) =>
  String([version, isCurrent, problems.length]);

async function render() {
  const thisRender = ++latestRender;
  const { hash } = location;
  const { pathname, searchParams } = address();
  drawn.state = state(server.health);
  $("main").setAttribute("aria-busy", true);
  const offered = Object.entries(PAGES).filter(([, page]) => onChain() || !page.needsChain);
  $("nav").replaceChildren(
    ...offered
      .filter(([, page]) => page.label)
      .map(([path, page]) =>
        h("a", { href: `#${path}`, "aria-current": path === pathname && "page" }, page.label),
      ),
  );
  if (onChain()) $("#wallet").replaceChildren(walletControl());

  let content;
  try {
    const page = Object.fromEntries(offered)[pathname];
    content = page
      ? await page.draw(Object.fromEntries(searchParams))
      : heading("No such page", "");
  } catch (error) {
    content = heading("Nothing to show", error.message);
  }
  await clickEnded($("main"));
  if (thisRender !== latestRender) return;
  show(hash, present([content]));
}

function show(hash, content) {
  const main = $("main");
  if (drawn.hash === hash) redraw(main, content);
  else {
    main.replaceChildren(...content);
    scrollTo(0, 0);
    main.focus({ preventScroll: true });
  }
  drawn.hash = hash;
  main.removeAttribute("aria-busy");
  document.title = `${$("h1").textContent} · Trustroot`;
}

// Replacing a field would close a phone's keyboard, so a live page waits until typing is over.
function followNetwork() {
  const isTyping = document.activeElement instanceof HTMLInputElement;
  const isOutdated = drawn.state !== state(server.health);
  if (isOutdated && PAGES[address().pathname]?.isLive && !isTyping) render();
}

async function checkHealth() {
  try {
    server.health = await get("health");
    heardAt = Date.now();
    showHealth(null);
  } catch (error) {
    showHealth(error.message);
  }
}

function showHealth(failure) {
  const trouble = failure ?? (!server.health.is_current && "The node cannot be reached.");
  const { name, block, accounts, age_seconds: age } = server.health;
  const at = block == null ? "" : `, at block ${block.toLocaleString()}`;
  $("#source").textContent = `${accounts.toLocaleString()} accounts in ${name}${at}`;
  $("#stale").hidden = !trouble;
  if (trouble)
    $("#stale").textContent =
      `${trouble} This data is ${duration(age + (Date.now() - heardAt) / 1000)} old.`;
}

// No page can be drawn before the server has said what it serves.
async function meetServer() {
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

await meetServer();
$("#skip").addEventListener("click", () => $("main").focus());
addEventListener("hashchange", () => {
  dismiss();
  render();
});
addEventListener("trustroot:changed", render);
if (onChain()) discover();
render();
setInterval(() => checkHealth().then(followNetwork), HEALTH_MS);
