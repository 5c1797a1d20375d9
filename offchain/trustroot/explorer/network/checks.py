"""This module checks a payment where no root proves the scores, and adds cautions to any check."""

from trustroot.explorer.network.state import NetworkState, verdicts_of
from trustroot.merkle.standings import Fact
from trustroot.models.prices import MILLIONTHS
from trustroot.models.risk import Verdict
from trustroot.oracle.gate import Check, Payment, judge

FILE_DECIMALS = 18


def unproven(state: NetworkState, account: str, payment: Payment, has_prices: bool) -> Check:
    """Apply the gate's rule to the live scores."""
    record = dict.fromkeys(Fact, 0) | {Fact.VERDICT: int(Verdict.UNKNOWN)}
    if (place := state.place_or_none(account)) is not None:
        volume = 0 if state.risk.volume is None else state.risk.volume[place]
        record[Fact.VERDICT] = int(verdicts_of(state.risk)[place])
        record[Fact.VOLUME] = round(volume * MILLIONTHS)
        record[Fact.FLAGGED], record[Fact.EXPELLED] = (
            place in state.flagged,
            place in state.expelled,
        )
    found = judge(record, record, payment, FILE_DECIMALS if has_prices else None)
    if place is None:
        found.reasons.append("It has no record here, so check its spelling.")
    return found


def with_cautions(found: Check, state: NetworkState, account: str, has_seeds: bool) -> Check:
    """Add what a payer should know, though the gate does not go by it."""
    if (place := state.place_or_none(account)) is not None and state.summary(place).ring:
        found.reasons.append("It is in a group that mostly praises itself, which may be a ring.")
    if not has_seeds:
        found.reasons.append("This network has no seeds, so made-up raters can buy any verdict.")
    return found
