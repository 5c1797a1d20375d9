// The server's API, and what it has last said about itself.

export const server = { health: null, contracts: null };

export async function get(path, query = {}) {
  let response;
  try {
    response = await fetch(`api/${path}?${new URLSearchParams(query)}`);
  } catch {
    throw new Error("The server cannot be reached.");
  }
  const body = await response.json().catch(() => ({}));
  if (!response.ok) throw new Error(body.detail ?? `The server answered ${response.status}.`);
  return body;
}

export const pause = (ms) => new Promise((resolve) => setTimeout(resolve, ms));

export const onChain = () => server.health.source === "chain";

// Has the page drawn again.
export const changed = () => dispatchEvent(new Event("trustroot:changed"));
