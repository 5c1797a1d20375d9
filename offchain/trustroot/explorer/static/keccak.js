// Keccak-256, which browsers lack. The page loads no library, and hashes only a few dozen words.

const RATE_BYTES = 136;
const rotate = (word, by) => BigInt.asUintN(64, (word << by) | (word >> (64n - by)));

function permute(state) {
  let register = 1;
  for (let round = 0; round < 24; round++) {
    const parity = [0, 1, 2, 3, 4].map((x) =>
      [5, 10, 15, 20].reduce((all, y) => all ^ state[x + y], state[x]),
    );
    for (let n = 0; n < 25; n++) state[n] ^= parity[(n + 4) % 5] ^ rotate(parity[(n + 1) % 5], 1n);

    let [x, y, carried] = [1, 0, state[1]];
    for (let step = 1; step <= 24; step++) {
      [x, y] = [y, (2 * x + 3 * y) % 5];
      const rotated = rotate(carried, BigInt(((step * (step + 1)) / 2) % 64));
      [carried, state[x + 5 * y]] = [state[x + 5 * y], rotated];
    }

    for (let start = 0; start < 25; start += 5) {
      const row = state.slice(start, start + 5);
      for (let n = 0; n < 5; n++) state[start + n] ^= ~row[(n + 1) % 5] & row[(n + 2) % 5];
    }
    for (let bit = 0; bit < 7; bit++) {
      if (register & 1) state[0] ^= 1n << BigInt(2 ** bit - 1);
      register = (register << 1) ^ (register & 0x80 ? 0x171 : 0);
    }
  }
}

// From hex digits to hex digits, without "0x".
export function keccak(hex) {
  const bytes = (hex.match(/../g) ?? []).map((pair) => parseInt(pair, 16));
  const padded = new Uint8Array((Math.floor(bytes.length / RATE_BYTES) + 1) * RATE_BYTES);
  padded.set([...bytes, 0x01]);
  padded[padded.length - 1] |= 0x80;

  const [input, state] = [new DataView(padded.buffer), new BigUint64Array(25)];
  for (let start = 0; start < padded.length; start += RATE_BYTES) {
    for (let n = 0; n < RATE_BYTES / 8; n++) state[n] ^= input.getBigUint64(start + 8 * n, true);
    permute(state);
  }
  return Array.from({ length: 32 }, (_, n) =>
    ((state[n >> 3] >> BigInt(8 * (n % 8))) & 0xffn).toString(16).padStart(2, "0"),
  ).join("");
}
