"""This module works out what to offer for gas."""

from collections.abc import Iterator
from dataclasses import dataclass

GWEI = 10**9
SMALL_TIP = GWEI // 8


@dataclass(frozen=True)
class Fees:
    """These are a transaction's fee cap and tip, in wei for a unit of gas."""

    cap: int
    tip: int

    def raised(self, wanted: "Fees") -> "Fees":
        """Return fees that can replace these and are at least `wanted`. Nodes ask a tenth more."""
        return Fees(max(self.cap * 9 // 8 + 1, wanted.cap), max(self.tip * 9 // 8 + 1, wanted.tip))

    def outbidding(self, top_cap: int, top_tip: int) -> Iterator["Fees"]:
        """Yield higher fees to try against a transaction whose own are not known.

        Only the tip is paid in full, so every cap is tried before the tip is raised. Each tip's
        caps are an eighth above those of the tip before, so that they can replace them.
        """
        least = self.raised(self)
        for tip in _multiples(max(least.tip, SMALL_TIP), 2, min(top_tip, top_cap)):
            yield from (Fees(cap, tip) for cap in _multiples(max(least.cap, tip), 4, top_cap))
            least = least.raised(Fees(tip, tip))

    def within(self, cap: int, tip: int | None = None) -> "Fees":
        """Return these fees, lowered to a highest cap and, if it is given, a highest tip."""
        cap = min(self.cap, cap)
        return Fees(cap, min(self.tip, cap if tip is None else min(cap, tip)))

    def falls_short_of(self, wanted: "Fees") -> bool:
        """Tell whether the `wanted` cap or tip is over an eighth higher than this one."""
        return wanted.cap > self.cap * 9 // 8 or wanted.tip > self.tip * 9 // 8


@dataclass(frozen=True)
class Market:
    """This holds the chain's base fee and its suggested tip, in wei for a unit of gas."""

    base_fee: int
    tip: int

    @property
    def price(self) -> int:
        """This is what a unit of gas costs now."""
        return self.base_fee + self.tip

    @property
    def generous_fees(self) -> Fees:
        """These fees stay above the base fee through six full blocks in a row."""
        return Fees(2 * self.base_fee + self.tip, self.tip)

    @property
    def modest_fees(self) -> Fees:
        """These fees stay above the base fee through two full blocks in a row.

        A node sets the whole cap aside, so a lower cap lets a purse send more at once.
        """
        return Fees(self.base_fee * 5 // 4 + self.tip, self.tip)


def worst_price(base_fee: int) -> int:
    """Return the price of gas that a reserve for this base fee is counted in."""
    return Market(base_fee, GWEI).modest_fees.cap


def _multiples(value: int, factor: int, top: int) -> Iterator[int]:
    """Yield `value` and its multiples by `factor`, and end with `top` if they reach it."""
    if value > top:
        return
    while value < top:
        yield value
        value *= factor
    yield top
