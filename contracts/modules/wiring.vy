# pragma version ~=0.4.3
"""
@title The link back to the oracle
@notice The oracle is deployed last, with the other contracts' addresses. The deployer then tells
        each of them where it is, once and for good.
"""

from ..interfaces import ILedger
from ..interfaces import IStandingOracle


event Wired:
    oracle: indexed(address)


# Places in the oracle's `ledgers()`.
ACCOUNTS: constant(uint256) = 0
FEEX: constant(uint256) = 1
ENDORSEMENTS: constant(uint256) = 2
VOUCHES: constant(uint256) = 3
SEEDS: constant(uint256) = 4
MAX_LEDGERS: constant(uint256) = 8

DEPLOYER: immutable(address)

# This is the zero address until `wire` is called.
oracle: public(address)


@deploy
def __init__():
    """
    @notice Remember the deployer, who alone can `wire` the contract.
    """
    DEPLOYER = msg.sender


@external
def wire(oracle: address):
    """
    @notice Name the oracle. It can never be changed.
    @dev Reverts if the caller is not the deployer, if the oracle is named already, or if `oracle`
         has no code.
    @param oracle The deployment's ReputationOracle.
    """
    self._wire(oracle)


@internal
def _wire(oracle: address):
    assert msg.sender == DEPLOYER, "wiring: not the deployer"
    assert self.oracle == empty(address), "wiring: already wired"
    assert oracle.is_contract, "wiring: oracle is not a contract"
    self.oracle = oracle
    log Wired(oracle=oracle)


@internal
@view
def _check_oracle():
    assert msg.sender == self.oracle, "wiring: not the oracle"


@internal
@view
def _ledgers() -> DynArray[ILedger, MAX_LEDGERS]:
    assert self.oracle != empty(address), "wiring: not wired"
    return staticcall IStandingOracle(self.oracle).ledgers()
