// Where the visitor is. The address holds the page and its filters, and the history the scrolling.

import { queryText } from "./api.js";

// These name what a page is about. Any other part of an address only filters it or turns its pages.
const SUBJECTS = ["id", "of", "hash"];
const SAVE_MS = 100;

export const link = (path, query = {}) => `#${path}?${queryText(query)}`.replace(/\?$/, "");

export function here() {
  const [, path, text] = location.hash.match(/^#?([^?]*)\??(.*)/s);
  const query = Object.fromEntries(new URLSearchParams(text));
  const named = path === "" || path === "/" ? (text ? "/members" : "/") : path;
  return { path: named, query, page: JSON.stringify([named, SUBJECTS.map((key) => query[key])]) };
}

// The address of this page with other filters.
export const linkHere = (changes) => link(here().path, { ...here().query, ...changes });

// It is null once the page has been put where it was left, or the visitor has taken over.
let wanted = history.state?.scrollY ?? 0;
let saving;

history.scrollRestoration = "manual";
addEventListener("scroll", () => {
  const { hash } = location;
  const save = () =>
    wanted === null && hash === location.hash && history.replaceState({ scrollY }, "");
  clearTimeout(saving);
  saving = setTimeout(save, SAVE_MS);
});
// A click may leave the page before a scroll has been saved.
addEventListener("click", () => history.replaceState({ scrollY }, ""), { capture: true });
for (const event of ["wheel", "touchmove", "keydown", "pointerdown"])
  addEventListener(event, () => (wanted = null), { passive: true });

export function arrive(isNewPage) {
  wanted = history.state?.scrollY ?? (isNewPage ? 0 : scrollY);
}

// A page grows as its parts come in, so this is repeated until it is whole.
export function scrollBack(isWhole) {
  if (wanted === null) return;
  scrollTo(0, wanted);
  if (!isWhole) return;
  wanted = null;
  history.replaceState({ scrollY }, "");
}
