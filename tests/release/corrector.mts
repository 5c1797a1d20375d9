// Corrects, reviews and moves through the package, against a real chain and API.

import assert from "node:assert/strict";
import { setTimeout as sleep } from "node:timers/promises";
import * as trustroot from "trustroot";
import { createClient, encodeFunctionData, http, parseAbi, zeroHash } from "viem";
import { entryPoint07Abi, entryPoint07Address, toSmartAccount } from "viem/account-abstraction";
import { as, given, mined } from "./given.mjs";

const { api, older, owner, application, moderator, client, seller, stranger, spare } = given;
const { addresses } = await trustroot.fetchDeployment(api);
const { FeEx: feex, Accounts: accounts, Reviews: reviews = assert.fail() } = addresses;
const deadline = Number((await as(owner).getBlock()).timestamp) + 3600;
const deal = { feex, reviews, application, provider: seller, deal: 2n ** 200n, deadline };
const posted = <Signed,>(signed: Signed): Signed => JSON.parse(JSON.stringify(signed));

// viem itself wraps the signatures of a smart account that is not deployed.
const unused = async () => zeroHash;
const factoryData = encodeFunctionData({
  abi: parseAbi(["function create(address)"]),
  args: [client],
});
const smart = await toSmartAccount({
  client: createClient({ transport: http(given.node) }),
  entryPoint: { abi: entryPoint07Abi, address: entryPoint07Address, version: "0.7" },
  getAddress: async () => given.smart,
  getFactoryArgs: async () => ({ factory: given.factory, factoryData }),
  signTypedData: (typed) => as(client).signTypedData(typed as never),
  encodeCalls: unused,
  getStubSignature: unused,
  signMessage: unused,
  signUserOperation: unused,
});
const wrapped = await trustroot.signFeedback(as(smart), { ...deal, score: 1 });
assert.match(wrapped.signature, /(6492){16}$/);
await assert.rejects(
  trustroot.sendSignedFeedback(as(application), feex, wrapped, { maxGas: 100_000 }),
  /over maxGas/,
);
await mined(trustroot.sendSignedFeedback(as(application), feex, posted(wrapped)));

await mined(trustroot.rate(as(application), { ...deal, client, score: 0 }));
const outdated = await trustroot.signCorrection(as(client), { ...deal, score: 0.1 });
await mined(trustroot.correctRating(as(client), { ...deal, score: 0.5 }));
await assert.rejects(trustroot.sendSignedCorrection(as(stranger), feex, outdated), /outdated/);
for (const score of [0.8, null]) {
  const signed = await trustroot.signCorrection(as(client), { ...deal, score });
  await mined(trustroot.sendSignedCorrection(as(stranger), feex, posted(signed)));
}
await mined(trustroot.rate(as(application), { ...deal, client, deal: 2, score: 0 }));
await mined(trustroot.correctRating(as(application), { ...deal, client, deal: 2, score: null }));
await mined(trustroot.rate(as(application), { ...deal, client: owner, score: 0 }));
await mined(trustroot.strike(as(moderator), { ...deal, client: owner, reason: "extortion" }));

await assert.rejects(
  trustroot.writeReview(as(client), { ...deal, text: "é".repeat(513) }),
  /1026 bytes/,
);
await mined(trustroot.writeReview(as(client), { ...deal, text: "First" }));
const review = await trustroot.signReview(as(client), { ...deal, text: "Late ✈", tag: "speed" });
await mined(trustroot.sendSignedReview(as(stranger), reviews, posted(review)));
await mined(trustroot.writeReply(as(seller), { ...deal, client, text: "Sorry" }));

await mined(trustroot.offerMove(as(seller), accounts, stranger));
await mined(trustroot.acceptMove(as(stranger), accounts, seller));
assert.equal(await trustroot.fetchWallet(as(owner), accounts, seller), stranger);
const claims = [{ account: stranger, wallet: spare }];
await mined(trustroot.askRecoveries(as(owner), accounts, claims));
await mined(trustroot.vetoRecovery(as(stranger), accounts, seller));
await mined(trustroot.askRecoveries(as(owner), accounts, claims));
await assert.rejects(trustroot.finishRecoveries(as(spare), accounts, [seller]), /has not passed/);
await as(owner).request({ method: "anvil_mine", params: ["0xa"] } as never);
await mined(trustroot.finishRecoveries(as(spare), accounts, [seller]));

while ((await trustroot.fetchScores(api, [seller]))[0]?.account !== spare) await sleep(200);

const check = await trustroot.checkAccount(api, spare, "0.1");
assert.deepEqual([check.may_pay, check.refusal, check.proven], [false, "root is stale", false]);
await assert.rejects(trustroot.checkAccount(api, spare, -1), /the price '-1' is not a number/);
for (const [options, name] of [
  [{ openDeals: "lots" }, /'lots'/],
  [{ minVerdict: "fine" as never }, /min_verdict/],
  [{ volumeShare: 5 }, /volume_share/],
  [{ complaintShare: 5 }, /complaint_share/],
  [{ complaintLimit: -1 }, /complaint_limit/],
  [{ maxRootAge: -1 }, /max_root_age/],
] as const)
  await assert.rejects(trustroot.checkAccount(api, spare, 1, options), name);
const { total, items } = await trustroot.fetchRatings(api, seller);
assert.deepEqual(
  [total, ...items.map(({ status }) => status)],
  [4, "struck", "withdrawn", "withdrawn", "stands"],
);
const [tagged] = (await trustroot.fetchRatings(api, spare, { tag: "speed" })).items;
assert.deepEqual(
  [tagged?.deal, tagged?.value, tagged?.review?.text, tagged?.reply?.text],
  [String(deal.deal), 0.8, "Late ✈", "Sorry"],
);

await assert.rejects(
  trustroot.correctRating(as(client), { ...deal, feex: older.FeEx, score: 1 }),
  /cannot correct ratings/,
);
await assert.rejects(
  trustroot.offerMove(as(client), older.Accounts, spare),
  /cannot move accounts/,
);
