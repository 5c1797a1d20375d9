# pragma version ~=0.4.3
"""
@title The price at which gas is repaid
@notice It is what the transaction really paid, up to a little over the base fee. The chain burns
        the base fee, so nobody gets rich by making moves.
"""

TIP: constant(uint256) = 10**9
# Over twice the dearest move, and many times a usual one, since fees can rise before the answer.
COVERED_GAS: constant(uint256) = 750_000


@internal
@view
def _cost(gas_used: uint256) -> uint256:
    return gas_used * min(tx.gasprice, self._ceiling(block.basefee))


@internal
@pure
def _cover(base_fee: uint256) -> uint256:
    """
    @dev What a challenger's stake must hold whenever it gives the proposer a move to make.
    """
    return COVERED_GAS * self._ceiling(base_fee)


@internal
@pure
def _ceiling(base_fee: uint256) -> uint256:
    return base_fee + base_fee // 4 + TIP
