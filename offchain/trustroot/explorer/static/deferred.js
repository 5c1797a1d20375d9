// This module loads data that a page does not wait for, such as a node's answers. The page is drawn
// with the latest results, and again whenever one changes.

import { changed } from "./api.js";
import { h } from "./dom.js";

// `entries` has a result for each key, and `used` those that the present drawing has read.
let entries = new Map();
let used = new Set();

// Return the latest result of `load` as `{ value }` or `{ error }`, or `{}` before the first. Every
// call also loads it again.
export function latestResult(key, load) {
  const entry = entries.get(key) ?? { result: {} };
  entries.set(key, entry);
  used.add(entry);
  entry.wanted = { load, address: location.hash };
  if (entry.isAsking) entry.isOutdated = true;
  else reload(entry);
  return entry.result;
}

async function reload(entry) {
  Object.assign(entry, { isAsking: true, isOutdated: false });
  const { load, address } = entry.wanted;
  const result = await load().then(
    (value) => ({ value: value ?? null }),
    (error) => ({ error: error.message }),
  );
  const isNew =
    address !== entry.address || JSON.stringify(result) !== JSON.stringify(entry.result);
  Object.assign(entry, { result, address, isAsking: false });
  if (isNew) changed();
  else if (entry.isOutdated) reload(entry);
}

// Draw a part of a page from the `latestResult` of `load`, or a placeholder until there is one.
export function deferred(key, load, draw) {
  const { value, error } = latestResult(key, load);
  return value === undefined ? h("p.soft.small", {}, error ?? "Loading…") : draw(value);
}

export function startDrawing(isNewPage) {
  if (isNewPage) entries = new Map();
  used = new Set();
}

// A result that was loaded for another address, such as a list's previous page, is shown only until
// the right one comes.
export const isLoading = () => [...used].some(({ address }) => address !== location.hash);
export const hasFailed = () => [...used].some(({ result }) => result.error);
