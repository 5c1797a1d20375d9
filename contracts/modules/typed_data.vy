# pragma version ~=0.4.3
"""
@title Signatures of EIP-712 typed data
@notice The domain names this contract and this chain, so a signature is of no use on any other.
"""

DOMAIN_TYPE: constant(bytes32) = keccak256(
    "EIP712Domain(string name,string version,uint256 chainId,address verifyingContract)"
)
# Half the order of secp256k1. Every signature has a twin above it, which is refused.
MAX_S: constant(
    uint256
) = 57896044618658097711785492504343953926418782139537452191302581570759080747168


@internal
@view
def _digest(name_hash: bytes32, struct_hash: bytes32) -> bytes32:
    domain: bytes32 = keccak256(abi_encode(DOMAIN_TYPE, name_hash, keccak256("1"), chain.id, self))
    return keccak256(concat(0x1901, domain, struct_hash))
