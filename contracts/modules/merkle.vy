# pragma version ~=0.4.3
"""
@title Merkle proofs in the layout of OpenZeppelin's StandardMerkleTree
"""

MAX_DEPTH: constant(uint256) = 32


@internal
@pure
def _leaf(values_hash: bytes32) -> bytes32:
    """
    @dev Hash a leaf a second time, so that no pair of nodes can pass for one.
    """
    return keccak256(values_hash)


@internal
@pure
def _parent(left: bytes32, right: bytes32) -> bytes32:
    if convert(left, uint256) < convert(right, uint256):
        return keccak256(concat(left, right))
    return keccak256(concat(right, left))


@internal
@pure
def _root(leaf: bytes32, proof: DynArray[bytes32, MAX_DEPTH]) -> bytes32:
    node: bytes32 = leaf
    for sibling: bytes32 in proof:
        node = self._parent(node, sibling)
    return node
