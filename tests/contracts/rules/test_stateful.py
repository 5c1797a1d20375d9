"""Whatever stewards, Disputes and players do, the oracle's promises hold."""

from collections import Counter
from contextlib import suppress

import pytest
from ape.exceptions import ContractLogicError
from hypothesis import Phase, settings
from hypothesis import strategies as st
from hypothesis.stateful import (
    RuleBasedStateMachine,
    initialize,
    invariant,
    rule,
    run_state_machine_as_test,
)

from tests.contracts.rules.conftest import NOTICE, WINDOW
from tests.helpers.books import assert_books_balance, bond_of, numbered
from tests.helpers.chain import events
from tests.helpers.contracts import ZERO, plain
from tests.helpers.driver import BOND, OTHER, RIGHT, WRONG
from trustroot.epoch.deadlines import Period
from trustroot.node.fees import GWEI

picks = st.integers(0, 5)
bonds = st.sampled_from([BOND, 2 * BOND, BOND // 2])
windows = st.sampled_from([WINDOW, WINDOW // 2, 2 * WINDOW])
roots = st.sampled_from([RIGHT, WRONG, OTHER])
prices = st.sampled_from([GWEI, 0, 50 * GWEI])

REACHED = {
    *("RulesApplied", "RulesCancelled", "EpochVoided", "Finalised", "Superseded", "Challenged"),
    *("hostile verdict", "hostile gas", "hostile callback", "honest verdict"),
    *("refused for another epoch", "refused for another Disputes", "refused a second time"),
}


def picked(items, pick):
    return items[pick % len(items)]


class RulesMachine(RuleBasedStateMachine):
    """It tries calls whether or not they should work, and judges what they did."""

    def __init__(self, driver, hostiles, players, reached):
        super().__init__()
        self.driver, self.oracle, self.node = driver, driver.oracle, driver.chain.node
        self.hostiles, self.players, self.reached = hostiles, players, reached
        self.mark = self.node.request("evm_snapshot")
        self.first_block = self.node.head()
        self.final_epochs, self.rulebooks, self.rulebooks_of = {}, {}, {}
        self.scheduled_at = {}

    def proposals(self):
        return dict(enumerate(numbered(self.oracle, "proposals", "proposal_count"), 1))

    def games(self):
        return dict(enumerate(numbered(self.oracle, "disputes", "dispute_count"), 1))

    def standing(self):
        epoch = self.driver.read("epoch")
        return [n for n, p in self.proposals().items() if p.epoch == epoch and not p.outcome]

    def hostile_in_force(self):
        address = self.driver.read("DISPUTES")
        return next((hostile for hostile in self.hostiles if hostile.address == address), None)

    def money_outside(self, disputes):
        """Return all that is staked in epochs other than a latest one that `disputes` judges."""
        own = self.driver.read("epoch") if self.driver.read("DISPUTES") == disputes.address else 0
        proposals = {n: p for n, p in self.proposals().items() if p.epoch != own}
        games = {n: game for n, game in self.games().items() if game.proposal in proposals}
        pools = self.oracle.read_many("pools", [[n] for n in proposals])
        return proposals, pools, games, self.oracle.read_many("stakes", [[n] for n in games])

    @initialize(is_hostile=st.booleans())
    def start_with_a_final_root_old_stakes_and_a_pending_change(self, is_hostile):
        right = self.driver.propose(RIGHT, self.players[1])
        self.driver.pass_window(right)
        self.challenge(0, 0, WRONG, GWEI)
        self.driver.call("finalise", right)
        self.driver.adopt(self.hostiles[0] if is_hostile else None)
        self.first_block = self.node.head()  # Only what happens from here on counts as reached.
        self.schedule(1, 2 * BOND, WINDOW)
        self.propose(0, RIGHT)
        self.propose(1, WRONG)
        self.dispute(2, 1, GWEI)

    @rule(which=picks, bond=bonds, window=windows)
    def schedule(self, which, bond, window):
        disputes = picked([*self.hostiles, self.driver.disputes], which)
        with suppress(ContractLogicError):
            changes = {"bond": bond, "window": Period(window), "data_fee": which * GWEI}
            ((_, number, *_),) = self.driver.schedule(disputes, **changes)
            self.scheduled_at[number] = self.node.head()

    @rule()
    def cancel(self):
        with suppress(ContractLogicError):
            self.driver.call("cancel_rules")

    @rule(waits=st.booleans())
    def next_epoch(self, waits):
        if waits:
            self.driver.chain.wait(*self.driver.limits.void_after)
        for function in ("open_epoch", "void_epoch"):
            with suppress(ContractLogicError):
                for name, number, *_ in self.driver.call(function):
                    if name == "RulesApplied":
                        assert self.node.head() >= self.scheduled_at[number] + NOTICE
                return
        assert not waits

    @rule(who=picks, root=roots)
    def propose(self, who, root):
        with suppress(ContractLogicError):
            self.driver.propose(root, picked(self.players, who))

    @rule(who=picks, which=picks, price=prices)
    def dispute(self, who, which, price):
        if not self.standing():
            self.propose(who + 1, RIGHT)
        with suppress(ContractLogicError):
            proposal = picked(self.standing() or [0], which)
            self.driver.dispute(proposal, picked(self.players, who), price)

    @rule(who=picks, which=picks, root=roots, price=prices)
    def challenge(self, who, which, root, price):
        proposal, player = picked(self.standing() or [0], which), picked(self.players, who)
        with suppress(ContractLogicError):
            self.driver.challenge(proposal, self.driver.propose(root, player), player, price)

    @rule(which=picks)
    def finalise(self, which):
        """Propose the right root, beat its rivals under the present rules, and finalise."""
        self.propose(which, RIGHT)
        standing = self.standing()
        hostile = self.hostile_in_force()
        with suppress(ContractLogicError):
            for proposal in standing[:-1]:
                if self.driver.read("proposals", proposal).root != RIGHT:
                    game = self.driver.challenge(
                        proposal, standing[-1], picked(self.players, which)
                    )
                    if hostile:
                        self.tell_own(hostile, game, False, 0)
                    else:
                        self.end_honestly(game)
        self.driver.chain.wait(2 * WINDOW)
        for proposal in self.standing():
            with suppress(ContractLogicError):
                self.driver.call("finalise", proposal)

    @rule(which=picks)
    def refund_and_collect(self, which):
        for function, numbers in (("refund", self.proposals()), ("refund_dispute", self.games())):
            with suppress(ContractLogicError):
                self.driver.call(function, picked(list(numbers), which))
        with suppress(ContractLogicError):
            self.driver.call("collect", sender=picked(self.players, which))

    @rule(which=picks)
    def time_out(self, which):
        if games := [n for n in self.games() if any(self.driver.disputes.read("games", n))]:
            self.end_honestly(picked(games, which))

    def end_honestly(self, game):
        before = self.money_outside(self.driver.disputes)
        with suppress(ContractLogicError):
            self.driver.time_out(game)
            self.reached["honest verdict"] += 1
        assert self.money_outside(self.driver.disputes) == before

    @rule(which=picks, flag=st.booleans(), gas=st.sampled_from([0, 2**256 - 1, 10**5]))
    def record(self, which, flag, gas):
        """Each hostile Disputes tries every game that it should not reach, and one that it can."""
        proposals, games = self.proposals(), self.games()
        epoch, judge = self.driver.read("epoch"), self.driver.read("DISPUTES")
        unclosed = [n for n, game in games.items() if game.challenger != ZERO]
        own = [n for n in unclosed if proposals[games[n].proposal].epoch == epoch]
        for hostile in self.hostiles:
            is_judge, before = hostile.address == judge, self.money_outside(hostile)
            for game in unclosed:
                if not (is_judge and game in own):
                    assert not self.tell(hostile, game, flag, gas)
                    self.reached[f"refused for another {'epoch' if is_judge else 'Disputes'}"] += 1
            if is_judge and own:
                self.tell_own(hostile, picked(own, which), flag, gas)
            assert self.money_outside(hostile) == before

    def tell(self, hostile, game, flag, gas):
        """Report gas, or with none a verdict, and return whether the oracle took it."""
        record = ("record_gas", game, self.players[0], gas) if gas else ("record_verdict", game)
        try:
            self.driver.relay(hostile, *record, flag, price=GWEI)
        except ContractLogicError:
            return False
        return True

    def tell_own(self, hostile, game, flag, gas):
        at_stake = self.driver.read("stakes", game).left
        at_stake += 0 if gas or flag else bond_of(self.oracle, self.driver.read("epoch"))
        owed = self.driver.owed(*self.players)
        if self.tell(hostile, game, flag, gas):
            self.reached["hostile gas" if gas else "hostile verdict"] += 1
            if not gas:
                assert not self.tell(hostile, game, not flag, 0)
                self.reached["refused a second time"] += 1
        gains = [now - was for now, was in zip(self.driver.owed(*self.players), owed, strict=True)]
        assert min(gains) >= 0
        assert sum(gains) <= at_stake

    @rule(who=picks, proposer_won=st.booleans())
    def give_a_verdict_from_within_start(self, who, proposer_won):
        game = self.driver.read("dispute_count") + 1
        if hostile := self.hostile_in_force():
            before = self.money_outside(hostile)
            data = self.oracle.call("record_verdict", game, proposer_won).data
            self.driver.chain.call(hostile, "set_callback", data, sender=self.players[0])
            self.dispute(who, who, GWEI)
            self.driver.chain.call(hostile, "set_callback", b"", sender=self.players[0])
            self.reached["hostile callback"] += game in self.games()
            assert self.money_outside(hostile) == before

    @invariant()
    def books_balance(self):
        assert_books_balance(self.oracle, plain(self.players))

    @invariant()
    def final_roots_and_rulebooks_never_change(self):
        epochs = dict(enumerate(numbered(self.oracle, "epochs", "epoch"), 1))
        for known, found in (
            (
                self.final_epochs,
                {n: (e.finalised_at, e.root) for n, e in epochs.items() if e.finalised_at},
            ),
            (self.rulebooks, dict(enumerate(numbered(self.oracle, "rulebooks", "rulebook_count")))),
            (self.rulebooks_of, dict(enumerate(numbered(self.oracle, "rulebook_of", "epoch")))),
        ):
            assert known.items() <= found.items()
            known.update(found)

    def teardown(self):
        """With no help from any Disputes, an epoch opens and all money comes out."""
        try:
            query = {"address": self.oracle.address, "fromBlock": hex(self.first_block + 1)}
            logs = {"logs": self.node.request("eth_getLogs", query)}
            self.reached.update(name for name, *_ in events(self.oracle, logs))
            for hostile in self.hostiles:
                self.driver.chain.call(hostile, "set_refusal", True, sender=self.players[0])
            self.next_epoch(waits=True)
            self.driver.refund_all(*self.players)
            self.driver.collect_all(*self.players)
            self.final_roots_and_rulebooks_never_change()
        finally:
            self.node.request("evm_revert", self.mark)


@pytest.mark.long
def test_promises_hold_across_changes_of_rules(driver, proposer, watcher, cheat):
    hostiles, reached = [driver.new_hostile(), driver.new_hostile()], Counter()
    run_state_machine_as_test(
        lambda: RulesMachine(driver, hostiles, [cheat, proposer, watcher], reached),
        settings=settings(max_examples=16, stateful_step_count=30, phases=[Phase.generate]),
    )
    assert {name for name in REACHED if not reached[name]} == set()
