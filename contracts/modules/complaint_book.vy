# pragma version ~=0.4.3
"""
@title Each provider's running count and price of bad ratings
@notice These totals never fall, or a cheat could hide new complaints by having old ones withdrawn.
        A gate subtracts the totals in a standing from the live ones, and so sees a fraud in the
        next block.
@dev    A provider has one slot, which keeps the totals as of the snapshot too:

            slot   = block of the last write (36 bits) | older totals (103) | latest totals (103)
            totals = count (40) | price in millionths of a token (63)
"""

from ..interfaces import IFeEx
from . import snapshots
from . import wallets

uses: snapshots
uses: wallets

PRICE_BITS: constant(uint256) = 63
TOTALS_BITS: constant(uint256) = 103
BLOCK_SHIFT: constant(uint256) = 2 * TOTALS_BITS
# About nine million million tokens. The price stays there once it is reached.
MAX_PRICE: constant(uint256) = 2**PRICE_BITS - 1
TOTALS_MASK: constant(uint256) = 2**TOTALS_BITS - 1

slots: HashMap[address, uint256]


@external
@view
def complaints(provider: address) -> IFeEx.Complaints:
    """
    @notice Return the running totals of a provider's bad ratings, which never fall.
    @param provider Any wallet that the account has had.
    @return How many ratings below the middle it has ever had, and their price in millionths of a
            token.
    """
    return self._totals(self.slots[wallets._account(provider)])


@external
@view
def complaints_at_snapshot(provider: address) -> IFeEx.Complaints:
    """
    @notice Return `complaints` as of the open epoch's snapshot.
    @param provider The account's first address.
    @return The count, and the price in millionths of a token.
    """
    return self._totals(self._as_of_snapshot(self.slots[provider]))


@internal
def _add(provider: address, price: uint256) -> IFeEx.Complaints:
    """
    @dev Count one more bad rating, and return the new totals.
    """
    slot: uint256 = self.slots[provider]
    totals: IFeEx.Complaints = self._totals(slot)
    totals.count += 1
    totals.price = min(totals.price + price, MAX_PRICE)
    self.slots[provider] = (
        block.number << BLOCK_SHIFT
        | self._as_of_snapshot(slot) << TOTALS_BITS
        | totals.count << PRICE_BITS
        | totals.price
    )
    return totals


@internal
@view
def _as_of_snapshot(slot: uint256) -> uint256:
    if slot >> BLOCK_SHIFT > snapshots._snapshot_block():
        slot >>= TOTALS_BITS
    return slot & TOTALS_MASK


@internal
@pure
def _totals(slot: uint256) -> IFeEx.Complaints:
    return IFeEx.Complaints(count=(slot & TOTALS_MASK) >> PRICE_BITS, price=slot & MAX_PRICE)
