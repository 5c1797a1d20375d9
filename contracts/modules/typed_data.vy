# pragma version ~=0.4.3
"""
@title Signatures of EIP-712 typed data
@notice The domain names this contract and this chain, so a signature is of no use on any other.
"""

DOMAIN_TYPE: constant(bytes32) = keccak256(
    "EIP712Domain(string name,string version,uint256 chainId,address verifyingContract)"
)
# Half the order of secp256k1. Every signature has a twin above it, which is refused.
MAX_S: constant(bytes32) = 0x7FFFFFFFFFFFFFFFFFFFFFFFFFFFFFFF5D576E7357A4501DDFE92F46681B20A0
# Room for a passkey's signature, or for those of a Safe with 30 signers.
MAX_SIGNATURE: constant(uint256) = 2048
IS_VALID_SIGNATURE: constant(bytes4) = 0x1626ba7e  # ERC-1271's selector, and its answer for yes


@internal
@view
def _digest(name_hash: bytes32, struct_hash: bytes32) -> bytes32:
    domain: bytes32 = keccak256(abi_encode(DOMAIN_TYPE, name_hash, keccak256("1"), chain.id, self))
    return keccak256(concat(b"\x19\x01", domain, struct_hash))


@internal
@pure
def _is_low(s: bytes32) -> bool:
    return convert(s, uint256) <= convert(MAX_S, uint256)


@internal
@view
def _is_signed_by(signer: address, digest: bytes32, signature: Bytes[MAX_SIGNATURE]) -> bool:
    """
    @dev By the key of `signer`, or else to the satisfaction of its code, as ERC-1271 has it.
    """
    if len(signature) == 65:
        r: bytes32 = extract32(signature, 0)
        s: bytes32 = extract32(signature, 32)
        v: uint256 = extract32(signature, 33, output_type=uint256) & 255
        if self._is_low(s) and ecrecover(digest, v, r, s) == signer:
            return signer != empty(address)
    if not signer.is_contract:
        return False

    succeeded: bool = False
    answer: Bytes[32] = b""
    succeeded, answer = raw_call(
        signer,
        abi_encode(digest, signature, method_id=IS_VALID_SIGNATURE),
        max_outsize=32,
        is_static_call=True,
        revert_on_failure=False,
    )
    return succeeded and answer == abi_encode(IS_VALID_SIGNATURE)
