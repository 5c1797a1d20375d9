"""This module decides what a keeper or a watcher offers for gas.

Anyone can push up the tip that a node suggests, and a node can lie. So an offer starts low, and
rises only while transactions wait.
"""

from dataclasses import dataclass, replace

from trustroot.node.fees import GWEI, SMALL_TIP, Fees, Market, worst_price

OPENING_TIP = GWEI
"""An offer starts at no more than this tip. The usual terms repay it at any base fee."""
MOST_RAISES = 13
DEADLINE_DOUBLINGS = 12
"""A tip doubles this many times between a transaction's first attempt and its deadline."""
FULL_TIP_FROM = 7 / 8
"""Until this share of its time has passed, a tip leaves most of the purse for later moves."""


@dataclass(frozen=True)
class Bid:
    """This is the present offer for gas. Fees are in wei for a unit of gas."""

    suggested: Market
    repaid_tip: int
    """This is the highest tip that the contracts repay, at the suggested base fee."""
    worst_fee: int
    """This is the highest base fee that is to be expected."""
    raises: int
    """This is how often the offer has had to double lately, to get a transaction mined."""
    limit: int = 2**256
    """This is the most that the transaction in hand can pay for a unit of gas."""

    def within(self, limit: int) -> "Bid":
        """Return the bid for a transaction that can pay no more than `limit`.

        A node replaces a transaction only for a higher cap, so one that is sent at its limit can
        never raise its tip. A base fee that would force that may be a lie, and is not believed.
        """
        bid, price = replace(self, limit=limit), self.market.price
        if limit >= (3 * price if self.suggested.base_fee > self.worst_fee else price):
            return bid
        believed = replace(self.suggested, base_fee=limit // 6)
        repaid_tip = min(self.repaid_tip, OPENING_TIP + believed.base_fee // 4)
        return replace(bid, suggested=believed, repaid_tip=repaid_tip)

    @property
    def market(self) -> Market:
        """These are the fees to plan with."""
        return Market(self.suggested.base_fee, min(self._raised_tip, self.repaid_tip))

    @property
    def modest_fees(self) -> Fees:
        """These are fees whose cap leaves the base fee little room to rise."""
        return self._with_room(self.market.modest_fees)

    @property
    def generous_fees(self) -> Fees:
        """These fees let the base fee double. If the limit is low, they are `modest_fees`."""
        fees = self._with_room(self.market.generous_fees)
        return fees if 2 * fees.cap <= self.limit else self.modest_fees

    @property
    def limit_wanted(self) -> int:
        """A batch should be small enough for its `limit` to reach this."""
        return self.market.modest_fees.cap + 2 * self._extra_cap

    def urgent_fees(self, time_used: float) -> Fees:
        """Return higher fees, which may not be repaid, after waiting for this share of the time."""
        tip = min(self._raised_tip, max(self.repaid_tip, self.suggested.tip))
        start = max(self._opening_tip, SMALL_TIP)
        extra = int(start * (2 ** (DEADLINE_DOUBLINGS * min(time_used, 1)) - 1))
        return Fees(self.generous_fees.cap + tip - self.market.tip + extra, tip + extra)

    def top_tip(self, time_used: float = 0) -> int:
        """Return the highest tip to offer after waiting for this share of the time."""
        return self.limit if time_used >= FULL_TIP_FROM else self.repaid_tip + self.limit // 4

    @property
    def _opening_tip(self) -> int:
        return min(self.suggested.tip, OPENING_TIP)

    @property
    def _raised_tip(self) -> int:
        if not self.raises:
            return self._opening_tip
        return max(2 * self._opening_tip, SMALL_TIP) << (self.raises - 1)

    @property
    def _extra_cap(self) -> int:
        """This is what raises add to the cap once the tip has reached the repaid tip.

        From there only the cap rises, in case the node understates the base fee.
        """
        highest = min(worst_price(self.worst_fee), self.limit // 2)
        return max(
            min(self._raised_tip - self.market.tip, highest - self.market.modest_fees.cap), 0
        )

    def _with_room(self, fees: Fees) -> Fees:
        return Fees(fees.cap + self._extra_cap, fees.tip)
