"""The page in real Chromium, against `trustroot serve` and Anvil."""

import re
import threading
from datetime import UTC, datetime
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from itertools import pairwise, permutations

import pytest
import requests
from playwright.sync_api import expect

from testbed.server import serving
from tests.helpers.browser import (
    caught_up,
    do,
    drawn,
    opened_page,
    press,
    reload_with_wallet,
    visit,
)
from trustroot.merkle.tree import leaf_hash, root_from


@pytest.mark.long
def test_a_visitor_joins_endorses_vouches_rates_and_checks_the_proof(
    page, wallet, site, trust, commit, crowd, application, client, seller
):
    trust.grant(client, seller, 7, sender=application)
    visit(page, "My account")
    page.get_by_label("Pseudonym").fill("Åda")
    do(page, "Join")
    expect(page.get_by_role("button", name="Save profile")).to_be_visible()
    page.get_by_label("Profile URI").fill("ipfs://ada")
    do(page, "Save profile")
    do(page, "Deposit 1 ETH")
    assert (trust.endorsements.member(client).pseudonym, trust.endorsements.member(client).uri) == (
        "Åda",
        "ipfs://ada",
    )

    visit(page, "Members", "Seller")
    figure = {
        name: page.get_by_label(name, exact=True).locator(".figure")
        for name in ("Reliability", "Vouch rank")
    }
    expect(figure["Reliability"]).to_have_text("unknown")
    do(page, "Endorse")
    do(page, "Vouch")
    expect(figure["Vouch rank"]).to_have_text("0.28")
    visit(page, "My account")
    page.get_by_label("Rating, from 0").fill("0.9")
    do(page, "Give feedback", "Give feedback of 0.9")
    assert trust.experience(client, seller) == 0.5225
    visit(page, "Whom to pick", "Seller")
    expect(figure["Reliability"]).to_have_text("75%")

    commit(trust)
    caught_up(page, trust)
    reload_with_wallet(page)
    drawn(page)
    wallet.methods.clear()
    press(page, "Check the proof")
    proof = page.get_by_label("Proof", exact=True)
    expect(proof).to_contain_text(re.compile("Reliability75%.*node confirms.*of epoch 1"))
    for named in (trust.oracle.root().hex(), trust.contracts["ReputationOracle"].address, "31337"):
        expect(proof).to_contain_text(named)
    assert "eth_call" in wallet.methods

    # A server that lies about the root as well gets past the browser, but not past the chain.
    forged = requests.get(f"{site.site}/api/proofs/{seller.address}", timeout=30).json()
    forged["leaf"][5] = "990000000"
    leaf = leaf_hash(b"".join(int(value, 0).to_bytes(32) for value in forged["leaf"]))
    root = root_from(leaf, [bytes.fromhex(node[2:]) for node in forged["path"]])
    page.route("**/api/proofs/*", lambda route: route.fulfill(json=forged))
    page.route("**/api/epochs/1*", lambda route: route.fulfill(json={"root": f"0x{root.hex()}"}))
    press(page, "Check the proof")
    expect(proof).to_contain_text("not under the chain's root")

    do(page, "Withdraw endorsement")
    do(page, "Unvouch")
    visit(page, "My account")
    for action in ("Renew endorsements", "Renew power", "Start withdrawal"):
        do(page, action)
    crowd.wait(10)
    caught_up(page, trust)
    reload_with_wallet(page)
    do(page, "Withdraw deposit")
    do(page, "Collect 1 ETH")
    assert trust.node.balance(trust.contracts["Vouches"].address) == 0


@pytest.mark.long
def test_impossible_reverted_rejected_and_pending_are_each_explained(page, wallet, trust, client):
    status = page.get_by_role("status")
    visit(page, "Members", "Seller")
    expect(
        page.get_by_text("“Vouch” is not possible, because you have to make a deposit")
    ).to_be_visible()
    expect(page.get_by_text("“Endorse” is not possible, because you have to join")).to_be_visible()
    expect(page.get_by_role("button", name=re.compile("Vouch|Endorse"))).to_have_count(0)

    visit(page, "My account")
    page.get_by_label("Pseudonym").fill("Late")
    drawn(page)
    page.route("**/api/standings/*", lambda route: None)  # The page does not learn of it in time.
    page.route("**/api/health*", lambda route: None)
    trust.endorsements.join("Early", sender=client)
    press(page, "Join")
    expect(status).to_contain_text("Join is not possible, because you have joined already.")
    page.unroute_all(behavior="ignoreErrors")
    page.reload()
    visit(page, "Members")
    expect(status).to_be_empty()

    visit(page, "My account")
    wallet.rejects = True
    press(page, "Deposit 1 ETH")
    expect(status).to_contain_text("you rejected the request")

    wallet.rejects = False
    trust.node.request("evm_setAutomine", False)
    try:
        press(page, "Deposit 1 ETH")
        expect(status).to_contain_text("to be mined")
        trust.node.request("evm_mine")
    finally:
        trust.node.request("evm_setAutomine", True)
    expect(status).to_contain_text("done")


@pytest.mark.long
@pytest.mark.parametrize("flags", [["--confirmations", "2"]])
def test_page_awaits_confirmation_and_then_redraws(page, wallet, crowd):
    status = page.get_by_role("status")
    visit(page, "My account")
    press(page, "Deposit 1 ETH")
    expect(status).to_contain_text("awaiting confirmation")
    crowd.wait(2)
    expect(status).to_contain_text("done")
    expect(page.get_by_text("100 tokens, worth 1 ETH, at a power of 100")).to_be_visible()


@pytest.mark.long
@pytest.mark.parametrize("code", [4902, -32603])
@pytest.mark.parametrize("flags", [["--public-node", "https://node.example"]])
def test_wallet_on_another_chain_is_asked_to_add_this_one_and_to_switch(code, page, unconnected):
    wallet = unconnected
    wallet.unknown_chain_code = code
    wallet.chain_id, wallet.chains = "0x1", {"0x1": None}
    press(page, "Connect Test Wallet")
    expect(page.locator("#wallet a")).to_be_visible()
    assert (wallet.chain_id, wallet.chains["0x7a69"]["rpcUrls"]) == (
        "0x7a69",
        ["https://node.example"],
    )

    visit(page, "My account")
    wallet.chain_id = "0x1"
    page.evaluate("emitFromWallet('chainChanged', '0x1')")
    expect(page.get_by_text("Your wallet is on another chain")).to_be_visible()
    expect(page.get_by_role("button", name="Deposit")).to_have_count(0)
    press(page, "Switch to Chain 31337")
    expect(page.get_by_role("button", name="Deposit")).to_be_visible()


@pytest.mark.long
def test_profile_gives_a_verdict_its_ratings_and_a_proof_without_a_wallet(
    page, site, trust, rate, commit, crowd, client, seller, voucher, cheat, moderator
):
    commit(trust)
    rate(trust, voucher, seller, 0.9)
    # The evidence is 1 + 0.85. The page rounds it down, so a little fading leaves it at 1.8.
    sent = rate(trust, client, seller, 0.15)
    commit(trust)
    trust.endorsements.flag(seller, "sends <b>bricks</b>", sender=moderator)
    trust.endorsements.join("SELLER ", sender=cheat)
    page.goto(f"{site.site}/#/members")
    caught_up(page, trust)
    page.reload()
    for account in (seller, cheat):
        expect(page.get_by_role("row").filter(has_text=account.address)).to_contain_text(
            "shared name"
        )

    visit(page, "Seller")
    verdict = page.get_by_label("Verdict")
    risk = requests.get(f"{site.site}/api/risk?account={seller}", timeout=30).json()["risk"]
    for words in (
        f"{risk:.1%} chance",
        "Evidence: 1.8",
        "Of its 2 raters, 1 last",
        "<b>bricks</b>",
    ):
        expect(verdict).to_contain_text(words)
    expect(page.locator(".map .poor")).to_have_count(1)
    chart = page.get_by_label("Reliability", exact=True).locator(".chart")
    expect(chart).to_have_accessible_name(re.compile(r"epoch 1: not yet rated, epoch 2: \d+%"))
    expect(chart.locator("circle")).to_have_count(2)

    proof = page.get_by_label("Proof", exact=True)
    press(page, "Check the proof")
    expect(proof).to_contain_text("under the root that this server gives for epoch 2")
    expect(proof.locator(".good")).to_have_count(0)
    expect(verdict).to_contain_text("under the root of epoch 2")
    forged = requests.get(f"{site.site}/api/proofs/{seller.address}", timeout=30).json()
    forged["leaf"][5] = "990000000"
    page.route("**/api/proofs/*", lambda route: route.fulfill(json=forged))
    press(page, "Check the proof")
    expect(proof).to_contain_text("not under this server's own root")

    visit(page, "Only the bad ones")
    listed = page.locator(".ratings-list li")
    expect(listed).to_have_count(1)
    expect(listed.locator("time")).to_contain_text(
        str(datetime.fromtimestamp(sent.timestamp, UTC).year)
    )
    listed.get_by_title(sent.txn_hash).click()
    expect(page.get_by_label("FeedbackGiven")).to_contain_text("score0.15")

    visit(page, "Whom to pick")
    page.get_by_label("Who is asking: a name").fill("seller")
    press(page, "Rank")
    expect(page.get_by_role("link", name="This one")).to_have_count(2)


@pytest.mark.long
def test_front_page_names_the_roles_and_leads_to_warnings_and_a_live_dispute(
    page, site, trust, rate, crowd, application, moderator, client, seller, cheat, watcher
):
    rate(trust, client, seller, 1)
    ring = [crowd.account(name) for name in "abc"]
    for deal, (a, b) in enumerate(permutations(ring, 2)):
        trust.rate(a, b, deal, 1, sender=application)
    for deal, (a, b) in enumerate(pairwise([seller, *map(crowd.account, "defgh")])):
        trust.rate(a, b, deal, 1, sender=application)
    trust.vouches.expel(client, "took the money", sender=moderator)
    page.goto(site.site)
    expect(page.get_by_label("Lately")).to_contain_text("was expelled")
    expect(page.get_by_label("Applications")).to_contain_text(application.address[:6])
    expect(page.get_by_label("Moderator")).to_contain_text(moderator.address[:6])
    expect(page.get_by_text("fake accounts can move any score")).to_be_visible()
    visit(page, "See the warnings")
    expect(page.get_by_label("Expelled")).to_contain_text("took the money")
    expect(page.get_by_label(re.compile("Group 1: 3 accounts"))).to_contain_text(
        "100% of the praise"
    )

    visit(page, "Overview")
    trust.oracle.open_epoch(sender=cheat)
    trust.oracle.dispute(trust.oracle.propose(b"\x42" * 32, sender=cheat), sender=watcher)
    expect(page.get_by_label("Health")).to_contain_text("A wrong root stands")
    visit(page, "Follow the game")
    expect(page.get_by_label("Under way")).to_contain_text("It is the proposer's turn")
    crowd.wait(trust.deployment.settings.clock + 1)
    trust.oracle.play(sender=watcher)
    expect(page.get_by_label("Moves")).to_contain_text("has run out of time. The root is rejected")


@pytest.mark.long
def test_another_site_can_read_the_api(site, seller, tmp_path):
    handler = partial(SimpleHTTPRequestHandler, directory=tmp_path)
    with ThreadingHTTPServer(("127.0.0.1", 0), handler) as other, opened_page() as page:
        threading.Thread(target=other.serve_forever, daemon=True).start()
        page.goto(f"http://127.0.0.1:{other.server_port}")
        ask = "async (url) => (await fetch(url, { headers: { 'X-Any': '1' } })).json()"
        answer = page.evaluate(ask, f"{site.site}/api/scores?account={seller}")
        other.shutdown()
    assert answer["accounts"][0]["pseudonym"] == "Seller"


@pytest.mark.long
def test_hostile_text_stays_text(page, site, trust, cheat):
    pseudonym, uri = "<img src=x onerror=alert(1)>", "javascript:alert(1)"
    trust.endorsements.join(pseudonym, uri, sender=cheat)
    page.goto(f"{site.site}/#/members")
    expect(page.locator("#source")).to_contain_text("2 accounts")
    page.reload()
    visit(page, pseudonym)
    expect(page.get_by_role("heading", level=1)).to_have_text(pseudonym)
    expect(page.get_by_text(uri)).to_be_visible()
    assert page.locator("main img, [href^=javascript]").count() == 0
    expect(page.get_by_role("button", name="Endorse")).to_have_count(0)


def test_a_file_can_be_explored_by_keyboard_on_a_phone(page, tmp_path):
    (tmp_path / "r.csv").write_text(
        "ann,b/o?#,5,1700000000\ncy,b/o?#,-5,1700100000\nb/o?#,cy,4,1700200000\n"
    )
    page.set_viewport_size({"width": 360, "height": 700})
    with serving(tmp_path / "r.csv") as url:
        page.goto(url)
        expect(page.get_by_text("3 accounts and 3 ratings")).to_be_visible()
        for key in ("Tab", "Enter", "Tab", "b", "Enter"):
            page.keyboard.press(key)
        expect(page.get_by_role("row")).to_have_count(2)
        for key in ("Tab", "Tab", "Tab", "Tab", "Enter"):
            page.keyboard.press(key)
        expect(page.get_by_role("heading", level=1)).to_have_text("b/o?#")
        expect(page.get_by_role("heading", name="Rated by 2")).to_be_visible()
        assert page.evaluate("document.documentElement.scrollWidth") <= 360
