"""Transactions from the page, on a chain that needs confirmations, while things go wrong."""

import re
from contextlib import contextmanager

import pytest
from playwright.sync_api import expect

from tests.helpers.books import payment_in
from tests.helpers.browser import drawn, press, switch_account, visit

pytestmark = pytest.mark.long


@pytest.fixture
def flags():
    return ["--confirmations", "2"]


@pytest.fixture
def status(page):
    return page.get_by_role("status")


@pytest.fixture
def confirm(page, status, crowd):
    def confirm(button=None):
        if button:
            press(page, button)
        expect(status).to_contain_text("awaiting confirmation")
        crowd.wait(2)
        expect(status).to_contain_text(": done.")

    return confirm


@contextmanager
def unmined(node):
    node.request("evm_setAutomine", False)
    try:
        yield
    finally:
        node.request("evm_setAutomine", True)


def hold(page, *methods):
    page.evaluate("(methods) => { heldMethods = methods }", list(methods))


def test_failed_requests_do_not_fail_a_transaction_that_was_mined(page, wallet, confirm):
    visit(page, "My account")
    wallet.failures["eth_getTransactionReceipt"] = 2
    confirm("Deposit 1 ETH")
    expect(page.get_by_text("100 tokens, worth 1 ETH")).to_be_visible()
    assert wallet.failures.total() == 0


@pytest.mark.parametrize("is_cancelled", [False, True], ids=["sped up", "cancelled"])
def test_transaction_that_the_wallet_replaces_is_followed(
    is_cancelled, page, wallet, status, confirm, trust, client
):
    visit(page, "My account")
    with unmined(trust.node):
        press(page, "Deposit 1 ETH")
        expect(status).to_contain_text("to be mined")
        (sent,) = wallet.sent
        sent |= {"gasPrice": "0x5", "nonce": hex(trust.node.nonce(client.address))}
        if is_cancelled:
            sent |= {"to": client.address, "data": "0x", "value": "0x0"}
        trust.node.request("eth_sendTransaction", sent)
        trust.node.request("evm_mine")
    if is_cancelled:
        expect(status).to_contain_text("Your wallet cancelled it")
        expect(page.get_by_role("button", name="Deposit 1 ETH")).to_be_visible()
    else:
        confirm()
        assert trust.vouches.tokens(client) == 100


def test_node_that_hangs_blocks_no_page_and_waiting_can_be_stopped(page, wallet, status):
    visit(page, "My account")
    hold(page, "eth_sendTransaction")
    press(page, "Deposit 1 ETH")
    expect(status).to_contain_text("confirm in your wallet")
    press(page, "Stop waiting")
    expect(page.get_by_role("button", name="Deposit 1 ETH")).to_be_visible()

    visit(page, "Members")
    hold(page, "eth_call")
    page.route("**/api/standings/*", lambda route: None)
    visit(page, "Seller")
    expect(page.get_by_label("Verdict")).to_contain_text("Nobody has rated it")
    page.get_by_role("link", name="My account").click()
    expect(page.get_by_role("heading", level=1)).to_have_text("My account")
    page.get_by_role("link", name="Overview").click()
    expect(page.get_by_label("Health")).to_be_visible()


def test_refusing_after_a_change_of_account_leaves_no_trace(page, wallet, status, client, seller):
    visit(page, "My account")
    page.get_by_label("Pseudonym").fill("Ada")
    hold(page, "eth_sendTransaction")
    press(page, "Join")
    expect(page.get_by_text("“Join” is under way.")).to_be_visible()

    switch_account(page, wallet, seller)
    expect(page.get_by_role("button", name="Save profile")).to_be_visible()
    expect(page.get_by_label("Pseudonym")).to_have_value("Seller")
    page.get_by_label("Pseudonym").fill("Renamed")
    switch_account(page, wallet, client)
    visit(page, "Members", "My account")
    expect(page.get_by_text("“Join” is under way.")).to_be_visible()

    wallet.rejects = True
    page.evaluate("releaseWallet()")
    expect(status).to_contain_text("you rejected the request")
    expect(page.get_by_role("button", name="Join")).to_be_visible()
    expect(page.get_by_label("Pseudonym")).to_have_value("")
    switch_account(page, wallet, seller)
    expect(status).to_be_empty()


def test_second_score_cannot_be_sent_beside_the_first_and_is_an_amendment(
    page, wallet, status, confirm, trust, crowd, application, client, seller
):
    trust.grant(client, seller, 7, sender=application)
    crowd.wait(2)
    visit(page, "My account")
    page.get_by_label("Rating, from 0 (worst)").fill("0.1")
    press(page, "Give feedback")
    expect(page.get_by_text("“Give feedback of 0.1” is under way.")).to_be_visible()
    expect(page.get_by_role("button", name="Give feedback")).to_have_count(0)
    confirm()
    expect(status).to_contain_text("Give feedback of 0.1: done.")

    page.get_by_text("Change it").click()
    page.get_by_label("New rating").fill("0.9")
    confirm("Amend")
    assert trust.experience(client, seller) == 0.5225
    page.get_by_text("Write a review").click()
    review = page.get_by_label("Your review")
    review.fill("é" * 513)
    assert "1026 bytes" in review.evaluate("(field) => field.validationMessage")
    review.fill("<i>Quick</i>")
    page.get_by_label("Tag (optional)").fill("speed")
    confirm("Send the review")

    switch_account(page, wallet, seller)
    visit(page, "See my scores", "#speed")
    page.get_by_text("Reply", exact=True).click()
    page.get_by_label("Your reply").fill("Thanks")
    confirm("Send the reply")
    listed = page.locator(".ratings-list li")
    expect(listed).to_contain_text(
        re.compile("0.9.*deal 7.*Amended from 0.1.*<i>Quick</i>.*Thanks")
    )

    switch_account(page, wallet, client)
    visit(page, "My account")
    page.get_by_text("Change it").click()
    confirm("Withdraw the rating")
    visit(page, "Members", "Seller", "All ratings")
    expect(listed).to_contain_text("Withdrawn, so it counts for nothing")


def test_my_account_counts_a_penalty_that_is_due_and_lists_its_links(
    page, wallet, confirm, trust, crowd, moderator, client, seller, cheat
):
    trust.endorsements.join("Client", sender=client)
    trust.endorsements.endorse(seller, sender=client)
    trust.vouches.deposit(sender=client)
    for account in (seller, cheat):
        trust.vouches.vouch(account, sender=client)
    visit(page, "My account")
    trust.vouches.expel(cheat, "fraud", sender=moderator)
    crowd.wait(2)
    card = page.get_by_label("Vouching")
    for words in (
        "66.67 tokens, worth 0.666666 ETH",
        "penalty of 33.33 tokens is due",
        "vouch for 1 account",
    ):
        expect(card).to_contain_text(words)
    expect(page.get_by_label("Profile", exact=True)).to_contain_text("You endorse 1 accountSeller")
    confirm("Start withdrawal")
    crowd.wait(12)
    confirm("Withdraw deposit")
    expect(page.get_by_role("button", name="Collect 0.666666 ETH")).to_be_visible()


def test_account_is_moved_and_a_claim_is_vetoed_and_then_finished(
    page, wallet, confirm, trust, crowd, owner, client, seller, stranger
):
    switch_account(page, wallet, seller)
    visit(page, "My account")
    page.get_by_label("The new wallet's address").fill(client.address)
    confirm("Offer my account")
    expect(page.get_by_text("It is on offer to")).to_contain_text(client.address)
    switch_account(page, wallet, client)
    page.get_by_label("The old wallet's address").fill(seller.address)
    confirm("Accept the account")
    expect(page.get_by_label("Pseudonym")).to_have_value("Seller")
    switch_account(page, wallet, seller)
    expect(page.get_by_label("Your account has moved")).to_contain_text(client.address)
    expect(page.get_by_label("Pseudonym")).to_have_count(0)

    switch_account(page, wallet, client)
    trust.accounts.set_registrar(owner, sender=owner)
    trust.accounts.ask_recoveries({seller: stranger}, sender=owner)
    crowd.wait(2)
    confirm("Veto the recovery")
    trust.accounts.ask_recoveries({seller: stranger}, sender=owner)
    crowd.wait(12)
    switch_account(page, wallet, stranger)
    confirm("Claim the account")
    page.evaluate(f"location.hash = '#/account?id={seller.address}'")
    expect(page.get_by_label("Verdict")).to_contain_text("The account has left this address")
    expect(page.get_by_label("Verdict")).to_contain_text("may have changed hands")


def test_dispute_tells_its_money_and_a_challenger_frees_its_stake(
    page, wallet, confirm, trust, crowd, client, cheat, watcher
):
    oracle = trust.oracle
    oracle.open_epoch(sender=cheat)
    proposal = oracle.propose(b"\x42" * 32, sender=cheat)
    oracle.dispute(proposal, sender=watcher)
    crowd.wait(5)
    oracle.dispute(proposal, sender=client)
    crowd.wait(trust.deployment.settings.clock - 4)
    (ending,) = oracle.play(sender=watcher)
    crowd.wait(2)
    *_, paid, burnt = payment_in(trust, ending)

    visit(page, "Epochs", "dispute 1")
    expect(page.get_by_label("Money")).to_contain_text(
        f"was paid {paid / 1e18} ETH. {burnt / 1e18} ETH was burnt"
    )
    visit(page, "Epochs", "dispute 2")
    expect(page.get_by_role("button", name="Free the stake of dispute 2")).to_be_visible()
    visit(page, "My account")
    confirm("Free the stake of dispute 2")
    assert oracle.owed(client) >= 0.25
    expect(page.get_by_role("button", name=f"Collect {oracle.owed(client)} ETH")).to_be_visible()


def test_wallet_that_does_not_announce_itself_is_used_and_can_be_changed(page, unconnected):
    page.evaluate("sessionStorage.silent = true")
    page.reload()
    press(page, "Connect your wallet")
    expect(page.locator("#wallet a")).to_be_visible()
    press(page, "Change wallet")
    expect(page.get_by_role("button", name="Connect your wallet")).to_be_visible()
    page.reload()
    drawn(page)
    expect(page.get_by_role("button", name="Connect your wallet")).to_be_visible()
