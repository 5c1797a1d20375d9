# pragma version ~=0.4.3
"""
@title An ERC-1271 account that accepts one signature of one hash
"""

approved: HashMap[bytes32, bytes32]


@external
def approve(digest: bytes32, signature: Bytes[2048]):
    self.approved[digest] = keccak256(signature)


@external
@view
def isValidSignature(digest: bytes32, signature: Bytes[2048]) -> bytes4:
    assert len(signature) != 1, "SmartAccount: cannot tell"
    return 0x1626ba7e if self.approved[digest] == keccak256(signature) else 0xffffffff
