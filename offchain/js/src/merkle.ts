// This module holds what both kinds of proof share. The package does not export it.

import { concat, type Hex, isHash, keccak256 } from "viem";

const MAX_DEPTH = 32;
const ROUNDING = 1e-14;

/** Return the root to which a path leads from an ABI-encoded leaf, or throw if it is malformed. */
function rootFrom(encoded: Hex, path: readonly Hex[]): Hex {
  if (path.length > MAX_DEPTH) throw new Error(`A path holds at most ${MAX_DEPTH} hashes.`);
  return path.reduce(parent, keccak256(keccak256(encoded)));
}

/** Return the path from a position in the `tree` of a tree.json up to its root. */
function pathFrom(tree: readonly Hex[], treeIndex: number): Hex[] {
  const path: Hex[] = [];
  for (let node = treeIndex; node > 0; node = Math.floor((node - 1) / 2)) {
    const sibling = tree[node % 2 ? node + 1 : node - 1];
    if (sibling === undefined) throw new Error("The tree lacks a hash that the proof needs.");
    path.push(sibling);
  }
  return path;
}

/** Tell whether a stated number equals the proven one, apart from rounding. */
function isClose(stated: number, proven: number): boolean {
  return Math.abs(stated - proven) <= proven * ROUNDING;
}

function parent(node: Hex, sibling: Hex): Hex {
  if (!isHash(sibling)) throw new Error("A path holds hashes of 32 bytes.");
  return keccak256(concat(BigInt(node) < BigInt(sibling) ? [node, sibling] : [sibling, node]));
}

export { isClose, pathFrom, rootFrom };
