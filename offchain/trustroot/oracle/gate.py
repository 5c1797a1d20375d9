"""This module decides whether an account may be paid a price.

It follows the rule of `_require_deal` in `modules/score_gate.vy`.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from decimal import Decimal
from typing import NamedTuple

from pydantic import BaseModel

from trustroot.merkle.standings import Fact
from trustroot.models.fixed_point import ONE, to_fixed
from trustroot.models.prices import MILLIONTHS
from trustroot.models.risk import Verdict, VerdictWord
from trustroot.ratings.columns.prices import Price, checked_price
from trustroot.support.amounts import in_smallest_units, in_whole_units
from trustroot.support.errors import InputError

Record = Mapping[Fact, int]
"""This holds an account's facts, in the contracts' units."""

_MEANINGS = {
    Verdict.HIGH: "its risk is 20% or more, and worse than a newcomer's",
    Verdict.CAUTION: "its record is worse than a newcomer's",
    Verdict.UNKNOWN: "too little is known of it",
    Verdict.MODERATE: "it has a record, which is no worse than a newcomer's",
    Verdict.LOW: "its risk is under 5%",
}


@dataclass(frozen=True)
class DealPolicy:
    """A policy says what a payer asks of an account before paying it.

    The defaults are those of the integration guide's gate.

    Args:
        min_verdict: The poorest verdict that is accepted, such as "moderate".
        volume_share: The share of its volume that the account may hold at once, from 0 to 1.
        complaint_share: The share of its volume that new complaints may be worth, from 0 to 1.
        complaint_limit: Refuse at this many new complaints of any price, or never if it is 0.
        max_root_age: The oldest that the root may be, in blocks. By default it is five days' worth.

    Raises:
        InputError: If a value is out of its range.
    """

    min_verdict: VerdictWord = "moderate"
    volume_share: float = 0.05
    complaint_share: float = 0.01
    complaint_limit: int = 0
    max_root_age: int | None = None

    def __post_init__(self) -> None:
        if self.min_verdict not in (words := [verdict.word for verdict in Verdict]):
            raise InputError(f"min_verdict must be one of {', '.join(words)}")
        for name in ("volume_share", "complaint_share"):
            if not 0 <= getattr(self, name) <= 1:
                raise InputError(f"{name} must be from 0 to 1")
        for name in ("complaint_limit", "max_root_age"):
            if (getattr(self, name) or 0) < 0:
                raise InputError(f"{name} cannot be negative")


class Check(BaseModel):
    """The answer to "may I pay this account this price?". It is true if the answer is yes."""

    may_pay: bool
    """This is true if the payment may go ahead."""
    verdict: VerdictWord
    """This is the account's risk in a word."""
    reasons: list[str]
    """These are sentences, the deciding one first.

    They never quote anyone's text, or name an account.
    """
    proven: bool
    """This is true if the verdict and the volume are under the latest final root."""
    refusal: str | None = None
    """This is what the gate would revert with, after its own name, or None if it would not."""
    limit: str | None = None
    """This is the most that the account may hold at once, in whole units.

    It is None if the check did not come that far.
    """
    epoch: int | None = None
    """This is the epoch of the root, if the answer is proven."""
    wallet: str | None = None
    """This is the address to pay, if the account is an agent of a bridged registry."""

    def __bool__(self) -> bool:
        return self.may_pay


class Payment(NamedTuple):
    """This is the payment that a check is asked about. Prices are in whole units."""

    price: Decimal
    open_deals: Decimal
    policy: DealPolicy

    @classmethod
    def of(cls, price: Price, open_deals: Price, policy: DealPolicy | None) -> "Payment":
        """Build one with exact prices and by default the usual policy, or raise an `InputError`."""
        if price is None:
            raise InputError("give a price, or 0 to go by the verdict alone")
        return cls(checked_price(price), checked_price(open_deals), policy or DealPolicy())


def refused(refusal: str, reason: str, verdict: int = Verdict.UNKNOWN) -> Check:
    word = Verdict(verdict).word
    return Check(may_pay=False, verdict=word, reasons=[reason], proven=False, refusal=refusal)


def judge(then: Record, now: Record, payment: Payment, decimals: int | None) -> Check:
    """Decide by an account's facts at a snapshot and now, in the order of the gate's checks.

    `decimals` are the token's, or None where ratings have no prices.
    """
    verdict, policy = Verdict(then[Fact.VERDICT]), payment.policy
    for fact, mark in ((Fact.EXPELLED, "expelled"), (Fact.FLAGGED, "flagged")):
        if now[fact] or then[fact]:
            when = "is" if now[fact] else "was, at the root's snapshot,"
            return refused(mark, f"It {when} {mark} by the moderator.", verdict)
    judged = f"Its verdict is {verdict.word}: {_MEANINGS[verdict]}."
    if verdict < Verdict[policy.min_verdict.upper()]:
        asked = f"{judged} The policy asks for {policy.min_verdict} or better."
        return refused("verdict too poor", asked, verdict)

    volume = then[Fact.VOLUME]
    count, complaint_price = (
        now[fact] - then[fact] for fact in (Fact.COMPLAINTS, Fact.COMPLAINT_PRICE)
    )
    is_too_dear = complaint_price > volume * to_fixed(policy.complaint_share) // ONE
    if is_too_dear or 0 < policy.complaint_limit <= count:
        return refused("new complaints", _complaints(count, complaint_price), verdict)
    recent = [_complaints(count, complaint_price)] if count else []
    if decimals is None:
        unjudged = "These ratings have no prices, so the price was not judged: cap it yourself."
        reasons = [judged, unjudged, *recent]
        return Check(may_pay=True, verdict=verdict.word, reasons=reasons, proven=False)

    share = volume * to_fixed(policy.volume_share) // ONE
    limit = max(share - complaint_price, 0) * 10**decimals // MILLIONTHS
    price, held = (in_smallest_units(each, decimals) for each in payment[:2])

    refusal, outcome = None, "That covers this payment."
    if price > limit:
        refusal, outcome = "deal too large", "The price is more than that."
    elif price + held > limit:
        refusal, outcome = "too much in open deals", "With its open deals, it would hold more."
    backed = (
        f"It may hold {in_whole_units(limit, decimals)} at once, which is"
        f" {policy.volume_share * 100:g}% of the {_whole(volume)} that its well-rated deals were"
        f" worth{', less new complaints' if complaint_price else ''}. {outcome}"
    )
    return Check(
        may_pay=refusal is None,
        verdict=verdict.word,
        reasons=[backed, judged, *recent],
        proven=False,
        refusal=refusal,
        limit=in_whole_units(limit, decimals),
    )


def _complaints(count: int, price: int) -> str:
    ratings = "1 bad rating" if count == 1 else f"{count:,} bad ratings"
    worth = f", of deals worth {_whole(price)}" if price else ""
    return f"Since the root's snapshot it has had {ratings}{worth}."


def _whole(millionths: int) -> str:
    return in_whole_units(millionths, 6)
