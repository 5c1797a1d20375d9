"""This module holds a rulebook's numbers, as `contracts/modules/rule_changes.vy` lays them out."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from trustroot.epoch.deadlines import Period
from trustroot.models.fixed_point import ONE
from trustroot.node.fees import GWEI

GROWTH, SHRINKAGE = 16, 4
"""A term can grow to `GROWTH` times its first value, and a period be `SHRINKAGE` times shorter."""
MAX_PERIOD = 2**32 - 1


class Terms(NamedTuple):
    """These are the oracle's terms in one rulebook, in the contract's order and units."""

    bond: int
    epoch_length: Period
    window: Period
    clock: Period
    reputation_weight: int
    tip_allowance: int
    covered_gas: int
    entry_gas: int
    data_fee: int

    @classmethod
    def of(cls, read: Sequence[Any]) -> "Terms":
        """Build the terms from the oracle's answer."""
        return cls._make(Period(*term) if isinstance(term, tuple) else term for term in read)

    def gas(self, usual: int) -> int:
        """Return how much gas to plan for something that takes `usual` at the usual prices."""
        return max(
            usual * self.covered_gas // USUAL_COVERED_GAS, usual * self.entry_gas // USUAL_ENTRY_GAS
        )

    @property
    def game_share(self) -> float:
        """Repaying a game's tips and data fees can take at most this share of the bond."""
        tips = self.gas(LONG_GAME_GAS) * self.tip_allowance
        return (tips + LONG_GAME_MOVES * self.data_fee) / self.bond


class Allowances(NamedTuple):
    """Disputes adds this gas to what it meters. Its source says what each allowance is for."""

    transaction_gas: int
    move_gas: int
    repayment_gas: int
    hash_gas: int
    upholding_gas: int
    rejecting_gas: int

    @property
    def per_answer(self) -> int:
        """This gas is added for a proposer's usual move, which is 16 hashes in a transaction."""
        return self.transaction_gas + self.move_gas + self.repayment_gas + 16 * self.hash_gas


class Limits(NamedTuple):
    """These are the permanent bounds on the terms, and the waits for new rules and for voiding."""

    least: Terms
    most: Terms
    notice: Period
    void_after: Period

    @classmethod
    def of(cls, read: Sequence[Any]) -> "Limits":
        """Build the limits from the oracle's answer."""
        least, most, notice, void_after = read
        return cls(Terms.of(least), Terms.of(most), Period(*notice), Period(*void_after))


USUAL_TIP_ALLOWANCE = GWEI
USUAL_COVERED_GAS = 750_000
"""This is over twice the dearest move and many usual ones, as fees can rise before an answer."""
USUAL_ENTRY_GAS = 300_000
USUAL_ALLOWANCES = Allowances(46_000, 32_000, 10_000, 512, 50_000, 110_000)
"""These suit Ethereum's prices of gas at Prague. A test holds them close to the truth."""
LONG_GAME_GAS, LONG_GAME_MOVES = 3_200_000, 32
MOST_GAME_SHARE = 1 / 4
MAX_ALLOWANCE_FACTOR = 8
"""An allowance can be this many times its usual value. More would let liars live on deposits."""


def limits_around(first: Terms, notice: Period, block_time: float) -> Limits:
    """Return the limits of a deployment whose first rulebook has these terms."""
    periods = first.epoch_length, first.window, first.clock
    shortest = [Period(max(p.blocks // SHRINKAGE, 1), p.seconds // SHRINKAGE) for p in periods]
    length, window, clock = (_longest(period, block_time) for period in periods)
    least = Terms(
        *(max(first.bond // GROWTH, 1), shortest[0], shortest[1], shortest[2], 0),
        *(first.tip_allowance // GROWTH, USUAL_COVERED_GAS, USUAL_ENTRY_GAS, 0),
    )
    most = Terms(
        *(first.bond * GROWTH, length, window, clock, ONE),
        max(first.tip_allowance, USUAL_TIP_ALLOWANCE) * GROWTH,
        *(first.covered_gas * GROWTH, first.entry_gas * GROWTH),
        max(first.data_fee * GROWTH, first.bond // 1000),
    )
    # An epoch can be voided after the longest one that the limits allow, and a quarter more.
    void_after = Period(*(sum(part) * 5 // 4 for part in zip(length, window, clock, clock)))  # noqa: B905
    return Limits(least, most, notice, void_after)


def repayment_fault(covered_gas: int, allowances: Allowances) -> str | None:
    """Say why moves would not be fairly repaid under these terms, if they would not."""
    for name, gas, usual in zip(Allowances._fields, allowances, USUAL_ALLOWANCES, strict=True):
        most = MAX_ALLOWANCE_FACTOR * usual
        if not usual <= gas <= most:
            return f"{name} is {gas:,}, and should be from {usual:,} to {most:,}"
    if covered_gas < (needed := least_covered_gas(allowances)):
        return f"covered_gas is {covered_gas:,}, and these allowances call for {needed:,}"
    return None


def bond_fault(terms: Terms, first: Terms) -> str | None:
    """Say why a liar could wear a challenger down under new terms even while gas is cheap.

    A deployment whose `first` terms have a smaller bond than that has been joined knowingly.
    """
    if terms.game_share <= max(MOST_GAME_SHARE, first.game_share):
        return None
    return (
        f"a game's tips and data fees could take {terms.game_share:.0%} of the bond,"
        f" and should take at most {max(MOST_GAME_SHARE, first.game_share):.0%}"
    )


def least_covered_gas(allowances: Allowances) -> int:
    """Return the gas that a stake must cover, to repay the dearest move twice over."""
    extra = sum(allowances) - sum(USUAL_ALLOWANCES)
    extra += 31 * (allowances.hash_gas - USUAL_ALLOWANCES.hash_gas)  # A proof can have 32.
    return USUAL_COVERED_GAS + 2 * extra


def _longest(period: Period, block_time: float) -> Period:
    seconds = period.seconds or round(period.blocks * block_time)
    return Period(min(period.blocks * GROWTH, MAX_PERIOD), min(seconds * GROWTH, MAX_PERIOD))
