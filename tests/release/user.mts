// Uses all of the package against a real chain and API, and prints the address of a new signer.

import assert from "node:assert/strict";
import * as trustroot from "trustroot";
import { generatePrivateKey, privateKeyToAccount } from "viem/accounts";
import { foundry } from "viem/chains";
import { as, given, mined } from "./given.mjs";

const { api, olderFeex, owner, application, client, seller, stranger } = given;
const chain = as(client);
const { chainId, addresses } = await trustroot.fetchDeployment(`${api}/`);
const { FeEx: feex, ReputationOracle: oracle } = addresses;
assert.equal(chainId, foundry.id);

const proof = await trustroot.fetchProof(api, seller.toLowerCase());
const root = await trustroot.fetchRoot(chain, oracle);
assert.equal(trustroot.verifyProof(proof, root), true);
assert.equal(await trustroot.verifyProofOnChain(chain, oracle, proof), true);
const forgeries = [
  ...proof.leaf.map((value, n) => ({
    ...proof,
    leaf: proof.leaf.with(n, n === 1 ? stranger : String(BigInt(value) + 1n)),
  })),
  { ...proof, path: proof.path.slice(1) },
  { ...proof, scores: { ...proof.scores, reliability: 0.99 } },
];
for (const forged of forgeries) {
  assert.equal(trustroot.verifyProof(forged, root), false);
  assert.equal(await trustroot.verifyProofOnChain(chain, oracle, forged), false);
}
for (const broken of [null, {}, { ...proof, path: ["0x12"] }, { ...proof, leaf: ["x"] }]) {
  assert.equal(trustroot.verifyProof(broken as trustroot.Proof, root), false);
  assert.equal(await trustroot.verifyProofOnChain(chain, oracle, broken as trustroot.Proof), false);
}

const old = await trustroot.fetchProof(api, client, { epoch: 1 });
assert.equal(trustroot.verifyProof(old, await trustroot.fetchRoot(chain, oracle, 1)), true);
assert.equal(await trustroot.verifyProofOnChain(chain, oracle, old), false);
await assert.rejects(trustroot.fetchProof(api, stranger), { name: "ApiError", status: 404 });
await assert.rejects(trustroot.fetchProof(api, seller, { epoch: 99 }), /no root is final yet/);
await assert.rejects(trustroot.fetchProof(`${api}/api`, seller), /is no route/);
const honestFetch = fetch;
globalThis.fetch = async () => Response.json(old);
await assert.rejects(trustroot.fetchProof(api, client, { epoch: 2 }), /gave epoch 1/);
globalThis.fetch = honestFetch;

const standing = await trustroot.fetchStanding(api, seller.toLowerCase());
const file = await (await fetch(`${api}/api/epochs/2/tree`)).json();
assert.deepEqual(trustroot.standingFromTree(file, seller.toLowerCase()), standing);
assert.equal(trustroot.standingFromTree(file, stranger), null);
assert.throws(
  () => trustroot.standingFromTree({ ...file, trustroot: { epoch: 2 } }, seller),
  /has no standings/,
);
assert.throws(() => trustroot.standingFromTree({ ...file, tree: [] }, seller), /lacks a hash/);
assert.equal(trustroot.verifyStanding(standing, root), true);
assert.equal(await trustroot.verifyStandingOnChain(chain, oracle, standing), true);
const [{ facts: integers }] = trustroot.standingArgs(standing);
assert.equal(Number(integers[trustroot.FACTS.risk]) / 1e9, standing.facts.risk);
const [, facts] = standing.leaf;
const bare = (leaf: unknown) => ({ leaf, path: standing.path });
assert.equal(trustroot.verifyStanding(bare(standing.leaf) as trustroot.StandingProof, root), true);
const { volume, complaints, complaint_price } = standing.facts;
assert.deepEqual([Math.round(volume), complaints, complaint_price], [12, 1, 0.3]);
assert.equal(standing.facts.verdict, trustroot.VERDICTS[Number(integers[trustroot.FACTS.verdict])]);
const changes = {
  account: stranger,
  risk: 0,
  evidence: 9,
  volume: 99,
  complaints: 0,
  complaint_price: 0,
  flagged: true,
  expelled: true,
  moved_at: 1,
  verdict: "low",
};
for (const forged of [
  ...facts.map((fact, n) => bare([seller, facts.with(n, String(BigInt(fact) + 1n))])),
  ...Object.entries(changes).map(([name, value]) => ({
    ...standing,
    facts: { ...standing.facts, [name]: value },
  })),
  ...[facts.slice(0, -1), [...facts, "0"], Array(33).fill("0")].map((some) => bare([seller, some])),
  bare([stranger, facts]),
  { ...standing, path: proof.path },
  { ...standing, path: Array(33).fill(root) },
  proof,
  null,
] as trustroot.StandingProof[]) {
  assert.equal(trustroot.verifyStanding(forged, root), false);
  assert.equal(await trustroot.verifyStandingOnChain(chain, oracle, forged), false);
}
const oldStanding = await trustroot.fetchStanding(api, client, { epoch: 1 });
assert.equal(await trustroot.verifyStandingOnChain(chain, oracle, oldStanding), false);
await assert.rejects(trustroot.fetchStanding(api, stranger), { name: "ApiError", status: 404 });
globalThis.fetch = async () => Response.json(oldStanding);
await assert.rejects(trustroot.fetchStanding(api, client, { epoch: 2 }), /gave epoch 1/);
await assert.rejects(trustroot.fetchStanding(api, seller), /gave another's/);
globalThis.fetch = honestFetch;

const many = [...Array(120).fill(stranger), seller];
assert.deepEqual((await trustroot.fetchProofs(api, many)).slice(119), [null, proof]);
const [unknown, known] = (await trustroot.fetchScores(api, many)).slice(119);
assert.deepEqual([unknown, known?.proven?.reputation], [null, proof.scores.reputation]);
assert.deepEqual([known?.verdict, Math.round(known?.volume ?? 0)], [standing.facts.verdict, 12]);
assert.match(await (await fetch(trustroot.badgeUrl(api, seller))).text(), /^<svg.*risk/);

const trust: bigint = await chain.readContract({
  address: oracle,
  abi: trustroot.reputationOracleAbi,
  functionName: "trust",
  args: [stranger, ...trustroot.proofArgs(proof)],
});
assert.ok(trust > 0n);
// @ts-expect-error The ABIs are typed, so a function that does not exist is refused.
const _: (typeof trustroot.feExAbi)[number]["name"] = "give_stars";

const deal = { feex, application, provider: seller, deal: 2 };
const signer = privateKeyToAccount(generatePrivateKey());
const deadline = Number((await chain.getBlock()).timestamp) + 3600;
const signed = await trustroot.signFeedback(as(signer), { ...deal, score: 0.9, deadline });
const send = (sent: trustroot.SignedFeedback) =>
  trustroot.sendSignedFeedback(as(application), feex, JSON.parse(JSON.stringify(sent)));
await assert.rejects(send({ ...signed, score: 1 }), /not signed by the client/);
await mined(send(signed));
await assert.rejects(send(signed), /already rated/);
for (const score of [90, null, ""] as number[])
  await assert.rejects(trustroot.giveFeedback(chain, { ...deal, score }), RangeError);
await assert.rejects(
  trustroot.giveFeedback(chain, { ...deal, feex: seller, score: 0 }),
  /no contract/,
);
await mined(trustroot.giveFeedback(chain, { ...deal, score: 0 }));
await mined(trustroot.rate(as(application), { ...deal, client: stranger, score: 1 }));

const market = as(application);
const priced = { feex, client: stranger, provider: client, deal: 1, score: 0 };
await assert.rejects(trustroot.rate(market, { ...priced, price: 5 }), /application not priced/);
await mined(trustroot.setPriced(as(owner), feex, application));
for (const price of [-1, 1e18, Number.NaN, "", "5 ETH", "0x10"])
  await assert.rejects(trustroot.rate(market, { ...priced, price }), RangeError);
await assert.rejects(trustroot.rateBatch(market, feex, []), /from 1 to 100/);
const fromBlock = (await chain.getBlockNumber({ cacheTime: 0 })) + 1n;
await mined(trustroot.rate(market, { ...priced, price: 1.1 }));
await mined(
  trustroot.rateBatch(market, feex, [
    { ...priced, deal: 2, price: 1e-7 },
    { ...priced, deal: 3 },
  ]),
);
await mined(trustroot.grant(market, { ...priced, deal: 4, price: "1.000000000000000001" }));
await mined(trustroot.giveFeedback(as(stranger), { ...priced, application, deal: 4 }));
const complaint = await trustroot.signFeedback(as(signer), { ...priced, application, deadline });
await assert.rejects(
  trustroot.sendSignedFeedback(chain, feex, complaint, { price: 9 }),
  /Only the application/,
);
await mined(trustroot.sendSignedFeedback(market, feex, complaint, { price: 19.99 }));
const stored = await chain.getContractEvents({
  address: feex,
  abi: trustroot.feExAbi,
  eventName: "RatingStored",
  fromBlock,
});
assert.deepEqual(
  stored.map(({ args }) => args.price),
  [11n * 10n ** 17n, 10n ** 11n, 0n, 10n ** 18n + 1n, 1999n * 10n ** 16n],
);
assert.deepEqual(await trustroot.fetchComplaints(chain, feex, client), { count: 5, price: 22.09 });

const unpriced = { feex: olderFeex, client: stranger, provider: seller, deal: 1, score: 1 };
await assert.rejects(trustroot.rate(market, { ...unpriced, price: 5 }), /cannot take prices/);
await assert.rejects(trustroot.setPriced(as(owner), olderFeex, application), /cannot take prices/);
await assert.rejects(
  trustroot.fetchComplaints(chain, olderFeex, seller),
  /cannot count complaints/,
);
await assert.rejects(trustroot.fetchComplaints(chain, seller, seller), /no contract/);
await mined(trustroot.grant(market, unpriced));
await mined(trustroot.rateBatch(market, olderFeex, [unpriced]));
console.log(signer.address);
