// This module follows a transaction until it is mined, even if requests fail or the wallet replaces
// it.

import { pause } from "./api.js";
import { ask } from "./wallet.js";

const POLL_MS = 1000;
const hex = (number) => `0x${number.toString(16)}`;

// Return the latest block and the sender's next nonce. A replacement can only come after these.
export async function positionBeforeSending(request) {
  const [block, nonce] = await Promise.all([
    ask("eth_blockNumber"),
    ask("eth_getTransactionCount", request.from, "pending"),
  ]);
  return { block: Number(block), nonce: Number(nonce) };
}

// Wait for the receipt. Return null if another transaction took its place, or `signal` is aborted.
export async function receiptOf(request, sentHash, start, signal) {
  let [hash, { block, nonce }, isNonceSure] = [sentHash, start, false];
  for (; !signal.aborted; await pause(POLL_MS)) {
    try {
      // This is asked first, so that whatever used the nonce is in a block that will be looked at.
      const used = Number(await ask("eth_getTransactionCount", request.from, "latest"));
      const receipt = await ask("eth_getTransactionReceipt", hash);
      if (receipt?.blockNumber) return receipt;
      const sent = !isNonceSure && (await ask("eth_getTransactionByHash", hash));
      if (sent) [nonce, isNonceSure] = [Number(sent.nonce), true];

      const head = Number(await ask("eth_blockNumber"));
      for (; used > nonce && block < head; block++) {
        const { transactions } = await ask("eth_getBlockByNumber", hex(block + 1), true);
        const mined = transactions.find(
          (each) => isSame(each.from, request.from) && Number(each.nonce) === nonce,
        );
        if (!mined) continue;
        if (!isSame(mined.to, request.to) || mined.input !== request.data) return null;
        hash = mined.hash; // The wallet has sped it up.
        break;
      }
    } catch {
      // A failed request says nothing of the transaction, so it is asked about again.
    }
  }
  return null;
}

const isSame = (first, second) => first?.toLowerCase() === second.toLowerCase();
