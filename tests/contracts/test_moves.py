"""Moving an account to a new wallet, and recovering one."""

from dataclasses import replace

import pytest

from tests.helpers.contracts import ETHER, ZERO, call, create, read, reverts
from trustroot import InputError, ScoreTree
from trustroot.models.fixed_point import ONE
from trustroot.node.rpc import RevertError
from trustroot.support.addresses import checksummed

MOVED = "Accounts: account has moved"
HAS_RECORD = "Accounts: wallet has a record"
BRIDGED = checksummed(b"bridged:" + bytes(12))


@pytest.fixture
def registry(trust):
    return trust.contracts["Accounts"]


@pytest.fixture
def new(accounts):
    return accounts[7]


@pytest.fixture
def move(trust):
    def move(old, new):
        trust.accounts.offer_move(new, sender=old)
        trust.accounts.accept_move(old, sender=new)

    return move


@pytest.fixture
def registrar(trust, owner, monitor, application, client, seller):
    trust.accounts.set_registrar(monitor, sender=owner)
    trust.rate(client, seller, 1, 1, sender=application)
    return monitor


def test_move_needs_both_wallets(trust, seller, new, stranger):
    with reverts("Accounts: not offered"):
        trust.accounts.accept_move(seller, sender=new)
    trust.accounts.offer_move(new, sender=seller)
    assert trust.accounts.wallet_of(seller) == seller.address
    with reverts("Accounts: not offered"):
        trust.accounts.accept_move(seller, sender=stranger)
    trust.accounts.offer_move(None, sender=seller)
    with reverts("Accounts: not offered"):
        trust.accounts.accept_move(seller, sender=new)
    for wallet, reason in ((seller, "already its wallet"), (BRIDGED, "bridged account")):
        with reverts(f"Accounts: {reason}"):
            trust.accounts.offer_move(wallet, sender=seller)


def test_account_keeps_all_its_scores_and_its_proof_follows_from_the_next_root(
    deploy, commit, application, client, seller, voucher, new
):
    never = ["decay_period", "endorsement_half_life", "vouch_half_life", "reliability_half_life"]
    trust = deploy(seeds=[seller.address], risk={"day": 0}, **dict.fromkeys(never, 0))
    for deal, pair in enumerate([(seller, client), (client, seller), (client, voucher)]):
        trust.rate(*pair, deal, 1, sender=application)
    for member in (seller, voucher, client):
        trust.endorsements.join("name", sender=member)
    for other in (voucher, client):
        trust.endorsements.endorse(seller, sender=other)
        trust.endorsements.endorse(other, sender=seller)
    trust.vouches.deposit(sender=voucher)
    trust.vouches.vouch(seller, sender=voucher)
    before = commit(trust)

    trust.accounts.offer_move(new, sender=seller)
    receipt = trust.accounts.accept_move(seller, sender=new)
    assert trust.verify(trust.proof(seller))
    with pytest.raises(InputError, match="an account has moved to it since"):
        trust.proof(new)

    after = commit(trust)
    assert list(after) == [
        replace(found, account=new.address) if found.account == seller.address else found
        for found in before
    ]
    assert all(vars(after[new]).values())
    assert trust.verify(trust.proof(new))
    assert trust.standing(new).facts.moved_at == receipt.timestamp
    assert trust.endorsements.member(new).pseudonym == "name"
    assert read(trust.contracts["Seeds"], "is_seed", new)
    assert trust.experience(new, client) == trust.experience(seller, client) == 0.525
    with pytest.raises(InputError, match=f"its account has moved to {new.address}"):
        trust.proof(seller)


def test_old_key_can_do_nothing_and_the_new_one_all(trust, move, application, client, seller, new):
    for member in (client, seller):
        trust.endorsements.join("name", sender=member)
    trust.rate(client, seller, 1, 1, sender=application)
    for deal in (2, 3):
        trust.grant(client, seller, deal, sender=application)
    rating = trust.feedback_message(application, client, seller, 3, 0)
    early = rating.sign(client)
    move(client, new)

    def signed_amendment(key):
        message = trust.correction_message(client, seller, 0.7)
        trust.send_signed_correction(message, message.sign(key), sender=application)

    members = trust.endorsements
    for act, refusal in [
        (lambda key: trust.amend(seller, 0, sender=key), "FeEx: not allowed to amend"),
        (signed_amendment, "FeEx: not signed by the client"),
        (lambda key: trust.give_feedback(seller, 0, sender=key), "FeEx: not allowed to rate"),
        (lambda key: members.endorse(seller, sender=key), MOVED),
        (lambda key: members.withdraw(seller, sender=key), MOVED),
        (lambda key: members.edit_profile("other", sender=key), MOVED),
        (lambda key: members.refuse(seller, sender=key), MOVED),
        (lambda key: members.consent(seller, sender=key), MOVED),
        (lambda key: members.require_consent(sender=key), MOVED),
        (lambda key: members.renew(sender=key), MOVED),
        (lambda key: trust.vouches.deposit(sender=key), MOVED),
        (lambda key: trust.vouches.vouch(seller, sender=key), MOVED),
        (lambda key: trust.vouches.unvouch(seller, sender=key), MOVED),
        (lambda key: trust.vouches.renew(sender=key), MOVED),
        (lambda key: trust.vouches.reset(sender=key), MOVED),
        (lambda key: trust.vouches.request_withdrawal(sender=key), MOVED),
        (lambda key: trust.accounts.offer_move(None, sender=key), MOVED),
    ]:
        with reverts(refusal):
            act(client)
        act(new)
    with reverts("FeEx: not signed by the client"):
        trust.give_signed_feedback(rating, early, sender=application)
    trust.give_signed_feedback(rating, rating.sign(new), sender=application)


def test_deposit_stays_the_old_keys_ether(trust, move, crowd, voucher, seller, stranger, new):
    vouches = trust.vouches
    vouches.deposit(sender=voucher)
    vouches.vouch(seller, sender=voucher)
    move(voucher, new)
    assert read(trust.contracts["Vouches"], "vouches_for", new, seller)
    with reverts("Vouches: deposit of an earlier wallet"):
        vouches.vouch(stranger, sender=new)
    vouches.request_withdrawal(sender=voucher)
    crowd.wait(10)
    assert vouches.withdraw(sender=new) == 0
    assert vouches.owed(voucher) == 1

    vouches.deposit(sender=new)
    move(new, voucher)
    vouches.reset(sender=voucher)
    assert (vouches.owed(new), vouches.owed(voucher)) == (1, 1)
    assert trust.node.balance(trust.contracts["Vouches"].address) == 3 * ETHER


@pytest.mark.parametrize(
    "record",
    ["rated", "rater", "granted", "member", "flag", "vouched", "stake", "expelled", "seed"],
)
def test_wallet_with_any_record_cannot_take_an_account(
    record, trust, owner, application, moderator, client, seller, voucher, new
):
    trust.accounts.offer_move(new, sender=seller)
    trust.vouches.deposit(sender=voucher)
    {
        "rated": lambda: trust.rate(client, new, 1, 0, sender=application),
        "rater": lambda: trust.rate(new, seller, 1, 1, sender=application),
        "granted": lambda: trust.grant(new, seller, 1, sender=application),
        "member": lambda: trust.endorsements.join("name", sender=new),
        "flag": lambda: trust.endorsements.flag(new, sender=moderator),
        "vouched": lambda: trust.vouches.vouch(new, sender=voucher),
        "stake": lambda: trust.vouches.deposit(sender=new),
        "expelled": lambda: trust.vouches.expel(new, "fraud", sender=moderator),
        "seed": lambda: trust.set_seed(new, sender=owner),
    }[record]()
    with reverts(HAS_RECORD):
        trust.accounts.accept_move(seller, sender=new)
    with reverts(HAS_RECORD):
        trust.accounts.offer_move(new, sender=seller)


def test_only_accounts_and_ledgers_call_each_other(trust, registry, stranger, seller):
    with reverts("Accounts: not a ledger"):
        call(registry, "enrol", seller, sender=stranger)
    with reverts("Accounts: not a ledger"):
        call(registry, "enrol_pair", seller, stranger, sender=stranger)
    with reverts("Accounts: no such ledger"):
        call(registry, "ledger", 5, sender=stranger)
    for name in ("FeEx", "Vouches", "Seeds"):
        with reverts("wallets: not Accounts"):
            call(trust.contracts[name], "follow_move", seller, stranger, True, sender=stranger)


def test_registered_wallet_takes_an_account_and_loses_its_own_clean_leaf(
    trust, registry, move, commit, application, client, cheat, new, tmp_path
):
    call(registry, "register", new, sender=client)
    trust.rate(client, cheat, 1, 0, sender=application)
    move(cheat, new)
    tree = commit(trust)
    assert [tree.leaf(index)[1] for index in range(3)] == [ZERO, client.address, new.address]
    assert [found.account for found in tree] == [client.address, new.address]
    assert trust.standing(new).facts.complaints == 1
    assert read(registry, "index_of", new) == read(registry, "register", new) == 2
    tree.save(tmp_path / "tree.json")
    assert ScoreTree.load(tmp_path / "tree.json").proof(new) == trust.proof(new)


@pytest.mark.parametrize("harness", ["VyperGate", "SolidityGate"])
def test_gate_refuses_both_wallets_until_the_next_root_and_can_ask_for_time(
    harness, trust, registry, move, commit, owner, application, client, seller, new
):
    gate, oracle = create(harness, sender=owner), trust.contracts["ReputationOracle"]

    def check(proof):
        read(
            gate,
            "check_deal",
            oracle,
            [0, ONE, ONE, 0, 99],
            proof.leaf[0],
            0,
            0,
            proof.leaf,
            proof.path,
        )

    call(registry, "register", new, sender=owner)
    trust.rate(client, seller, 1, 1, sender=application)
    commit(trust)
    proofs = [trust.standing(wallet) for wallet in (seller, new)]
    for proof in proofs:
        check(proof)
        read(gate, "check_age", proof.leaf, 2**255)
    move(seller, new)
    for proof in proofs:
        with pytest.raises(RevertError, match=r"^ScoreGate: account has moved$"):
            check(proof)

    commit(trust)
    check(proof := trust.standing(new))
    age = int(trust.node.header()["timestamp"], 16) - proof.facts.moved_at
    read(gate, "check_age", proof.leaf, age)
    with pytest.raises(RevertError, match=r"^ScoreGate: moved too recently$"):
        read(gate, "check_age", proof.leaf, age + 1000)


def test_examples_count_open_deals_by_account_and_ignore_an_old_key(
    trust, move, owner, client, seller, stranger, new
):
    at = trust.contracts
    board = create(
        "JobBoard", at["FeEx"], at["ReputationOracle"], at["Vouches"], [0] * 5, sender=owner
    )
    market = create("StorageMarket", at["FeEx"], at["ReputationOracle"], 99, sender=owner)
    price = ETHER // 10
    for example, offer, extra in ((board, "setPrice", []), (market, "offer", [b"1" * 32])):
        trust.set_application(example, sender=owner)
        for wallet in (seller, new):
            call(example, offer, price, sender=wallet)
        call(example, "hire", seller, *extra, sender=client, value=price)
    move(seller, new)
    move(client, stranger)

    with reverts("JobBoard: this much needs a proof"):
        call(board, "hire", new, sender=stranger, value=price)
    call(market, "hire", new, b"1" * 32, sender=stranger, value=price)
    assert read(market, "open_total", seller) == 2 * price
    for example, extra in ((board, []), (market, [b"1" * 32])):
        with reverts(MOVED):
            call(example, "hire", seller, *extra, sender=stranger, value=price)
        with reverts(MOVED):
            call(example, "rate", 1, 0, sender=client)
        call(example, "rate", 1, ONE, sender=stranger)


def test_recovery_waits_for_its_blocks_and_its_seconds(
    deploy, crowd, application, monitor, client, seller, stranger, new
):
    trust = deploy(recovery_delay="1m", registrar=monitor.address, seeds=[seller.address])
    trust.rate(client, seller, 1, 1, sender=application)
    trust.accounts.offer_move(stranger, sender=seller)
    trust.accounts.ask_recoveries({seller: new}, sender=monitor)
    crowd.wait(5)
    assert trust.accounts.finish_recoveries(sender=stranger) == []
    with reverts("Accounts: recovery delay has not passed"):
        call(trust.contracts["Accounts"], "finish_recoveries", [seller.address], sender=stranger)
    trust.node.request("evm_increaseTime", 60)
    crowd.wait(1)
    trust.accounts.finish_recoveries(sender=stranger)
    assert trust.accounts.wallet_of(seller) == new.address
    assert trust.accounts.pending_recoveries() == []
    assert not read(trust.contracts["Seeds"], "is_seed", new)
    assert not trust.epochs.live().engine.snapshot.seeds.any()
    with reverts("Accounts: not offered"):  # Or the thief of a key could take the account back.
        trust.accounts.accept_move(seller, sender=stranger)


@pytest.mark.parametrize("ender", ["seller", "new", "registrar", "owner", "replacing", "moving"])
def test_recovery_is_ended_by(
    ender, request, trust, registry, registrar, move, crowd, owner, seller, stranger, new
):
    trust.accounts.ask_recoveries({seller: new}, sender=registrar)
    crowd.wait(10)
    with reverts("Accounts: not allowed to veto"):
        trust.accounts.veto_recovery(seller, sender=stranger)
    if ender == "replacing":
        trust.accounts.set_registrar(stranger, sender=owner)
        trust.accounts.set_registrar(registrar, sender=owner)
    elif ender == "moving":
        move(seller, stranger)
    else:
        trust.accounts.veto_recovery(seller, sender=request.getfixturevalue(ender))
    assert trust.accounts.pending_recoveries() == []
    for function, argument in (("finish_recoveries", [seller.address]), ("veto_recovery", seller)):
        with reverts("Accounts: no recovery is pending"):
            call(registry, function, argument, sender=owner)


def test_stranger_cannot_block_a_recovery_by_vouching(trust, registrar, seller, voucher, new):
    trust.vouches.deposit(sender=voucher)
    trust.accounts.ask_recoveries({seller: new}, sender=registrar)
    with reverts("Accounts: wallet awaits a recovery"):
        trust.vouches.vouch(new, sender=voucher)
    trust.accounts.veto_recovery(seller, sender=new)
    trust.vouches.vouch(new, sender=voucher)


def test_recovery_is_refused_where_it_could_do_harm(
    trust, registry, registrar, crowd, owner, application, client, seller, stranger, new
):
    trust.rate(client, BRIDGED, 1, 1, sender=application)
    with reverts("Accounts: not the owner"):
        trust.accounts.set_registrar(stranger, sender=registrar)
    for account, wallet, sender, reason in [
        (seller.address, new.address, owner, "not the registrar"),
        (stranger.address, new.address, registrar, "no record to recover"),
        (BRIDGED, new.address, registrar, "bridged account"),
        (seller.address, ZERO, registrar, "zero address"),
        (seller.address, client.address, registrar, "wallet has a record"),
    ]:
        with reverts(f"Accounts: {reason}"):
            call(registry, "ask_recoveries", [(account, wallet)], sender=sender)

    trust.accounts.ask_recoveries({seller: new}, sender=registrar)
    trust.rate(client, new, 1, 0, sender=application)
    crowd.wait(10)
    assert [found.is_blocked for found in trust.accounts.pending_recoveries()] == [True]
    with reverts(HAS_RECORD):
        call(registry, "finish_recoveries", [seller.address], sender=new)
