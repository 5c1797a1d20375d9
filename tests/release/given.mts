// What the test passes to a script, and clients for its chain.

import assert from "node:assert/strict";
import {
  type Account,
  type Address,
  createWalletClient,
  custom,
  type Hash,
  http,
  publicActions,
} from "viem";
import { foundry } from "viem/chains";

export const given = JSON.parse(process.env.GIVEN ?? "");
// The tests' chain refuses a transaction that leaves its fees to the node.
const transport = custom({
  request({ method, params }) {
    const priced = method === "eth_sendTransaction" ? [{ ...params[0], gasPrice: "0x0" }] : params;
    return http(given.node)({}).request({ method, params: priced });
  },
});
export const as = (account: Address | Account) =>
  createWalletClient({ chain: foundry, transport, account }).extend(publicActions);
export const mined = async (sent: Promise<Hash>) =>
  assert.equal(
    (await as(given.owner).waitForTransactionReceipt({ hash: await sent })).status,
    "success",
  );
