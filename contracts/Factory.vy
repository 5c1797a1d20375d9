# pragma version ~=0.4.3
"""
@title Factory
@notice This contract deploys the contracts of new rulebooks, and remembers which creation code made
        each. Anyone may use it, and it has no owner and no power.
@dev    The code at an address proves too little. Another constructor can leave the same code with
        any storage, or have it vanish and come back changed. An address that this contract has used
        can never be used again, so a keeper that finds its own creation code here knows what the
        address holds, for good.
"""


interface Wirable:
    def wire(oracle: address): nonpayable


event Built:
    made: indexed(address)
    code_hash: indexed(bytes32)


MAX_CODE: constant(uint256) = 32_768
MAX_ARGUMENTS: constant(uint256) = 4_096

# `build` wires contracts to this oracle.
ORACLE: public(immutable(address))

# This gives the hash of the creation code that made a contract, or zero if it was not made here.
built_from: public(HashMap[address, bytes32])
made: HashMap[bytes32, address]


@deploy
def __init__(oracle: address):
    """
    @notice Fix the oracle to which new contracts are wired.
    @dev Reverts if `oracle` has no code.
    @param oracle The deployment's ReputationOracle.
    """
    assert oracle.is_contract, "Factory: oracle is not a contract"
    ORACLE = oracle


@external
def build(code: Bytes[MAX_CODE], arguments: Bytes[MAX_ARGUMENTS], is_wired: bool) -> address:
    """
    @notice Deploy a contract, unless the same call has done so before.
    @dev Reverts if the constructor or the contract's `wire` does, with that one's reason.
    @param code The creation code, without the constructor's arguments.
    @param arguments The bytes that follow `code` in the creation.
    @param is_wired Whether to wire the contract to the oracle, as a Disputes needs.
    @return The contract's address.
    """
    code_hash: bytes32 = keccak256(code)
    key: bytes32 = self._key(code_hash, keccak256(arguments), is_wired)
    if self.made[key] != empty(address):
        return self.made[key]

    made: address = raw_create(concat(code, arguments))
    self.made[key] = made
    self.built_from[made] = code_hash
    log Built(made=made, code_hash=code_hash)
    if is_wired:
        extcall Wirable(made).wire(ORACLE)
    return made


@external
@view
def find(code_hash: bytes32, arguments_hash: bytes32, is_wired: bool) -> address:
    """
    @notice Look up a contract that `build` has made.
    @param code_hash The keccak256 of its `code`.
    @param arguments_hash The keccak256 of its `arguments`.
    @param is_wired The same as was passed to `build`.
    @return The contract's address, or the zero address if none was made from these.
    """
    return self.made[self._key(code_hash, arguments_hash, is_wired)]


@internal
@pure
def _key(code_hash: bytes32, arguments_hash: bytes32, is_wired: bool) -> bytes32:
    return keccak256(abi_encode(code_hash, arguments_hash, is_wired))
