// Routing, and what surrounds every page.

import { get, onChain, server } from "./api.js";
import { h, heading, present } from "./dom.js";
import { epochs } from "./pages/epochs.js";
import { me } from "./pages/me.js";
import { members } from "./pages/members.js";
import { pick } from "./pages/pick.js";
import { profile } from "./pages/profile.js";
import { discover, walletControl } from "./wallet.js";
import { duration } from "./words.js";

const HEALTH_MS = 2000;
const PAGES = {
  "/": { draw: members, label: "Members" },
  "/pick": { draw: pick, label: "Whom to pick" },
  "/epochs": { draw: epochs, label: "Epochs", needsChain: true },
  "/me": { draw: me, label: "My account", needsChain: true },
  "/account": { draw: profile },
};

const $ = (selector) => document.querySelector(selector);
let latestRender = 0;
let heardAt = Date.now();

async function render(navigated) {
  const thisRender = ++latestRender;
  const { pathname, searchParams } = new URL(location.hash.slice(1) || "/", location.origin);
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
  if (thisRender !== latestRender) return;
  const hadFocus = $("main").contains(document.activeElement);
  $("main").replaceChildren(...present([content]));
  document.title = `${$("h1").textContent} · Trustroot`;
  if (navigated) scrollTo(0, 0);
  if (navigated || hadFocus) $("main").focus({ preventScroll: true });
}

async function checkHealth() {
  let trouble = "The node cannot be reached.";
  try {
    server.health = await get("health");
    heardAt = Date.now();
    if (server.health.is_current) trouble = null;
  } catch (error) {
    trouble = error.message;
  }
  const { name, block, accounts, age_seconds: age } = server.health;
  const at = block == null ? "" : `, at block ${block.toLocaleString()}`;
  $("#source").textContent = `${accounts.toLocaleString()} accounts in ${name}${at}`;
  $("#stale").hidden = !trouble;
  if (trouble)
    $("#stale").textContent =
      `${trouble} This data is ${duration(age + (Date.now() - heardAt) / 1000)} old.`;
}

await checkHealth();
setInterval(checkHealth, HEALTH_MS);
$("#skip").addEventListener("click", () => $("main").focus());
addEventListener("hashchange", () => render(true));
addEventListener("trustroot:changed", () => render(false));
if (onChain()) {
  server.contracts = await get("contracts");
  discover();
}
render(false);
