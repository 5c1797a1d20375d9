# pragma version ~=0.4.3
"""
@title A factory of ERC-1271 wallets, and the code that each of them runs
@dev    A wallet is a proxy of the factory, at an address that follows from its key.
"""

key: address


@external
def create(key: address) -> address:
    wallet: address = create_minimal_proxy_to(self, salt=convert(key, bytes32))
    raw_call(wallet, abi_encode(key, method_id=method_id("set_key(address)")))
    return wallet


@external
def set_key(key: address):
    assert self.key == empty(address), "LateWallet: has a key"
    self.key = key


@external
@view
def isValidSignature(digest: bytes32, signature: Bytes[65]) -> bytes4:
    v: uint8 = convert(slice(signature, 64, 1), uint8)
    signer: address = ecrecover(digest, v, extract32(signature, 0), extract32(signature, 32))
    return 0x1626ba7e if signer == self.key else 0xffffffff
