"""Rich parties do anything, in any order, beside one honest party with one bond.

`MELEES=n` plays more of them.
"""

import os
from collections import Counter

import pytest
from hypothesis import settings
from hypothesis import strategies as st
from hypothesis.stateful import (
    RuleBasedStateMachine,
    initialize,
    invariant,
    precondition,
    rule,
    run_state_machine_as_test,
)

from tests.helpers.books import assert_books_balance, numbered
from tests.helpers.contracts import ETHER
from trustroot.demo.liar import Lie, LyingTrace
from trustroot.epoch.fields import Field
from trustroot.index.deployment import Index
from trustroot.node.rpc import RevertError
from trustroot.node.wallet import Wallet
from trustroot.oracle import moves
from trustroot.oracle.contest import Outcome
from trustroot.oracle.epochs import Epochs
from trustroot.services.roles import Keeper, Watcher
from trustroot.services.service import Service

BOND, CLOCK, WINDOW = ETHER // 4, 40, 16
PURSE, WORST_FEE = BOND + ETHER // 20, 10
PARTIES = [f"0x{str(n) * 40}" for n in (1, 2, 3)]

parties, places = st.sampled_from(PARTIES), st.integers(0, 99)
proposed = st.lists(st.sampled_from([1, 0, 2, 3]), min_size=1, max_size=3)
plays = st.tuples(st.integers(0, 2), st.sampled_from([3, 0, 1, 12]))
"""Whose computation to believe, and for how many moves."""


class Melee(RuleBasedStateMachine):
    def __init__(self, trust, role, honest, beliefs, seen):
        super().__init__()
        self.node, self.honest, self.beliefs, self.seen = trust.node, honest.address, beliefs, seen
        self.mark = self.node.request("evm_snapshot")
        self.view = Epochs(Index(trust.contracts, trust.deployment.block))
        self.oracle, self.true = self.view.oracle, beliefs[0].scores.root
        self.service = Service(
            role(self.view, self.honest, WORST_FEE), Wallet(self.node, honest, 500)
        )
        self.node.request("anvil_setBalance", self.honest, hex(PURSE))
        for party in PARTIES:
            self.node.request("anvil_setBalance", party, hex(10**6 * ETHER))

    def attempt(self, sender, call):
        try:
            self.node.request("eth_call", call.to_rpc(sender), "pending")
        except RevertError:
            return False
        gas = {"gas": hex(3 * 10**6), "gasPrice": hex(10**9)}
        self.node.request("eth_sendTransactionSync", call.to_rpc(sender) | gas)
        return True

    def let_honest_act(self):
        for _ in range(4):
            head = self.node.head()
            self.service.tick()
            if self.node.head() == head:
                break
        self.view.index.sync()

    def pick(self, items, place):
        return list(items)[place % len(items)]

    def live(self):
        return [match for match in self.view.contest.matches.values() if match.is_live]

    @initialize(party=parties, roots=proposed)
    def open_with_proposals(self, party, roots):
        self.propose(party, roots)

    @rule(party=parties, roots=proposed)
    def propose(self, party, roots):
        for root in roots:
            root = self.beliefs[root].scores.root if root < len(self.beliefs) else b"\x42" * 32
            self.attempt(party, self.oracle.call("propose", 1, root, value=BOND))

    @precondition(lambda self: self.view.contest.standing)
    @rule(party=parties, place=places, play=plays)
    def dispute(self, party, place, play):
        number, proposal = self.pick(self.view.contest.standing.items(), place)
        call = self.oracle.call("dispute", number, proposal.root, value=BOND)
        self.seen["disputes"] += self.attempt(party, call)
        self.move(-1, play)

    @precondition(lambda self: self.view.contest.standing)
    @rule(place=places, own_place=places, play=plays)
    def challenge(self, place, own_place, play):
        standing = self.view.contest.standing
        number, proposal = self.pick(standing.items(), place)
        rivals = [
            n for n, p in standing.items() if p.root != proposal.root and p.proposer in PARTIES
        ]
        if rivals:
            own = self.pick(rivals, own_place)
            call = moves.challenge(self.view, number, own, 0)
            self.seen["challenges"] += self.attempt(standing[own].proposer, call)
        self.move(-1, play)

    @rule(place=places, play=plays)
    def move(self, place, play):
        """A proposer stands by its root, and a challenger believes anything."""
        self.let_honest_act()
        if not self.live():
            return
        dispute, (belief, count) = self.pick(self.live(), place).game.dispute, play
        for _ in range(count):
            match = self.view.contest.matches.get(dispute)
            if not match or not match.is_live or (mover := match.game.mover) not in PARTIES:
                return
            trace, root = self.beliefs[belief], self.view.read("proposals", match.proposal).root
            if not match.game.challenger_to_move:
                trace = next((b for b in self.beliefs if b.scores.root == root), trace)
            if call := moves.single(self.view, match.game, mover, trace):
                self.seen["moves"] += self.attempt(mover, call)
            self.let_honest_act()

    @rule(early=st.sampled_from([0, 1, 2]))
    def stall(self, early=0):
        """Until about the next deadline. The honest party has made the moves that it could."""
        ends = [match.game.ends.block for match in self.live()]
        ends += [proposal.window_ends for proposal in self.view.contest.standing.values()]
        head = self.node.head()
        blocks = min((end - head for end in ends if end > head), default=1)
        self.node.request("anvil_mine", hex(max(blocks - early, 1)), "0x0")

    @rule(party=parties)
    def end_whatever_can_be_ended(self, party=PARTIES[0]):
        calls = [self.view.disputes.call("time_out", match.game) for match in self.live()]
        for number, proposal in self.view.proposals(1).items():
            if not proposal.outcome:
                calls += [self.oracle.call(name, number) for name in ("finalise", "refund")]
        calls += [self.oracle.call("refund_dispute", n) for n in self.view.contest.matches]
        for call in (*calls, self.oracle.call("collect")):
            self.attempt(party, call)

    @invariant()
    def honest_party_is_safe(self):
        self.let_honest_act()
        proposals = numbered(self.oracle, "proposals", "proposal_count")
        assert self.oracle.read("epochs", 1).root in {bytes(32), self.true}
        assert all(p.outcome != Outcome.REJECTED for p in proposals if p.proposer == self.honest)
        assert sum(p.proposer == self.honest for p in proposals) <= 1
        assert_books_balance(self.oracle, [*PARTIES, self.honest])

        standing = self.view.contest.standing
        for number, proposal in standing.items():
            rivals = [
                n
                for n, rival in standing.items()
                if rival.root != proposal.root
                and rival.window_ends - WINDOW <= proposal.window_ends
            ]
            found = self.oracle.read("blocker", number), self.view.contest.blockers.get(number, 0)
            assert found == (min(rivals, default=0),) * 2

    def teardown(self):
        try:
            self.everything_ends_when_the_others_walk_away()
        finally:
            self.node.request("evm_revert", self.mark)

    def everything_ends_when_the_others_walk_away(self):
        for _ in range(40):
            self.honest_party_is_safe()
            if not assert_books_balance(self.oracle, [*PARTIES, self.honest]):
                break
            self.end_whatever_can_be_ended()
            self.let_honest_act()
            self.stall()
        assert assert_books_balance(self.oracle, [*PARTIES, self.honest]) == 0
        assert self.oracle.read("open_disputes") == 0
        self.let_honest_act()
        # Only the gas of a quiet epoch is not repaid.
        assert self.node.balance(self.honest) > PURSE - ETHER // 1000
        self.seen["rejected"] += self.oracle.read("epochs", 1).rejected_count
        self.seen["final"] += self.oracle.read("final_epoch")


@pytest.mark.parametrize("role", [Watcher, Keeper])
@pytest.mark.long
def test_only_the_true_root_is_final_and_no_wei_goes_astray(
    role, deploy, rate, owner, client, seller, stranger, watcher
):
    trust = deploy(rounds=1, clock=CLOCK, window=WINDOW, epoch_length=10**6)
    rate(trust, client, seller, 0.9)
    rate(trust, stranger, seller, 0.8)
    trust.oracle.open_epoch(sender=owner)
    truth = trust.epochs.trace(1)
    lies = [Lie(2, 1, Field.POSITIVE_RANK, 85), Lie(truth.engine.last_step, 0, 1, 1)]
    beliefs, seen = [truth, *(LyingTrace(truth.engine, lie) for lie in lies)], Counter()
    run_state_machine_as_test(
        lambda: Melee(trust, role, watcher, beliefs, seen),
        settings=settings(max_examples=int(os.environ.get("MELEES", 6)), stateful_step_count=20),
    )
    assert all(seen[kind] for kind in ("disputes", "challenges", "moves", "rejected", "final")), (
        seen
    )
