# pragma version ~=0.4.3
"""
@title Whether a wallet has signed something
@notice A key's signature is checked here, and any other by SmartWallets.
"""

from . import typed_data

# Room for a passkey's signature with its wallet's deployment, or for a Safe with 30 signers.
MAX_SIGNATURE: constant(uint256) = 2048

# This contract checks the signatures of wallets that are contracts.
SMART_WALLETS: public(immutable(address))


@deploy
def __init__(smart_wallets: address):
    """
    @notice Remember who checks the signatures of contract wallets.
    @dev Reverts if `smart_wallets` has no code.
    @param smart_wallets A SmartWallets contract.
    """
    assert smart_wallets.is_contract, "signatures: smart wallets is not a contract"
    SMART_WALLETS = smart_wallets


@internal
def _is_signed_by(signer: address, digest: bytes32, signature: Bytes[MAX_SIGNATURE]) -> bool:
    """
    @dev Tell whether `signer` signed `digest`. Deploying a wallet runs code of the signer's choice,
         which can call back. So read whatever the signature is good for, such as a nonce, only
         after this.
    """
    if len(signature) == 65:
        r: uint256 = extract32(signature, 0, output_type=uint256)
        s: uint256 = extract32(signature, 32, output_type=uint256)
        v: uint256 = extract32(signature, 33, output_type=uint256) & 255
        if s <= typed_data.MAX_S and ecrecover(digest, v, r, s) == signer:
            return signer != empty(address)
    succeeded: bool = False
    answer: Bytes[32] = b""
    succeeded, answer = raw_call(
        SMART_WALLETS,
        abi_encode(
            signer, digest, signature, method_id=method_id("is_signed_by(address,bytes32,bytes)")
        ),
        max_outsize=32,
        revert_on_failure=False,
    )
    return succeeded and convert(answer, bool)
