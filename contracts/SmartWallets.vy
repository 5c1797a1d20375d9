# pragma version ~=0.4.3
"""
@title SmartWallets
@notice This contract checks the signatures of wallets that are contracts. One that is not deployed
        yet wraps its signature by ERC-6492, with a call that deploys it.
@dev    The signer chooses that call freely, so it has to come from a contract like this one, which
        has no storage, no ether and no power.
"""

from .modules import signatures

MAX_SIGNATURE: constant(uint256) = signatures.MAX_SIGNATURE
IS_VALID_SIGNATURE: constant(bytes4) = 0x1626ba7e  # ERC-1271's selector, and its answer for yes
WRAPPED_SUFFIX: constant(bytes32) = (
    0x6492649264926492649264926492649264926492649264926492649264926492
)


@external
def is_signed_by(signer: address, digest: bytes32, signature: Bytes[MAX_SIGNATURE]) -> bool:
    """
    @notice Ask a wallet about a signature, by ERC-1271. If the signature is wrapped and the wallet
            has no code, deploy it first.
    @dev Reverts if a wrapping is malformed.
    @param signer The wallet's address. One that is left with no code has signed nothing.
    @param digest The hash that the wallet is said to have signed.
    @param signature Up to 2,048 bytes, in the wallet's own format or wrapped by ERC-6492.
    @return Whether the wallet says that it signed `digest`.
    """
    plain: Bytes[MAX_SIGNATURE] = signature
    if len(signature) > 32 and extract32(signature, len(signature) - 32) == WRAPPED_SUFFIX:
        factory: address = empty(address)
        deployment: Bytes[MAX_SIGNATURE] = b""
        wrapping: Bytes[3 * MAX_SIGNATURE] = signature  # `abi_decode` wants room for both parts.
        factory, deployment, plain = abi_decode(
            wrapping, (address, Bytes[MAX_SIGNATURE], Bytes[MAX_SIGNATURE])
        )
        if not signer.is_contract and not raw_call(factory, deployment, revert_on_failure=False):
            return False
    if not signer.is_contract:
        return False

    succeeded: bool = False
    answer: Bytes[32] = b""
    succeeded, answer = raw_call(
        signer,
        abi_encode(digest, plain, method_id=IS_VALID_SIGNATURE),
        max_outsize=32,
        is_static_call=True,
        revert_on_failure=False,
    )
    return succeeded and answer == abi_encode(IS_VALID_SIGNATURE)
