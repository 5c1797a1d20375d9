import pytest

from tests.helpers.chain import events
from tests.helpers.contracts import ETHER, ZERO, call, create, read, reverts
from trustroot.demo.replay import Replayer

DELAY = 10


@pytest.fixture
def trust(deploy):
    return deploy(vouch_half_life=0, exit_delay=DELAY)


@pytest.fixture
def vouches(trust, voucher, cheat):
    """The voucher vouches for the cheat, so an expulsion costs it 50 tokens."""
    trust.vouches.deposit(sender=voucher)
    trust.vouches.vouch(cheat, sender=voucher)
    return trust.vouches


@pytest.fixture
def ledger(trust):
    return trust.contracts["Vouches"]


@pytest.fixture
def expel(vouches, moderator, cheat):
    return lambda account=cheat: vouches.expel(account, "fraud", sender=moderator)


@pytest.fixture
def leave(vouches, crowd):
    def leave(account):
        vouches.request_withdrawal(sender=account)
        crowd.wait(DELAY)
        return vouches.withdraw(sender=account)

    return leave


@pytest.mark.parametrize(("blocks", "tokens"), [(1, 50), (DELAY - 2, 50), (DELAY - 1, 100)])
def test_voucher_who_unvouches_just_before_the_expulsion_still_pays(
    blocks, tokens, vouches, expel, crowd, voucher, cheat
):
    vouches.unvouch(cheat, sender=voucher)
    crowd.wait(blocks)
    expel()
    crowd.wait(3 * DELAY)
    vouches.settle(sender=cheat)
    assert vouches.tokens(voucher) == tokens


@pytest.mark.parametrize("unvouches", [False, True])
def test_voucher_who_starts_to_withdraw_before_the_expulsion_still_pays(
    unvouches, vouches, expel, crowd, voucher, cheat, treasury
):
    if unvouches:
        vouches.unvouch(cheat, sender=voucher)
    vouches.request_withdrawal(sender=voucher)
    expel()
    crowd.wait(DELAY)
    assert vouches.withdraw(sender=voucher) == vouches.owed(treasury) == 0.5


def test_withdrawal_needs_a_request_and_the_whole_delay(vouches, ledger, crowd, voucher, cheat):
    with reverts("Vouches: withdrawal not requested"):
        vouches.withdraw(sender=voucher)
    vouches.request_withdrawal(sender=voucher)
    assert (vouches.power(voucher), vouches.rank(cheat)) == (0, 0.15)
    assert not read(ledger, "vouches_for", voucher, cheat)
    with reverts("Vouches: already leaving"):
        vouches.request_withdrawal(sender=voucher)
    crowd.wait(DELAY - 2)
    with reverts("Vouches: exit delay has not passed"):
        vouches.withdraw(sender=voucher)
    crowd.wait(1)
    assert vouches.withdraw(sender=voucher) == 1
    assert vouches.rank(cheat) == 0


def test_withdrawal_logs_that_no_tokens_and_no_liability_are_left(
    trust, vouches, ledger, expel, leave, voucher, cheat, seller
):
    """The index knows only the logs. One vouch ends with a penalty, and one with the withdrawal."""
    vouches.vouch(seller, sender=voucher)
    expel()
    leave(voucher)
    logs = trust.node.request("eth_getLogs", {"address": ledger.address, "fromBlock": "0x0"})
    logged = events(ledger, {"logs": logs})
    tokens = [event[2] for event in logged if event[0] == "StakeChanged"]
    liable_until = {event[2]: event[3] for event in logged if event[0] == "VouchEnded"}
    assert tokens[-1] == 0
    assert liable_until == {cheat.address: 0, seller.address: 0}


def test_reset_drops_a_request_to_withdraw(vouches, ledger, voucher):
    vouches.request_withdrawal(sender=voucher)
    vouches.reset(sender=voucher)
    assert read(ledger, "withdrawable_at", voucher) == 0
    assert vouches.power(voucher) == 100


def test_new_deposit_does_not_answer_for_the_old_ones_vouches(
    vouches, ledger, expel, leave, voucher, cheat
):
    leave(voucher)
    vouches.deposit(sender=voucher)
    expel()
    call(ledger, "settle", cheat, [voucher.address], sender=cheat)
    assert vouches.tokens(voucher) == 100


def test_voucher_of_many_withdraws_in_batches(trust, vouches, leave, expel, crowd, owner):
    Replayer(trust, crowd, owner).vouch([("busy", str(n)) for n in range(230)])
    expel(crowd.address("0"))
    assert leave(crowd.account("busy")) == 0.95


@pytest.mark.parametrize(("count", "is_done"), [(100, True), (101, False)])
def test_one_withdrawal_ends_at_most_a_hundred_vouches(count, is_done, trust, ledger, crowd, owner):
    Replayer(trust, crowd, owner).vouch([("busy", str(n)) for n in range(count)])
    call(ledger, "request_withdrawal", sender=(busy := crowd.account("busy")))
    crowd.wait(DELAY)
    call(ledger, "withdraw", sender=busy)
    assert trust.vouches.owed(busy) == is_done


def test_each_penalty_is_settled_once(vouches, ledger, expel, voucher, cheat, treasury):
    with reverts("Vouches: not expelled"):
        call(ledger, "settle", cheat, [voucher.address], sender=cheat)
    expel()
    for _ in range(2):
        call(ledger, "settle", cheat, [voucher.address] * 2, sender=cheat)
    assert vouches.owed(treasury) == 0.5
    assert vouches.settle(sender=cheat) == []


@pytest.mark.long
def test_expelling_costs_the_same_with_ten_thousand_vouchers_as_with_one(
    deploy, crowd, owner, moderator, treasury
):
    trust = deploy(min_penalty=0)
    pairs = [("lone", "small")] + [(str(n), "large") for n in range(10_000)]
    Replayer(trust, crowd, owner).vouch(pairs)
    small, large = (
        trust.vouches.expel(crowd.address(name), "fraud", sender=moderator)
        for name in ("small", "large")
    )
    assert large.gas_used == pytest.approx(small.gas_used, abs=24)  # An address's zero bytes.

    assert len(trust.vouches.settle(sender=owner)) == 101
    assert trust.contracts["Vouches"].read("graph_size") == 0
    # 100 / 10,002 tokens is a hair under 0.01, and a penalty rounds up, never down to zero.
    assert trust.vouches.tokens(crowd.address("9999")) == 99.99
    assert trust.vouches.owed(treasury) == 1.0001


def test_penalty_is_at_least_the_minimum_and_stops_at_zero_tokens(
    deploy, moderator, voucher, client, seller, treasury
):
    vouches = deploy(min_penalty=60).vouches
    vouches.deposit(sender=voucher)
    for account in (client, seller):
        vouches.vouch(account, sender=voucher)
    for account, left in [(client, 40), (seller, 0)]:
        vouches.expel(account, "fraud", sender=moderator)
        vouches.settle(sender=moderator)
        assert vouches.tokens(voucher) == left
    assert vouches.owed(treasury) == 1


def test_least_excess_rounds_a_penalty_up_by_a_whole_step(deploy, moderator, voucher, cheat):
    vouches = deploy(min_penalty=60.000000001).vouches
    vouches.deposit(sender=voucher)
    vouches.vouch(cheat, sender=voucher)
    vouches.expel(cheat, "x", sender=moderator)  # One letter is reason enough.
    vouches.settle(sender=moderator)
    assert vouches.tokens(voucher) == 39.9999


def test_penalty_rounds_up_in_a_graph_of_nearly_a_million(deploy, moderator, voucher, cheat):
    trust = deploy(min_penalty=0)
    ledger, size_plus_one_slot = trust.contracts["Vouches"], "0xb"
    trust.vouches.deposit(sender=voucher)
    trust.vouches.vouch(cheat, sender=voucher)
    trust.node.request("anvil_setStorageAt", ledger.address, size_plus_one_slot, f"0x{10**6:064x}")
    assert read(ledger, "graph_size") == 999_999
    trust.vouches.expel(cheat, "fraud", sender=moderator)
    trust.vouches.settle(sender=moderator)
    assert trust.vouches.tokens(voucher) == 99.9998  # 100 / 999,999 is a hair over 0.0001.


def test_last_wei_of_a_deposit_can_be_collected(deploy, moderator, voucher, cheat, seller):
    trust = deploy(deposit=1e-12, min_penalty=99.9999)
    trust.vouches.deposit(sender=voucher)
    trust.vouches.vouch(cheat, sender=voucher)
    trust.vouches.expel(cheat, "fraud", sender=moderator)
    trust.vouches.settle(sender=moderator)
    trust.vouches.reset(sender=voucher)
    before = seller.balance
    call(trust.contracts["Vouches"], "collect", seller, sender=voucher)
    assert seller.balance == before + 1


def test_power_just_above_fifty_is_enough_to_vouch(vouches, ledger, expel, owner, voucher, seller):
    vouches.lower_max_penalty(49.9999, sender=owner)
    expel()
    vouches.settle(sender=owner)
    assert vouches.power(voucher) == 50.0001
    vouches.vouch(seller, sender=voucher)
    assert read(ledger, "vouches_for", voucher, seller)


def test_strangers_cannot_crowd_an_account_out_with_dust(trust, vouches, ledger, crowd, owner):
    with reverts("Vouches: wrong deposit"):
        call(ledger, "deposit", value=1, sender=owner)
    Replayer(trust, crowd, owner).vouch([(str(n), "target") for n in range(300)])
    vouches.deposit(sender=owner)
    vouches.vouch(crowd.address("target"), sender=owner)
    assert read(ledger, "vouches_for", owner, crowd.address("target"))


def test_treasury_or_recipient_that_reverts_blocks_nobody_else(
    vouches, ledger, expel, leave, owner, voucher
):
    refuser = create("Refuser", sender=owner)
    call(ledger, "set_treasury", refuser, sender=owner)
    expel()
    vouches.settle(sender=owner)
    vouches.reset(sender=voucher)
    with reverts("payouts: recipient refused"):
        call(ledger, "collect", refuser, sender=voucher)
    assert leave(voucher) == 1.5
    assert vouches.owed(refuser.address) == 0.5


def test_changing_the_delay_does_not_reopen_an_expired_one(
    vouches, ledger, expel, crowd, owner, voucher, cheat
):
    call(ledger, "set_exit_delay", 2, sender=owner)
    vouches.unvouch(cheat, sender=voucher)
    vouches.request_withdrawal(sender=voucher)
    crowd.wait(2)
    call(ledger, "set_exit_delay", DELAY, sender=owner)
    expel()
    assert vouches.withdraw(sender=voucher) == 1


def test_owner_cannot_block_a_withdrawal(vouches, ledger, leave, owner, voucher, seller):
    for delay in (0, DELAY + 1):
        with reverts("Vouches: exit delay out of range"):
            call(ledger, "set_exit_delay", delay, sender=owner)
    vouches.set_paused(True, sender=owner)
    with reverts("moderation: paused"):
        vouches.deposit(sender=seller)
    with reverts("moderation: paused"):
        vouches.vouch(seller, sender=voucher)
    assert leave(voucher) == 1


def test_only_the_owner_changes_the_terms(ledger, owner, stranger):
    for function, value in [("set_exit_delay", 1), ("set_treasury", stranger)]:
        with reverts("ownership: not the owner"):
            call(ledger, function, value, sender=stranger)
    with reverts("Vouches: treasury is the zero address"):
        call(ledger, "set_treasury", ZERO, sender=owner)


def test_expelled_account_keeps_its_deposit_but_cannot_come_back(
    vouches, expel, leave, moderator, cheat, seller
):
    for account in (cheat, seller):
        vouches.deposit(sender=account)
    with reverts("Vouches: no reason"):
        vouches.expel(cheat, "", sender=moderator)
    expel()
    with reverts("Vouches: power too low"):
        vouches.vouch(seller, sender=cheat)
    with reverts("Vouches: expelled"):
        vouches.reset(sender=cheat)
    assert leave(cheat) == 1
    for attempt in (
        expel,
        lambda: vouches.deposit(sender=cheat),
        lambda: vouches.vouch(cheat, sender=seller),
    ):
        with reverts("Vouches: expelled"):
            attempt()


def test_power_fades_until_it_is_renewed(deploy, crowd, voucher, client, seller):
    vouches = deploy(vouch_half_life=20).vouches
    vouches.deposit(sender=voucher)
    vouches.vouch(client, sender=voucher)
    crowd.wait(20)
    assert vouches.power(voucher) == 50
    assert vouches.rank(client) == 0.21375
    with reverts("Vouches: power too low"):
        vouches.vouch(seller, sender=voucher)
    vouches.renew(sender=voucher)
    assert vouches.power(voucher) == 100


@pytest.mark.parametrize(
    ("name", "value", "reason"),
    [
        ("deposit", 0, "deposit"),
        ("deposit", ETHER + 1, "deposit"),
        ("min_penalty", 100 * 10**9 + 1, "min penalty"),
        ("half_life", 2**32, "half life"),
        ("max_exit_delay", 0, "exit delay"),
        ("max_exit_delay", 2**32, "exit delay"),
    ],
)
def test_deployment_with_bad_terms_reverts(name, value, reason, trust, ledger, owner):
    terms = read(ledger, "terms")._replace(**{name: value})
    with reverts(f"Vouches: {reason} out of range"):
        create("Vouches", trust.contracts["Accounts"], owner, terms, 0, sender=owner)


def test_exit_seconds_are_capped_at_deployment(trust, ledger, owner):
    args = trust.contracts["Accounts"], owner, read(ledger, "terms")
    with reverts("Vouches: exit delay out of range"):
        create("Vouches", *args, 2**32, sender=owner)
    assert read(create("Vouches", *args, 2**32 - 1, sender=owner), "exit_seconds") == 2**32 - 1


def test_deployment_without_an_accounts_contract_reverts(ledger, owner):
    with reverts("Vouches: accounts is not a contract"):
        create("Vouches", owner, owner, read(ledger, "terms"), 0, sender=owner)


@pytest.mark.parametrize(("cap", "left"), [(None, 0), (10, 80)])
def test_two_penalties_in_a_tiny_graph_take_an_expelled_accounts_deposit_unless_capped(
    cap, left, deploy, moderator, voucher, cheat, client
):
    vouches = deploy(max_penalty=cap, exit_delay=100).vouches
    vouches.deposit(sender=voucher)
    for account in (cheat, client):
        vouches.vouch(account, sender=voucher)
    for account in (voucher, cheat, client):
        vouches.expel(account, "no reason", sender=moderator)
    vouches.settle(sender=moderator)
    assert vouches.tokens(voucher) == left


def test_cap_on_penalties_only_falls_and_never_below_the_minimum(
    vouches, expel, owner, voucher, cheat
):
    with reverts("ownership: not the owner"):
        vouches.lower_max_penalty(20, sender=voucher)
    vouches.lower_max_penalty(20, sender=owner)
    for tokens in (20.1, 4.9):
        with reverts("Vouches: max penalty out of range"):
            vouches.lower_max_penalty(tokens, sender=owner)
    vouches.lower_max_penalty(5, sender=owner)
    expel()
    vouches.settle(sender=cheat)
    assert vouches.tokens(voucher) == 95


def test_ripe_request_escapes_an_expulsion_but_its_vouch_counted_for_nothing(
    vouches, ledger, expel, crowd, voucher, cheat
):
    """As docs/threats.md states it."""
    vouches.request_withdrawal(sender=voucher)
    crowd.wait(3 * DELAY)
    assert not read(ledger, "vouches_for", voucher, cheat)
    assert vouches.rank(cheat) == 0.15  # What any account with a link has.
    assert vouches.withdraw(sender=voucher) == 1
    expel()
    assert vouches.settle(sender=cheat) == []
