import pytest
from hypothesis import strategies as st
from hypothesis.stateful import initialize, invariant, rule

from tests.helpers.machine import LedgerMachine, people
from trustroot.models.fixed_point import ONE

HALF_LIFE = 25
LIABILITY = 4


class EndorsementsMachine(LedgerMachine):
    contract_name = "Endorsements"

    def __init__(self, *args):
        super().__init__(*args)
        self.links, self.refused = set(), set()
        self.active_at, self.dropped_at, self.flagged_at = {}, {}, {}
        self.lifted = {}

    def act(self, allowed, sender, function, *args):
        done = self.attempt(allowed, sender, self.ledger.call(function, *args))
        if done and sender != self.moderator:
            self.active_at[sender] = self.node.head()
        return done

    def drop(self, pair):
        self.links.remove(pair)
        self.dropped_at[pair] = self.node.head()

    def taints(self, pair):
        if pair[1] not in self.flagged_at:
            return False
        return (
            pair in self.links
            or self.flagged_at[pair[1]] < self.dropped_at.get(pair, -99) + LIABILITY
        )

    def endorsees(self, member):
        return {b for a, b in self.links if a == member}

    def endorsers(self, member):
        return {a for a, b in self.links if b == member}

    def impact(self, member, now):
        fewer, more = sorted([len(self.endorsees(member)), len(self.endorsers(member))])
        points = sum(
            2 ** ((self.active_at[endorser] - now) / HALF_LIFE) / len(self.endorsees(endorser))
            for endorser in self.endorsers(member)
        )
        tainted = any(self.taints((member, other)) for other in self.addresses)
        kept = 0.5 if member in self.flagged_at else 0.75 if tainted else 1
        return points * fewer / more * kept if fewer > 1 else 0

    @initialize()
    def start_with_a_dense_network(self):
        for member in self.addresses:
            self.act(True, member, "join", "someone", "")
        for who in range(5):
            for step in (1, 2, 3):
                self.endorse(who, (who + step) % 5)

    @rule(who=people, whom=people)
    def endorse(self, who, whom):
        endorser, member = pair = self.addresses[who], self.addresses[whom]
        allowed = who != whom and pair not in self.links | self.refused
        if self.act(allowed and member not in self.flagged_at, endorser, "endorse", member):
            self.links.add(pair)

    @rule(who=people, whom=people)
    def withdraw(self, who, whom):
        endorser, member = pair = self.addresses[who], self.addresses[whom]
        if self.act(pair in self.links, endorser, "withdraw_endorsement", member):
            self.drop(pair)

    @rule(who=people, whom=people, refused=st.booleans())
    def set_refusal(self, who, whom, refused):
        endorser, member = pair = self.addresses[who], self.addresses[whom]
        self.act(True, member, "set_refusal", endorser, refused)
        (self.refused.add if refused else self.refused.discard)(pair)
        if refused and pair in self.links:
            self.drop(pair)

    @rule(who=people)
    def toggle_flag(self, who):
        member = self.addresses[who]
        if raised_at := self.flagged_at.pop(member, None):
            self.act(True, self.moderator, "unflag_member", member)
            self.lifted[member] = raised_at, self.node.head()
        else:
            self.act(True, self.moderator, "flag_member", member, "")
            raised_at, lifted_at = self.lifted.get(member, (0, -LIABILITY))
            now = self.node.head()
            self.flagged_at[member] = raised_at if now < lifted_at + LIABILITY else now

    @invariant()
    def counts_equal_list_lengths(self):
        pages = [[member, 0, 10] for member in self.addresses]
        lists = (self.ledger.read_many(name, pages) for name in ("endorsees", "endorsers"))
        for member, counts, given, received in zip(
            self.addresses, self.each("counts"), *lists, strict=True
        ):
            assert counts == (len(given), len(received))
            assert sorted(given) == sorted(self.endorsees(member))
            assert sorted(received) == sorted(self.endorsers(member))

    @invariant()
    def contract_engine_and_model_agree_on_impact(self):
        live, now = [value / ONE for value in self.each("impact")], self.node.head()
        assert live == pytest.approx([self.impact(m, now) for m in self.addresses], abs=1e-7)
        assert live == [scores.impact for scores in self.trust.scores()]

    def live_reads(self):
        now = self.node.head()
        members = [
            (
                pytest.approx(ONE * 2 ** ((self.active_at[m] - now) / HALF_LIFE), abs=3),
                m in self.flagged_at,
            )
            for m in self.addresses
        ]
        return members, [(pair in self.links, self.taints(pair)) for pair in self.pairs]

    def snapshot_reads(self):
        return self.each("member_at_snapshot"), self.ledger.read_many(
            "link_at_snapshot", self.pairs
        )


@pytest.mark.long
def test_endorsements_follow_a_plain_model(deploy, accounts, moderator):
    trust = deploy(endorsement_half_life=HALF_LIFE, flag_liability=LIABILITY, rounds=1)
    addresses = [accounts[place].address for place in range(5)]
    EndorsementsMachine.run(trust, addresses, moderator.address)
