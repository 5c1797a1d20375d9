"""The page in Chromium when things come late, fail, or happen under the visitor's hands."""

import re

import pytest
from playwright.sync_api import expect

from tests.helpers.browser import caught_up, press, visit
from tests.helpers.contracts import call
from tests.helpers.stewards import Steward

pytestmark = pytest.mark.long


def test_a_proof_check_is_repeated_through_a_wallet_that_wakes_up_late(page, wallet, trust, commit):
    commit(trust)
    caught_up(page, trust)
    visit(page, "Members", "Seller")
    page.evaluate("sessionStorage.asleep = true")
    page.reload()
    proof = page.get_by_label("Proof", exact=True)
    press(page, "Check the proof")
    expect(proof).to_contain_text("That root is only its word")
    page.evaluate("wakeWallet()")
    expect(proof).to_contain_text("Your wallet's node confirms")

    visit(page, "Members")
    expect(proof).to_have_count(0)
    visit(page, "Seller")
    expect(proof.get_by_role("button")).to_be_visible()
    expect(proof).not_to_contain_text("confirms")


@pytest.mark.parametrize("flags", [["--confirmations", "2"]])
def test_what_is_being_typed_survives_the_confirmation_of_a_transaction(
    page, wallet, trust, crowd, application, client, seller
):
    for deal in (7, 8):
        trust.grant(client, seller, deal, sender=application)
    crowd.wait(2)
    expect(page.locator("#source")).to_contain_text(f"at block {trust.node.head() - 2:,}")
    visit(page, "My account")
    press(page, "Deposit 1 ETH")
    expect(page.get_by_role("status")).to_contain_text("awaiting confirmation")
    scores = page.get_by_label("Rating, from 0")
    page.get_by_label("Pseudonym").fill("Ada")
    scores.last.press_sequentially("0.8")

    crowd.wait(2)
    expect(page.get_by_text("100 tokens, worth 1 ETH, at a power of 100")).to_be_visible()
    page.keyboard.type("5")
    expect(page.get_by_label("Pseudonym")).to_have_value("Ada")
    assert [field.input_value() for field in scores.all()] == ["", "0.85"]


def test_a_click_is_not_lost_to_a_redraw_between_press_and_release(page, wallet, trust, cheat):
    visit(page, "Members")
    page.get_by_role("link", name="Seller", exact=True).hover()
    page.mouse.down()
    trust.endorsements.join("Latecomer", sender=cheat)
    expect(page.get_by_role("link", name="Latecomer")).to_be_visible()
    page.mouse.up()
    expect(page.get_by_role("heading", level=1)).to_have_text("Seller")


def test_a_live_page_catches_up_while_one_types(page, site, trust, cheat):
    page.goto(site.site)
    search = page.get_by_label("Look them up")
    search.fill("Sel")
    trust.endorsements.join("Latecomer", sender=cheat)
    expect(page.get_by_text("A reputation network of 2 accounts")).to_be_visible()
    page.keyboard.type("ler")
    expect(search).to_have_value("Seller")


def test_a_late_server_odd_addresses_and_a_blank_name_leave_the_page_usable(
    page, site, trust, cheat
):
    trust.endorsements.join(" ", sender=cheat)
    page.route("**/api/health*", lambda route: route.abort())
    page.goto(f"{site.site}/#//")
    expect(page.get_by_role("alert")).to_contain_text("Trying again")
    page.unroute("**/api/health*")
    expect(page.get_by_role("heading", level=1)).to_have_text("No such page")
    expect(page.get_by_role("alert")).to_have_count(0)

    caught_up(page, trust)
    page.goto(f"{site.site}/#/members?page=99")
    visit(page, f"{cheat.address[:6]}…{cheat.address[-4:]}")
    expect(page.get_by_role("heading", level=1)).to_contain_text(cheat.address[:6])


def test_a_lost_node_is_reported_and_the_pages_still_open(page, site, trust):
    page.goto(site.site)
    caught_up(page, trust)
    site.chances = {"dropped connection": 1}
    expect(page.get_by_role("alert")).to_contain_text(
        re.compile(r"cannot be reached.*\d+ seconds old"),
        timeout=60_000,  # The server first retries for 20 to 32 seconds.
    )
    visit(page, "Members", "Seller")
    expect(page.get_by_role("heading", level=1)).to_have_text("Seller")


def test_pending_rules_are_shown_until_they_are_cancelled(page, unconnected, trust, owner):
    steward = Steward(trust, owner)
    expect(page.get_by_role("group", name="Steward")).to_be_visible()
    steward.schedule(bond=0.5)
    health = page.get_by_label("Health")
    expect(health).to_contain_text("The rules are to change in about 2 minutes, to rulebook 2.")
    visit(page, "Epochs")
    expect(page.get_by_text("The rules are to change")).to_be_visible()
    call(steward.oracle, "cancel_rules", sender=owner)
    expect(page.get_by_text("The rules are to change")).to_have_count(0)
