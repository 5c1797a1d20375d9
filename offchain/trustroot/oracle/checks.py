"""This module works out from the events what a deployment's gate would say of a payment."""

from typing import NamedTuple

from trustroot.merkle.scores import ScoreTree
from trustroot.merkle.standings import Fact
from trustroot.models.risk import Verdict
from trustroot.oracle import reports, standings
from trustroot.oracle.epochs import Epochs
from trustroot.oracle.gate import Check, Payment, Record, judge, refused
from trustroot.support.addresses import address_bytes, agent_of
from trustroot.support.durations import DAY

ROOT_SECONDS = 5 * DAY
"""This is the oldest that a root may be, unless the policy says otherwise."""
NO_PRICES = "No account here has volume. To go by the verdict, ask about a price of 0, and cap it."
OWN_RECORD = Fact.EVIDENCE, Fact.VOLUME, Fact.COMPLAINTS, Fact.FLAGGED, Fact.EXPELLED, Fact.MOVED_AT


class Gate(NamedTuple):
    """This holds all that the gate reads, as of one block."""

    live: ScoreTree
    final: ScoreTree | None
    """This is None if no root is final, or if the latest does not follow from the events."""
    root_age: int
    """This is in blocks, as is `usual_root_age`, which applies if a policy sets no limit."""
    usual_root_age: int
    decimals: int

    @classmethod
    def of(cls, epochs: Epochs, live: ScoreTree, final: ScoreTree | None) -> "Gate":
        age, usual = epochs.read("root_age"), round(ROOT_SECONDS / epochs.block_time)
        return cls(live, final, age, usual, epochs.index.contracts.price_decimals)

    def knows(self, account: str) -> bool:
        """Tell whether anything speaks for or against an account, other than what it has rated."""
        if account not in self.live:
            return address_bytes(account) in self.live.former_wallets
        record = _record(self.live, account)
        return any(record[fact] for fact in OWN_RECORD)

    def check(self, account: str, payment: Payment) -> Check:
        """Say whether the gate would let `account` be paid, with the latest final root's proof.

        An agent's gate is its bridge's, which judges no price.
        """
        live, final, max_age = self.live, self.final, payment.policy.max_root_age
        has_left = address_bytes(account) in live.former_wallets
        if final is None:
            return refused("root is stale", "There is no final root that follows from the ratings.")
        if self.root_age > (max_age := self.usual_root_age if max_age is None else max_age):
            old = f"The root is {self.root_age:,} blocks old, and the policy allows {max_age:,}."
            return refused("root is stale", old)
        moved = "The account has moved to another wallet, so do not pay this address."
        if account not in final:
            absent = "It had no record under this address at the root's snapshot."
            return refused("invalid proof", moved if has_left else absent)

        then = _record(final, account)
        now = None if has_left else _record(live, account)
        if now is None or now[Fact.MOVED_AT] != then[Fact.MOVED_AT]:
            arrived = "An account has moved to this wallet since the root's snapshot."
            found = refused("account has moved", arrived if now else moved, then[Fact.VERDICT])
        else:
            is_agent = agent_of(account) is not None
            found = judge(then, now, payment, None if is_agent else self.decimals)
            if found.refusal == "deal too large" and not final.facts[Fact.VOLUME].any():
                found.reasons.append(NO_PRICES)
            if now[Fact.VERDICT] < then[Fact.VERDICT]:
                word = Verdict(now[Fact.VERDICT]).word
                found.reasons.append(f"Its verdict is now {word}, though no root proves that.")
        return found.model_copy(update={"proven": True, "epoch": final.epoch})


def present_gate(epochs: Epochs) -> Gate:
    """Return the gate as of the index's latest block."""
    standings.require_standings(epochs)
    final = reports.final_tree(epochs) if epochs.read("final_epoch") else None
    is_right = final is not None and reports.is_final_root(epochs, final)
    return Gate.of(epochs, epochs.live().scores, final if is_right else None)


def _record(tree: ScoreTree, account: str) -> Record:
    index = tree.index_of(account)
    return {fact: int(tree.facts[fact][index]) for fact in Fact}
