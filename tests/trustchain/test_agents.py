import random
import sqlite3

import pytest
from eth_account import Account
from hypothesis import given
from hypothesis import strategies as st

from tests.helpers.agents import malleated, offer, trade
from trustroot import InputError
from trustroot.trustchain import Agent, Deal, Domain, Key, Policy, Record, RefusedError
from trustroot.trustchain.agent import StaleError
from trustroot.trustchain.peer import Peer
from trustroot.trustchain.records import InvalidRecordError, work_units


@pytest.fixture
def agents():
    return [Agent(Key()) for _ in range(4)]


def test_a_standard_wallet_signs_the_same_record(agents):
    wallet, (proposer, *_) = Account.create(), agents
    partner = Agent(Key(wallet.key))
    proposal = offer(proposer, partner, 2**40)
    signed = wallet.sign_typed_data(full_message=Domain().typed_data(proposal))
    proposer.complete([proposal], [bytes(signed.signature)])
    assert proposer.done(proposal.deal) == partner.countersign([proposal], lambda _: None)[0]


def test_altered_or_foreign_records_are_not_stored(agents):
    a, b, observer, _ = agents
    record = trade(a, b)
    spoilt = [
        record._replace(proposer=record.proposer._replace(work=9)),
        record._replace(partner_signature=record.proposer_signature),
        record._replace(partner_signature=malleated(record.partner_signature)),
        record._replace(proposer_signature=b""),
        record._replace(partner=record.partner._replace(sequence=2)),
        trade(*(Agent(Key(), domain=Domain(5)) for _ in range(2))),
    ]
    for bad in spoilt:
        with pytest.raises(InvalidRecordError):
            observer.hear([bad])
    assert observer.store.arrival_count() == 0


def test_replayed_record_counts_once_and_a_replayed_deal_is_refused(agents):
    a, b, observer, _ = agents
    record = trade(a, b, 3)
    observer.hear([record, Record.unpack(record.pack())])
    assert observer.store.arrival_count() == 1
    assert b.countersign([record], lambda _: None) == [record]
    assert (
        observer.store.work()[a.address, b.address] == b.store.work()[a.address, b.address] == 3e6
    )
    again = a.propose(b.address, b.head(), [Deal(record.deal, 3, 0)])
    with pytest.raises(RefusedError, match="recorded already"):
        b.countersign(again, lambda _: None)


@pytest.mark.parametrize("order", [1, -1])
@pytest.mark.parametrize("kind", ["same place", "broken link"])
def test_fork_is_proven_in_either_order_and_only_against_the_forker(kind, order, agents):
    a, b, observer, _ = agents
    key = Key()
    cheat, twin = Agent(key), Agent(key)
    first, second = trade(cheat, a), trade(b, twin)
    if kind == "broken link":
        second = trade(twin, b)
    observer.hear([*[first, second][::order]])
    (fraud,) = observer.store.frauds()
    assert (fraud.agent, {fraud.first, fraud.second}) == (key.address, {first, second})


def test_hidden_record_shows_as_a_gap_until_it_arrives(agents):
    a, b, c, _ = agents
    hidden, shown, policy = trade(a, b, 0, 9), trade(a, b), Policy(c, credit=10**9)
    c.hear([shown])
    assert policy.hides_records(a.address)
    with pytest.raises(RefusedError, match="hides"):
        trade(a, c, 0, 1, policy.approver())
    c.hear([hidden, *a.store.chain(a.address, 3, 9)])
    assert not policy.hides_records(a.address)
    trade(a, c, 0, 1, policy.approver())


@given(st.lists(st.tuples(st.permutations(range(3)), st.sampled_from("psrc")), max_size=40))
def test_no_mix_of_refusals_delays_and_crashes_frames_or_wedges_anyone(steps):
    agents, observer, in_flight = [Agent(Key()) for _ in range(3)], Agent(Key()), []

    def refuse(record):
        raise RefusedError

    for (i, j, k), action in steps:
        if action == "p":
            in_flight.append((agents[i], agents[j], offer(agents[i], agents[j])))
        elif in_flight:
            # Any proposal may be answered at any later time, and more than once.
            proposer, partner, proposal = in_flight[-1 - (i + k) % len(in_flight)]
            try:
                (record,) = partner.countersign(
                    [proposal], refuse if action == "r" else lambda _: None
                )
            except RefusedError:
                proposer.give_up([proposal])
                continue
            if action == "s":  # Otherwise the answer is lost.
                proposer.complete([proposal], [record.partner_signature])

    for i in range(3):
        trade(agents[i], agents[i - 1])
    everything = [record for agent in agents for _, record in agent.store.since(0)]
    random.Random(0).shuffle(everything)
    observer.hear([*everything])
    assert not observer.store.forked_agents()
    assert [observer.store.gapless_length(a.address) for a in agents] == [
        a.head()[0] for a in agents
    ]


def test_crash_between_the_signatures_is_picked_up_from_disk(agents, tmp_path):
    key, partner = Key(), agents[0]
    crashed = Agent(key, tmp_path / "store")
    (record,) = partner.countersign([offer(crashed, partner)], lambda _: None)
    crashed.store.db.close()

    again = Agent(key, tmp_path / "store")
    proposals = again.unanswered(partner.address)
    trade(partner, agents[1])
    again.complete(proposals, [partner.countersign(proposals, lambda _: None)[0].partner_signature])
    assert (again.done(record.deal), again.unanswered(partner.address)) == (record, [])


def test_crossed_proposals_are_both_stale(agents):
    a, b, *_ = agents
    head_of_a = a.head()
    from_a, from_b = offer(a, b), b.propose(a.address, head_of_a, [Deal(bytes(32), 1, 0)])[0]
    for partner, proposal in [(b, from_a), (a, from_b)]:
        with pytest.raises(StaleError):
            partner.countersign([proposal], lambda _: None)


def test_store_of_another_agent_network_or_version_is_refused(tmp_path):
    key, path = Key(), tmp_path / "store"
    Agent(key, path).store.db.close()
    for other in [(Key(), path), (key, path, Domain(5))]:
        with pytest.raises(InputError, match="is the store of"):
            Agent(*other)
    db = sqlite3.connect(path)
    db.execute("PRAGMA user_version = 99")
    db.close()
    with pytest.raises(InputError, match="upgrade"):
        Agent(key, path)


def test_claims_are_signed_only_as_far_as_the_owner_agreed(agents):
    a, b, *_ = agents
    policy = Policy(b)
    policy.allow(a.address, 3 * 10**6)
    trade(a, b, 2, 0, policy.approver())
    with pytest.raises(RefusedError, match="not agreed"):
        trade(a, b, 2, 0, policy.approver())
    assert b.head()[0] == 1


def test_service_is_limited_to_credit_and_what_was_earned(agents):
    giver, me, rider, _ = agents
    policy = Policy(me, credit=2 * 10**6)
    trade(giver, me, 5)
    for agent, most in [(giver, 7), (rider, 2)]:
        for _ in range(most):
            trade(agent, me, 0, 1, policy.approver())
        with pytest.raises(RefusedError, match="taken too much"):
            trade(agent, me, 0, 1, policy.approver())


def test_allocation_puts_givers_first_newcomers_last_and_cheats_nowhere(agents):
    me, giver, *takers = agents
    key, newcomer = Key(), Key().address
    trade(giver, me, 1)
    for taker in takers:
        trade(taker, me, 0, 1)
    trade(Agent(key), me, 50)
    me.hear([offer(Agent(key), giver)])
    candidates = [newcomer, key.address, *(agent.address for agent in agents[1:])]
    orders = {tuple(Policy(me).allocate(candidates, random.Random(seed))) for seed in range(20)}
    middles = [(takers[0].address, takers[1].address), (takers[1].address, takers[0].address)]
    assert orders == {(giver.address, *middle, newcomer) for middle in middles}


@pytest.mark.parametrize("work", [-1, "nan", "much", 1e-7, 1e30])
def test_bad_work_is_refused(work):
    with pytest.raises(InputError, match="is not a number from 0"):
        work_units(work)


def test_strangers_huge_claims_move_no_score(agents):
    giver, me, a, b = agents
    trade(giver, me, 10)
    me.hear([trade(a, b, 10**32, 10**32)])
    assert Policy(me).scores()[giver.address] == 10


def test_forking_a_throwaway_key_erases_no_debt(agents):
    giver, me, *_ = agents
    key = Key()
    puppet = Agent(key)
    trade(giver, me, 10)
    me.hear([trade(puppet, giver, 10)])
    trade(puppet, me, 0, 10, Policy(me).approver())
    me.hear([offer(Agent(key), giver)])
    assert me.store.forked_agents() == {key.address}
    assert Policy(me).scores()[giver.address] == 0


def test_deal_that_is_refused_but_signed_in_secret_counts_once_and_is_done(agents):
    me, key, deal = agents[0], Key(), Deal(bytes(32), 0, 5)
    head, signed = (0, bytes(32)), []
    for place in range(1, 4):
        (proposal,) = me.propose(key.address, head, [deal])
        me.give_up([proposal])
        head = place, Domain().digest(proposal)
        signed.append(proposal._replace(partner_signature=key.sign(head[1])))
    me.hear(signed)
    assert (me.store.work()[key.address, me.address], me.done(deal.id)) == (5, signed[0])


def test_full_store_still_hears_of_those_it_deals_with(agents):
    me, a, b, _ = agents
    key = Key()
    trade(Agent(key), me)
    Peer(me, Policy(me), [], max_records=1).hear([trade(a, b), offer(Agent(key), b)])
    assert (me.store.arrival_count(), me.store.forked_agents()) == (2, {key.address})
