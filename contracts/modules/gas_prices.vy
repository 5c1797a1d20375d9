# pragma version ~=0.4.3
"""
@title What is repaid for a move, by the rulebook of the latest epoch
@notice Gas is repaid at what the transaction really paid, up to a little over the base fee. The
        chain burns the base fee, so nobody gets rich by making moves. A flat fee for data comes on
        top, where the rulebook has one.
"""

from . import rule_changes

uses: rule_changes

# More than any transaction can use. Disputes reports the gas, and must not make a sum overflow.
MAX_GAS: constant(uint256) = 2**32


@external
@view
def cover(base_fee: uint256) -> uint256:
    """
    @notice Return what a stake must hold to open a game, or to choose in one.
    @param base_fee In wei.
    @return The amount in wei, which is enough to repay the proposer's next answer.
    """
    return self._cover(base_fee)


@external
@view
def price_ceiling(base_fee: uint256) -> uint256:
    """
    @notice Return the highest price at which gas is repaid.
    @param base_fee In wei.
    @return 1.25 base fees plus the rulebook's `tip_allowance`, in wei for each unit of gas.
    """
    return self._ceiling(base_fee)


@internal
@view
def _cost(gas_used: uint256) -> uint256:
    return (
        min(gas_used, MAX_GAS) * min(tx.gasprice, self._ceiling(block.basefee)) + self._data_fee()
    )


@internal
@view
def _entry_gas() -> uint256:
    return rule_changes.rulebooks[rule_changes.current_rulebook].terms.entry_gas


@internal
@view
def _cover(base_fee: uint256) -> uint256:
    covered_gas: uint256 = rule_changes.rulebooks[rule_changes.current_rulebook].terms.covered_gas
    return covered_gas * self._ceiling(base_fee) + self._data_fee()


@internal
@view
def _ceiling(base_fee: uint256) -> uint256:
    tip: uint256 = rule_changes.rulebooks[rule_changes.current_rulebook].terms.tip_allowance
    return base_fee + base_fee // 4 + tip


@internal
@view
def _data_fee() -> uint256:
    return rule_changes.rulebooks[rule_changes.current_rulebook].terms.data_fee
