// Prints how many leaves a second OpenZeppelin's library puts in a tree, and the root.
import { StandardMerkleTree } from "@openzeppelin/merkle-tree";

const values = Array.from({ length: Number(process.argv[2]) }, (_, n) => [
  n,
  `0x${n.toString(16).padStart(40, "0")}`,
  n,
  n,
  n,
  n,
  n,
]);
const started = performance.now();
const { root } = StandardMerkleTree.of(
  values,
  ["uint256", "address", ...Array(5).fill("uint256")],
  { sortLeaves: false },
);
console.log(values.length / ((performance.now() - started) / 1000), root);
