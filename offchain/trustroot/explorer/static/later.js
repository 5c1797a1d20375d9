// Answers that a page does not wait for, such as those of a node. The page is drawn with the latest
// that it has, and again whenever one changes.

import { changed } from "./api.js";
import { h } from "./dom.js";

let answers = new Map();
let used = new Set();

// Gives `{ value }` or `{ error }`, or `{}` until the first comes. Each drawing asks afresh.
export function answer(key, load) {
  const entry = answers.get(key) ?? { result: {} };
  answers.set(key, entry);
  used.add(entry);
  entry.load = load;
  if (entry.isAsking) entry.isOutdated = true;
  else ask(entry);
  return entry.result;
}

async function ask(entry) {
  Object.assign(entry, { isAsking: true, isOutdated: false });
  const result = await entry.load().then(
    (value) => ({ value: value ?? null }),
    (error) => ({ error: error.message }),
  );
  const isNew = JSON.stringify(result) !== JSON.stringify(entry.result);
  Object.assign(entry, { result, isAsking: false });
  if (isNew) changed();
  else if (entry.isOutdated) ask(entry);
}

// A part of a page that is drawn from an `answer`.
export function later(key, load, draw) {
  const { value, error } = answer(key, load);
  return value === undefined ? h("p.soft.small", {}, error ?? "Loading…") : draw(value);
}

export function startDrawing(isNewPage) {
  if (isNewPage) answers = new Map();
  used = new Set();
}

export const isAwaited = () => [...used].some(({ result }) => !Object.keys(result).length);
export const hasFailed = () => [...used].some(({ result }) => result.error);
