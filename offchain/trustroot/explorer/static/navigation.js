// This module tracks where the visitor is. The URL holds the page and its filters, and the
// browser's history holds the scroll position.

import { queryText } from "./api.js";

// These parameters name what a page is about. Any other only filters it or turns its pages.
const SUBJECTS = ["id", "of", "hash"];
const SAVE_MS = 100;

export const link = (path, query = {}) => `#${path}?${queryText(query)}`.replace(/\?$/, "");

export function here() {
  const [, path, text] = location.hash.match(/^#?([^?]*)\??(.*)/s);
  const query = Object.fromEntries(new URLSearchParams(text));
  const named = path === "" || path === "/" ? (text ? "/members" : "/") : path;
  return { path: named, query, page: JSON.stringify([named, SUBJECTS.map((key) => query[key])]) };
}

// Return the address of this page with some of its parameters changed.
export const linkHere = (changes) => link(here().path, { ...here().query, ...changes });

// This is the position to restore. It is null once that is done, or the visitor has taken over.
let targetScrollY = history.state?.scrollY ?? 0;
let saving;

history.scrollRestoration = "manual";
addEventListener("scroll", () => {
  const { hash } = location;
  const save = () =>
    targetScrollY === null && hash === location.hash && history.replaceState({ scrollY }, "");
  clearTimeout(saving);
  saving = setTimeout(save, SAVE_MS);
});
// A click may leave the page before a scroll has been saved.
addEventListener("click", () => history.replaceState({ scrollY }, ""), { capture: true });
for (const event of ["wheel", "touchmove", "keydown", "pointerdown"])
  addEventListener(event, () => (targetScrollY = null), { passive: true });

export function chooseScroll(isNewPage) {
  targetScrollY = history.state?.scrollY ?? (isNewPage ? 0 : scrollY);
}

// Scroll to the saved position. A page grows as its parts load, so this is repeated until it is
// whole.
export function restoreScroll(isWhole) {
  if (targetScrollY === null) return;
  scrollTo(0, targetScrollY);
  if (!isWhole) return;
  targetScrollY = null;
  history.replaceState({ scrollY }, "");
}
