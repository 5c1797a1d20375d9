"""Moves, recoveries and corrections in any order, beside a plain model and the engine."""

from collections import Counter, defaultdict

import numpy as np
import pytest
from hypothesis import settings
from hypothesis import strategies as st
from hypothesis.stateful import initialize, invariant, precondition, rule, run_state_machine_as_test

from tests.helpers.contracts import ETHER, ZERO
from tests.helpers.machine import LedgerMachine
from trustroot.models.fixed_point import ONE
from trustroot.models.memory import PARTS

WALLETS = 8
wallets = st.sampled_from(range(WALLETS))
scores = st.sampled_from([0, ONE // 2, 6 * ONE // 10, ONE])


class MovesMachine(LedgerMachine):
    """Every wallet is an application too, so each can try to speak for any other."""

    contract_name = "Accounts"

    def __init__(self, trust, addresses, moderator, tried):
        super().__init__(trust, addresses, moderator)
        self.at, self.tried = trust.contracts, tried
        self.account = {address: address for address in addresses}
        self.wallet = dict(self.account)
        self.records, self.flagged, self.expelled, self.vouches = set(), set(), set(), set()
        self.depositor, self.penalised = {}, set()
        self.complaints = Counter()
        self.standing = defaultdict(list)  # Each pair's scores that count.
        self.latest = {}  # Each pair's rating that can be corrected, and whether it complained.
        self.deals = iter(range(10**6))

    def act(self, allowed, sender, contract, function, *args, value=0):
        done = self.attempt(allowed, sender, self.at[contract].call(function, *args, value=value))
        self.tried[function, done] += 1
        return done

    def named(self, *places):
        given = [self.addresses[place] for place in places]
        return given, tuple(self.account[address] for address in given)

    def is_present(self, address):
        return self.wallet[self.account[address]] == address

    def can_take(self, address, account):
        is_free = self.account[address] == account or self.account[address] not in self.records
        return is_free and self.wallet[account] != address

    def moved(self, account, address):
        self.account[address], self.wallet[account] = account, address
        self.records.add(account)

    @initialize()
    def start_with_ratings_and_a_vouch(self):
        for client, provider in ((0, 1), (1, 0), (0, 2)):
            self.rate(client, client, provider, ONE)
        self.deposit(0)
        self.vouch(0, 1)
        self.open_epoch()

    @rule(who=wallets)
    def register(self, who):
        self.act(True, self.moderator, "Accounts", "register", self.addresses[who])

    @rule(old=wallets, new=wallets)
    def move(self, old, new):
        (sender, address), (account, _) = self.named(old, new)
        allowed = self.is_present(sender) and self.can_take(address, account)
        if self.act(allowed, sender, "Accounts", "offer_move", address):
            self.act(True, address, "Accounts", "accept_move", sender)
            self.moved(account, address)

    @rule(old=wallets, new=wallets)
    def recover(self, old, new):
        claim, (account, _) = self.named(old, new)
        allowed = account in self.records and self.can_take(claim[1], account)
        if self.act(allowed, self.moderator, "Accounts", "ask_recoveries", [claim]):
            self.act(True, claim[1], "Accounts", "finish_recoveries", claim[:1])
            self.moved(account, claim[1])

    @rule(by=wallets, client=wallets, provider=wallets, score=scores)
    def rate(self, by, client, provider, score):
        (sender, *given), (speaker, *pair) = self.named(by, client, provider)
        deal, pair = next(self.deals), tuple(pair)
        allowed = pair[1] not in {speaker, pair[0]}
        if self.act(allowed, sender, "FeEx", "rate_deal", *given, deal, score, ETHER):
            self.records |= set(pair)
            self.standing[pair].append(score)
            self.latest[pair] = [sender, deal, score < ONE // 2]
            self.complaints[pair[1]] += score < ONE // 2

    @precondition(lambda self: self.latest)
    @rule(data=st.data(), score=scores)
    def rate_again(self, data, score):
        pair = data.draw(st.sampled_from(sorted(self.latest)))
        client, provider = (self.addresses.index(self.wallet[account]) for account in pair)
        self.rate(client, client, provider, score)

    @precondition(lambda self: self.latest)
    @rule(data=st.data(), by=st.none() | wallets, score=st.none() | scores)
    def correct(self, data, by, score):
        pair = data.draw(st.sampled_from(sorted(self.latest)))
        application, deal, has_complained = self.latest[pair]
        sender = self.wallet[pair[0]] if by is None else self.addresses[by]
        allowed = sender in {self.wallet[pair[0]], application} and self.account[sender] != pair[1]
        named = application, *(self.wallet[account] for account in pair), deal
        if score is None:
            if self.act(allowed, sender, "FeEx", "withdraw_feedback", *named):
                del self.latest[pair], self.standing[pair][-1]
        elif self.act(allowed, sender, "FeEx", "amend", *named, score):
            self.standing[pair][-1] = score
            if score < ONE // 2 and not has_complained:
                self.complaints[pair[1]] += 1
                self.latest[pair][2] = True

    @rule(client=wallets, provider=wallets)
    def strike(self, client, provider):
        given, pair = self.named(client, provider)
        if self.act(bool(self.standing[pair]), self.moderator, "FeEx", "strike", *given, "why"):
            self.standing[pair].clear()
            self.latest.pop(pair, None)

    @rule(who=wallets)
    def flag(self, who):
        (address,), (account,) = self.named(who)
        allowed = account not in self.flagged
        if self.act(allowed, self.moderator, "Endorsements", "flag_member", address, "why"):
            self.flagged.add(account)
            self.records.add(account)

    @rule(who=wallets)
    def deposit(self, who):
        (sender,), (account,) = self.named(who)
        allowed = self.is_present(sender) and account not in {*self.depositor, *self.expelled}
        if self.act(allowed, sender, "Vouches", "deposit", value=ETHER):
            self.depositor[account] = sender
            self.records.add(account)

    @rule(who=wallets, whom=wallets)
    def vouch(self, who, whom):
        (sender, address), pair = self.named(who, whom)
        allowed = self.is_present(sender) and self.depositor.get(pair[0]) == sender
        allowed &= pair[0] != pair[1] and pair not in self.vouches and not self.expelled & set(pair)
        if self.act(allowed, sender, "Vouches", "vouch", address):
            self.vouches.add(pair)
            self.records.add(pair[1])

    @rule(who=wallets)
    def expel(self, who):
        (address,), (account,) = self.named(who)
        if self.act(
            account not in self.expelled, self.moderator, "Vouches", "expel", address, "why"
        ):
            self.expelled.add(account)
            self.records.add(account)
            self.act(True, address, "Vouches", "settle", address, list(self.wallet.values()))
            self.penalised |= {pair for pair in self.vouches if pair[1] == account}

    @invariant()
    def every_wallet_shows_its_accounts_record(self):
        everyone = [[address] for address in self.addresses]
        accounts = [self.account[address] for address in self.addresses]
        vouches, penalties = self.at["Vouches"], Counter(voucher for voucher, _ in self.penalised)
        assert self.each("account_of") == accounts
        assert self.each("wallet_of") == [self.wallet[account] for account in accounts]
        for contract, view, marked in (
            ("Endorsements", "is_flagged", self.flagged),
            ("Vouches", "is_expelled", self.expelled),
        ):
            assert self.at[contract].read_many(view, everyone) == [a in marked for a in accounts]
        found = self.at["FeEx"].read_many("complaints", everyone)
        assert found == [(self.complaints[a], self.complaints[a] * 10**6) for a in accounts]
        tokens = [(100 - 5 * penalties[a]) * ONE * (a in self.depositor) for a in accounts]
        assert vouches.read_many("tokens", everyone) == tokens

    def names(self):
        return self.ledger.read_many("address_at", [[n] for n in range(self.count)])

    def live_reads(self):
        """Just after a snapshot, the referee has to see what the engine and the model see."""
        trace = self.trust.epochs.trace(self.trust.oracle.epoch)
        snapshot, last = trace.engine.snapshot, trace.engine.last_step
        self.count, self.rows = (
            snapshot.count,
            [[trace.row(last - 1, i)] for i in range(snapshot.count)],
        )
        names, pairs = self.names(), snapshot.pairs(slice(None))
        reads = self.snapshot_reads()
        leaves = [trace.tree(last).node(trace.tree(last).position(i)) for i in range(self.count)]
        assert reads["leaves"] == leaves
        holders = [self.wallet[name] if self.account[name] == name else ZERO for name in names]
        assert [trace.scores.leaf(index)[1] for index in range(self.count)] == holders

        memories = np.array([*pairs.memory[:5], *(n * ONE // PARTS for n in pairs.memory[5:])]).T
        expected = {}
        for (client, provider, _, *experience), is_good, memory in zip(
            np.array(snapshot.feedback).T.tolist(),
            trace.engine.graphs.good,
            memories.tolist(),
            strict=True,
        ):
            expected[names[client], names[provider]] = (*experience, is_good), tuple(memory)
        assert reads["pairs"] == expected
        goods = {pair: given[-1] > ONE // 2 for pair, given in self.standing.items() if given}
        assert {pair: found[0][-1] for pair, found in expected.items()} == goods
        return reads

    def snapshot_reads(self):
        names, feex = self.names(), self.at["FeEx"]
        pairs = [(client, provider) for client in names for provider in names]
        found = dict(zip(pairs, feex.read_many("pair_at_snapshot", pairs), strict=True))
        rated = [pair for pair in pairs if found[pair].rated_at]
        memories = zip(rated, feex.read_many("memory_at_snapshot", rated), strict=True)
        return {
            "pairs": {pair: (found[pair], memory) for pair, memory in memories},
            "leaves": self.at["Referee"].read_many("leaf_hash", self.rows),
        }


@pytest.mark.long
def test_nobody_sheds_a_record_or_rates_itself_and_no_snapshot_changes(
    deploy, crowd, owner, moderator
):
    trust = deploy(
        registrar=moderator.address, recovery_delay=1, max_penalty=5, rounds=3, decay_period=3
    )
    addresses = [crowd.account(str(n)).address for n in range(WALLETS)]
    for address in addresses:
        trust.set_application(address, sender=owner)
        trust.set_priced(address, sender=owner)
    tried = Counter()
    run_state_machine_as_test(
        lambda: MovesMachine(trust, addresses, moderator.address, tried),
        settings=settings(max_examples=12, stateful_step_count=50),
    )
    calls = "offer_move ask_recoveries rate_deal amend withdraw_feedback strike vouch"
    assert all(tried[call, done] for call in calls.split() for done in (True, False)), tried
