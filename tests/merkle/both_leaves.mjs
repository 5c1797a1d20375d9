// Loads the scores and the standings of a tree.json with OpenZeppelin's library, builds the tree
// anew from both, and prints the roots and every proof.
import { readFileSync } from "node:fs";
import { SimpleMerkleTree, StandardMerkleTree } from "@openzeppelin/merkle-tree";

const dump = JSON.parse(readFileSync(process.argv[2], "utf8"));
const trees = [dump, { ...dump, ...dump.trustroot.standings }].map((some) =>
  StandardMerkleTree.load(some),
);
for (const tree of trees) tree.validate();
const leaves = dump.values.flatMap((_, index) =>
  trees.map((tree) => tree.leafHash(tree.at(index))),
);
const [scores, standings] = trees.map((tree) => dump.values.map((_, n) => tree.getProof(n)));
const rebuilt = SimpleMerkleTree.of(leaves, { sortLeaves: false }).root;
console.log(JSON.stringify({ root: trees[0].root, rebuilt, scores, standings }));
