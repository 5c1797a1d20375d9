import pytest

from tests.helpers.contracts import ETHER, call, read
from trustroot.node.ape_bridge import send
from trustroot.node.contract import Call
from trustroot.node.fees import GWEI, Market
from trustroot.services.roles import Keeper, Watcher
from trustroot.services.stipends import CLAIM_GAS, EARNING_GAS, Stipends

AMOUNT = ETHER // 50


@pytest.fixture
def trust(deploy, rate, client, seller):
    trust = deploy(rounds=1, window=6, epoch_length=14)
    rate(trust, client, seller, 0.9)
    return trust


@pytest.fixture
def stipend(trust, owner, proposer, watcher):
    stipend = trust.contracts["Stipend"]
    call(stipend, "set_amount", AMOUNT, sender=owner)
    for payee in (proposer, watcher):
        call(stipend, "set_payee", payee, True, sender=owner)
    return stipend


def test_keeper_and_watcher_earn_and_collect_each_epoch_by_themselves(
    trust, stipend, serve, crowd, owner, proposer, watcher, stranger
):
    send(Call(stipend.address, b"", 4 * AMOUNT), owner)
    before, nonce = (proposer.balance, watcher.balance), stranger.nonce
    services = serve(Keeper, proposer), serve(Watcher, watcher), serve(Watcher, stranger)
    for _ in range(40):
        for service in services:
            service.tick()
        crowd.wait(1)
        if not trust.node.balance(stipend.address):
            break
    assert all(read(stipend, "is_paid", who, e) for who in (proposer, watcher) for e in (1, 2))
    assert stranger.nonce == nonce  # It is not listed, so it proposes nothing.

    oracle, bond = trust.contracts["ReputationOracle"], trust.epochs.terms.bond
    trust.index.sync()
    for payee, balance in zip((proposer, watcher), before, strict=True):
        proposals = (p for e in (1, 2, 3) for p in trust.epochs.proposals(e).values())
        staked = sum(bond for p in proposals if p.proposer == payee.address and not p.outcome)
        gain = payee.balance + staked + read(oracle, "owed", payee) - balance
        assert AMOUNT < gain <= 2 * AMOUNT


def test_proposing_and_claiming_wait_until_they_bring_more_than_their_gas(
    trust, stipend, commit, owner, proposer
):
    commit(trust)
    stipends, free = Stipends(trust.epochs, proposer.address), Market(0, 0)

    def wants(market):
        trust.index.sync()
        return stipends.is_worth_proposing(2, market), len(list(stipends.claims(market)))

    send(Call(stipend.address, b"", AMOUNT - 1), owner)
    assert wants(free) == (False, 0)
    send(Call(stipend.address, b"", 1), owner)
    assert wants(Market(AMOUNT // EARNING_GAS - GWEI, 0)) == (True, 1)
    assert wants(Market(AMOUNT // EARNING_GAS, GWEI)) == (False, 1)
    assert wants(Market(AMOUNT // CLAIM_GAS, 0)) == (False, 0)

    assert call(stipend, "claim", 1, sender=proposer).gas_used < CLAIM_GAS
    send(Call(stipend.address, b"", AMOUNT), owner)
    assert wants(free) == (True, 0)
    call(stipend, "set_payee", proposer, False, sender=owner)
    assert wants(free) == (False, 0)


def test_wrong_root_does_not_hold_up_a_later_claim(trust, stipend, crowd, owner, proposer, watcher):
    send(Call(stipend.address, b"", AMOUNT), owner)
    for root in (b"\x42" * 32, None):
        trust.oracle.open_epoch(sender=proposer)
        right = trust.oracle.propose(sender=proposer)
        crowd.wait(14)
        trust.oracle.propose(root, sender=watcher)
        trust.oracle.finalise(right, sender=proposer)
    trust.index.sync()
    (claim,) = Stipends(trust.epochs, watcher.address).claims(Market(0, 0))
    send(claim.call, watcher)
    assert read(stipend, "is_paid", watcher, 2)
