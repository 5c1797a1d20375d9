// Loads a tree.json with OpenZeppelin's library, and prints its root and every proof.
import { readFileSync } from "node:fs";
import { StandardMerkleTree } from "@openzeppelin/merkle-tree";

const dump = JSON.parse(readFileSync(process.argv[2], "utf8"));
const tree = StandardMerkleTree.load(dump);
const values = dump.values.map(({ value }) => value);
console.log(
  JSON.stringify({
    root: tree.root,
    proofs: values.map((value, index) => ({ value, proof: tree.getProof(index) })),
  }),
);
