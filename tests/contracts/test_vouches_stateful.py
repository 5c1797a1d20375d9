from math import ceil

import pytest
from hypothesis.stateful import initialize, invariant, rule

from tests.helpers.contracts import ETHER
from tests.helpers.machine import LedgerMachine, people

DELAY = 4
FULL = 10**6  # The model counts millionths of a deposit.


class VouchesMachine(LedgerMachine):
    contract_name = "Vouches"

    def __init__(self, trust, addresses, moderator, treasury):
        super().__init__(trust, addresses, moderator)
        self.treasury = treasury
        self.tokens, self.leaves_at, self.expelled = {}, {}, {}
        self.owed = dict.fromkeys([*addresses, treasury], 0)
        self.links = set()  # Those of an expelled account stay until they are settled.
        self.liable_until = {}
        self.debts = {}

    def act(self, allowed, sender, function, *args, value=0):
        return self.attempt(allowed, sender, self.ledger.call(function, *args, value=value))

    def stands(self, pair):
        return pair in self.links and not self.expelled.keys() & set(pair)

    def power(self, account):
        return 0 if account in self.leaves_at | self.expelled else self.tokens.get(account, 0)

    def graph(self):
        return {account for pair in self.links for account in pair} - self.expelled.keys()

    def charge(self, pair):
        if pair in self.debts:
            taken = min(self.debts.pop(pair), self.tokens[pair[0]])
            self.tokens[pair[0]] -= taken
            self.owed[self.treasury] += taken

    @initialize()
    def start_with_a_web_of_vouches(self):
        for who in range(4):
            self.deposit(who)
            self.vouch(who, who + 1)
            self.vouch(who, 0)

    @rule(who=people)
    def deposit(self, who):
        account = self.addresses[who]
        if self.act(account not in self.tokens | self.expelled, account, "deposit", value=ETHER):
            self.tokens[account] = FULL

    @rule(who=people)
    def reset(self, who):
        account = self.addresses[who]
        allowed = account in self.tokens and account not in self.expelled
        if self.act(allowed, account, "reset", value=ETHER):
            self.owed[account] += self.tokens[account]
            self.tokens[account] = FULL
            self.leaves_at.pop(account, None)

    @rule(who=people, whom=people)
    def vouch(self, who, whom):
        voucher, account = pair = self.addresses[who], self.addresses[whom]
        allowed = who != whom and pair not in self.links and account not in self.expelled
        if self.act(allowed and self.power(voucher) > FULL // 2, voucher, "vouch", account):
            self.links.add(pair)
            self.liable_until[pair] = float("inf")

    @rule(who=people, whom=people)
    def unvouch(self, who, whom):
        voucher, account = pair = self.addresses[who], self.addresses[whom]
        if self.act(self.stands(pair), voucher, "unvouch", account):
            self.links.remove(pair)
            self.liable_until[pair] = self.node.head() + DELAY

    @rule(who=people)
    def request_withdrawal(self, who):
        account = self.addresses[who]
        allowed = account in self.tokens and account not in self.leaves_at
        if self.act(allowed, account, "request_withdrawal"):
            self.leaves_at[account] = self.node.head() + DELAY

    @rule(who=people)
    def withdraw(self, who):
        account = self.addresses[who]
        if self.act(
            self.leaves_at.get(account, 2**64) <= self.node.head() + 1, account, "withdraw"
        ):
            for pair in [(account, other) for other in self.addresses]:
                self.charge(pair)
                self.links.discard(pair)
                self.liable_until.pop(pair, None)
            self.owed[account] += self.tokens.pop(account)
            del self.leaves_at[account]

    @rule(who=people)
    def collect(self, who):
        account = self.addresses[who]
        if self.act(self.owed[account] > 0, account, "collect"):
            self.owed[account] = 0

    @rule(who=people)
    def expel(self, who):
        account = self.addresses[who]
        if self.act(account not in self.expelled, self.moderator, "expel", account, "fraud"):
            penalty = ceil(FULL / max(len(self.graph()), 2))
            now = self.expelled[account] = self.node.head()
            for pair, until in self.liable_until.items():
                if pair[1] == account and now < until:
                    self.debts[pair] = penalty
                if pair[0] == account:
                    self.liable_until[pair] = min(until, now + DELAY)

    @rule(who=people, whom=people)
    def settle(self, who, whom):
        account, other = self.addresses[who], self.addresses[whom]
        if self.act(account in self.expelled, other, "settle", account, [other]):
            for pair in [(other, account), (account, other)]:
                self.charge(pair)
                self.links.discard(pair)

    @invariant()
    def ether_equals_what_is_owed(self):
        due = sum(self.tokens.values()) + sum(self.owed.values())
        assert self.node.balance(self.ledger.address) == due * ETHER // FULL
        owed = self.ledger.read_many("owed", [[account] for account in self.owed])
        assert owed == [amount * ETHER // FULL for amount in self.owed.values()]

    @invariant()
    def state_matches_the_model(self):
        assert self.each("tokens") == [self.tokens.get(a, 0) * 10**5 for a in self.addresses]
        assert self.ledger.read("graph_size") == len(self.graph())

    def live_reads(self):
        powers = [self.power(account) * 10**5 for account in self.addresses]
        return powers, [self.stands(pair) for pair in self.pairs]

    def snapshot_reads(self):
        return self.each("power_at_snapshot"), self.ledger.read_many(
            "vouched_at_snapshot", self.pairs
        )


@pytest.mark.long
def test_vouches_follow_a_plain_model(deploy, accounts, moderator, treasury):
    trust = deploy(vouch_half_life=0, exit_delay=DELAY)
    addresses = [accounts[place].address for place in range(5)]
    VouchesMachine.run(trust, addresses, moderator.address, treasury.address)
