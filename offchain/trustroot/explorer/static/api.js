// This module calls the server's API, and keeps what the server last said about itself.

const TIMEOUT_MS = 30_000;

export const server = { health: null, contracts: null };

// Fetch a route's JSON, leaving out the query's empty values. An error that it throws has the
// answer's `status`, if there was an answer.
export async function get(path, query = {}) {
  let response;
  try {
    const signal = AbortSignal.timeout(TIMEOUT_MS);
    response = await fetch(`api/${path}?${queryText(query)}`, { signal });
  } catch {
    throw new Error("The server cannot be reached.");
  }
  const body = await response.json().catch(() => ({}));
  if (response.ok) return body;
  const message = sentence(body.detail ?? `the server answered ${response.status}`);
  throw Object.assign(new Error(message), { status: response.status });
}

export const queryText = (query) =>
  String(new URLSearchParams(Object.entries(query).filter(([, value]) => value)));

export const sentence = (text) =>
  text.replace(/^\w/, (first) => first.toUpperCase()).replace(/\.?$/, ".");

export const pause = (ms) => new Promise((resolve) => setTimeout(resolve, ms));

export const onChain = () => server.health.source === "chain";

// Have the page drawn again.
export const changed = () => dispatchEvent(new Event("trustroot:changed"));
