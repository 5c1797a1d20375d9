// As much of the contract ABI as this page needs. A string argument is given as { text }.

const word = (value) => BigInt(value).toString(16).padStart(64, "0");

function tail(argument) {
  if (Array.isArray(argument)) return word(argument.length) + argument.map(word).join("");
  if (argument.text === undefined) return null;
  const bytes = new TextEncoder().encode(argument.text);
  const hex = Array.from(bytes, (byte) => byte.toString(16).padStart(2, "0")).join("");
  return word(bytes.length) + hex.padEnd(Math.ceil(bytes.length / 32) * 64, "0");
}

export function encode(args) {
  let heads = "";
  let tails = "";
  for (const argument of args) {
    const dynamic = tail(argument);
    heads += word(dynamic === null ? argument : args.length * 32 + tails.length / 2);
    tails += dynamic ?? "";
  }
  return heads + tails;
}

// Wallets nest a revert's data in different places, so this looks for it anywhere in the error.
export function revertReason(error) {
  const text = JSON.stringify([error.message, error.data, error.cause]);
  const found = text.match(/08c379a0[0-9a-f]{64}([0-9a-f]{64})([0-9a-f]+)/i);
  if (!found) return text.match(/reverted:? ([^"\\]+)/)?.[1] ?? null;
  const bytes = found[2].match(/../g).slice(0, Number(`0x${found[1]}`));
  return new TextDecoder().decode(Uint8Array.from(bytes, (byte) => parseInt(byte, 16)));
}
