// Asks about an agent by its name, and passes its standing through the bridge's gate.

import assert from "node:assert/strict";
import * as trustroot from "trustroot";
import { as, given } from "./given.mjs";

const { api, seller, stranger } = given;
const { addresses } = await trustroot.fetchDeployment(api);
const { Erc8004Bridge: address = assert.fail() } = addresses;
const bridge = { address, abi: trustroot.erc8004BridgeAbi };

const account = await as(stranger).readContract({
  ...bridge,
  functionName: "account_of",
  args: [6n],
});
assert.equal(trustroot.accountAddress("agent:6"), account);
assert.equal(trustroot.accountAddress(seller), seller);
assert.throws(() => trustroot.accountAddress(`agent:${2n ** 96n}`), /below 2\^96/);

const check = await trustroot.checkAccount(api, "agent:6", 5);
assert.deepEqual([check.may_pay, check.proven, check.wallet], [true, true, seller]);

const proof = await trustroot.fetchStanding(api, "agent:6");
const tree = await (await fetch(`${api}/api/epochs/${proof.epoch}/tree`)).json();
assert.deepEqual(trustroot.standingFromTree(tree, "agent:6"), proof);

const policy = {
  min_verdict: BigInt(trustroot.VERDICTS.indexOf("moderate")),
  volume_share: 0n,
  complaint_share: 0n,
  complaint_limit: 0n,
  max_root_age: 500n,
};
const gate = (wallet: `0x${string}`) =>
  as(stranger).readContract({
    ...bridge,
    functionName: "require_agent",
    args: [6n, wallet, policy, ...trustroot.standingArgs(proof)],
  });
assert.equal(await gate(seller), true);
await assert.rejects(gate(stranger), /not the agent's wallet/);
