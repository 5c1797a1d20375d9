import pytest

from tests.helpers.contracts import ZERO, call, create, read, reverts
from trustroot.node.ape_bridge import send
from trustroot.node.contract import Call
from trustroot.node.events import Event

AMOUNT = 1000
RANDOM = b"\x42" * 32


@pytest.fixture
def trust(deploy, rate, client, seller):
    trust = deploy(rounds=1, window=5)
    rate(trust, client, seller, 0.9)
    return trust


@pytest.fixture
def stipend(trust, owner, proposer):
    stipend = trust.contracts["Stipend"]
    call(stipend, "set_amount", AMOUNT, sender=owner)
    call(stipend, "set_payee", proposer, True, sender=owner)
    return stipend


@pytest.fixture
def fund(stipend, stranger):
    return lambda wei: send(Call(stipend.address, b"", wei), stranger)


def logged(stipend, receipt):
    """The name of a receipt's one event, and its values as numbers."""
    (log,) = receipt.logs
    topic, *indexed = map(bytes, log["topics"])
    events = (entry for entry in stipend.abi if entry["type"] == "event")
    name = next(entry["name"] for entry in events if Event(entry).topic == f"0x{topic.hex()}")
    return name, *map(int.from_bytes, (*indexed, bytes(log["data"])))


def number(account):
    return int(account.address, 16)


def test_oracle_must_be_a_contract(owner):
    with reverts("Stipend: oracle is not a contract"):
        create("Stipend", owner, sender=owner)


def test_takes_plain_ether_and_no_unknown_call(trust, stipend, fund, stranger):
    assert logged(stipend, fund(7)) == ("Funded", number(stranger), 7)
    assert trust.node.balance(stipend.address) == 7
    for data in (b"\1", b"\1\2\3\4"):
        with reverts("Stipend: no such function"):
            send(Call(stipend.address, data, 7), stranger)


def test_only_the_owner_sets_the_amount_and_the_list(stipend, owner, proposer):
    for job in (("set_amount", 1), ("set_payee", proposer, False)):
        with reverts("ownership: not the owner"):
            call(stipend, *job, sender=proposer)
    assert logged(stipend, call(stipend, "set_amount", 5, sender=owner)) == ("AmountSet", 5)
    assert read(stipend, "amount") == 5


def test_listing_has_to_change_something(stipend, owner, proposer, watcher):
    for payee, is_listed in ((proposer, True), (watcher, False)):
        assert read(stipend, "is_payee", payee) == is_listed
        with reverts("Stipend: no change"):
            call(stipend, "set_payee", payee, is_listed, sender=owner)
        receipt = call(stipend, "set_payee", payee, not is_listed, sender=owner)
        assert logged(stipend, receipt) == ("PayeeSet", number(payee), not is_listed)
        assert read(stipend, "listed_from", payee) == (0 if is_listed else 1)
        assert read(stipend, "is_payee", payee) != is_listed


def test_payee_is_paid_once_for_each_epoch(trust, stipend, fund, commit, proposer, treasury):
    fund(3 * AMOUNT)
    commit(trust)
    commit(trust)
    before = treasury.balance
    receipt = call(stipend, "claim", 2, treasury, sender=proposer)
    assert logged(stipend, receipt) == ("Paid", number(proposer), 2, AMOUNT)
    assert treasury.balance == before + AMOUNT
    assert [read(stipend, "is_paid", proposer, epoch) for epoch in (1, 2)] == [False, True]
    with reverts("Stipend: already paid"):
        call(stipend, "claim", 2, sender=proposer)

    before = proposer.balance
    receipt = call(stipend, "claim", 1, sender=proposer)
    mined = trust.node.request("eth_getTransactionReceipt", receipt.txn_hash)
    fee = int(mined["gasUsed"], 16) * int(mined["effectiveGasPrice"], 16)
    assert proposer.balance == before + AMOUNT - fee
    assert trust.node.balance(stipend.address) == AMOUNT


def test_each_listed_proposer_of_the_final_root_is_paid_and_nobody_else(
    trust, stipend, fund, crowd, owner, proposer, watcher, cheat, stranger
):
    fund(9 * AMOUNT)
    for payee in (watcher, cheat):
        call(stipend, "set_payee", payee, True, sender=owner)
    trust.oracle.open_epoch(sender=proposer)
    made = {who.address: trust.oracle.propose(sender=who) for who in (proposer, watcher, stranger)}
    with reverts("Stipend: not the final root"):
        call(stipend, "claim", made[proposer.address], sender=proposer)
    crowd.wait(5)
    wrong = trust.oracle.propose(RANDOM, sender=cheat)
    trust.oracle.finalise(made[proposer.address], sender=proposer)

    with reverts("Stipend: not the final root"):
        call(stipend, "claim", wrong, sender=cheat)
    for proposal in (made[proposer.address], 0, 99):
        with reverts("Stipend: not your proposal"):
            call(stipend, "claim", proposal, sender=cheat)
    with reverts("Stipend: not listed for that epoch"):
        call(stipend, "claim", made[stranger.address], sender=stranger)
    for payee in (watcher, proposer):
        call(stipend, "claim", made[payee.address], sender=payee)
    assert trust.node.balance(stipend.address) == 7 * AMOUNT


def test_listing_counts_from_the_epoch_after_the_latest_final_one(
    trust, stipend, fund, commit, owner, proposer
):
    fund(9 * AMOUNT)
    commit(trust)
    for is_listed in (False, True):
        call(stipend, "set_payee", proposer, is_listed, sender=owner)
        with reverts("Stipend: not listed for that epoch"):
            call(stipend, "claim", 1, sender=proposer)
    assert (read(stipend, "listed_from", proposer), read(stipend, "is_payee", proposer)) == (
        2,
        True,
    )
    with reverts("Stipend: no change"):
        call(stipend, "set_payee", proposer, True, sender=owner)
    commit(trust)
    call(stipend, "claim", 2, sender=proposer)


def test_claim_waits_for_an_amount_and_for_funds(trust, stipend, fund, commit, owner, proposer):
    commit(trust)
    fund(1)
    for amount in (0, 2):
        call(stipend, "set_amount", amount, sender=owner)
        with reverts("Stipend: nothing to pay with"):
            call(stipend, "claim", 1, sender=proposer)
    call(stipend, "set_amount", 1, sender=owner)
    call(stipend, "claim", 1, sender=proposer)
    assert trust.node.balance(stipend.address) == 0


def test_stipend_is_not_lost_to_a_bad_recipient(trust, stipend, fund, commit, proposer):
    fund(AMOUNT)
    commit(trust)
    with reverts("Stipend: recipient is the zero address"):
        call(stipend, "claim", 1, ZERO, sender=proposer)
    with reverts("Stipend: recipient refused"):
        call(stipend, "claim", 1, create("Refuser", sender=proposer), sender=proposer)
    assert not read(stipend, "is_paid", proposer, 1)
