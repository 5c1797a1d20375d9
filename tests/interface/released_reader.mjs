// Reads every account's proof with the npm package of version 3, from the API and from tree.json,
// and prints how many there were.
import assert from "node:assert/strict";
import { StandardMerkleTree } from "@openzeppelin/merkle-tree";
import { createPublicClient, http } from "viem";
import { fetchDeployment, fetchProof } from "./api.js";
import { fetchRoot, verifyProof, verifyProofOnChain } from "./proofs.js";

const [api, node] = process.argv.slice(2);
const chain = createPublicClient({ transport: http(node) });
const oracle = (await fetchDeployment(api)).addresses.ReputationOracle;
const root = await fetchRoot(chain, oracle);
const tree = StandardMerkleTree.load(await (await fetch(`${api}/api/epochs/1/tree`)).json());
assert.equal(tree.root, root);
for (const [index, leaf] of tree.entries()) {
  for (const proof of [await fetchProof(api, leaf[1]), { leaf, path: tree.getProof(index) }]) {
    assert.equal(verifyProof(proof, root), true);
    assert.equal(await verifyProofOnChain(chain, oracle, proof), true);
    assert.equal(verifyProof({ ...proof, path: proof.path.slice(1) }, root), false);
  }
}
console.log(tree.length);
