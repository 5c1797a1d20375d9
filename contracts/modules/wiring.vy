# pragma version ~=0.4.3
"""
@title The link back to the oracle
@notice The oracle is deployed last, with the other contracts' addresses. The deployer then tells
        each of them where it is, once and for good.
"""


event Wired:
    oracle: indexed(address)


DEPLOYER: immutable(address)

oracle: public(address)


@deploy
def __init__():
    DEPLOYER = msg.sender


@external
def wire(oracle: address):
    """
    @notice Name the oracle. It can never be changed.
    """
    assert msg.sender == DEPLOYER, "wiring: not the deployer"
    assert self.oracle == empty(address), "wiring: already wired"
    assert oracle.is_contract, "wiring: oracle is not a contract"
    self.oracle = oracle
    log Wired(oracle=oracle)


@internal
@view
def _check_oracle():
    assert msg.sender == self.oracle, "wiring: not the oracle"
