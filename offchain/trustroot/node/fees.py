"""What to offer for gas."""

from dataclasses import dataclass

GWEI = 10**9
SMALL_TIP = GWEI // 100
DOUBLINGS = 12
"""How often a tip doubles between a transaction's first attempt and its deadline."""


@dataclass(frozen=True)
class Fees:
    cap: int
    tip: int

    def raised(self, wanted: "Fees") -> "Fees":
        """Enough to replace a transaction with these fees; nodes ask for a tenth more."""
        return Fees(max(self.cap * 9 // 8 + 1, wanted.cap), max(self.tip * 9 // 8 + 1, wanted.tip))

    def within(self, limit: int) -> "Fees":
        return Fees(min(self.cap, limit), min(self.tip, self.cap, limit))

    def falls_short_of(self, wanted: "Fees") -> bool:
        return wanted.cap > self.cap * 9 // 8 or wanted.tip > self.tip * 9 // 8


@dataclass(frozen=True)
class Market:
    base_fee: int
    tip: int

    @property
    def price(self) -> int:
        """What a unit of gas costs now."""
        return self.base_fee + self.tip

    @property
    def roomy(self) -> Fees:
        """Good for six full blocks in a row."""
        return Fees(2 * self.base_fee + self.tip, self.tip)

    @property
    def tight(self) -> Fees:
        """Good for two. A node sets the whole cap aside, so this lets a purse send more at once."""
        return Fees(self.base_fee * 5 // 4 + self.tip, self.tip)

    def pressed(self, time_used: float) -> Fees:
        """For a transaction that has waited for this share of the time that it had."""
        extra = int(max(self.tip, SMALL_TIP) * (2 ** (DOUBLINGS * min(time_used, 1)) - 1))
        return Fees(self.roomy.cap + extra, self.tip + extra)
