"""The page in real Chromium, against `trustroot serve` and Anvil."""

import os
import re
import shutil
from pathlib import Path

import pytest
import requests
from playwright.sync_api import expect, sync_playwright

from testbed.proxy import faulty
from testbed.server import serving

QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync"]
expect.set_options(timeout=30_000)


class Wallet:
    def __init__(self, address):
        self.address, self.chain_id, self.rejects, self.methods = address, "0x7a69", False, []

    def ask(self, request):
        method, params = request["method"], request["params"]
        self.methods.append(method)
        if method == "eth_sendTransaction":
            if self.rejects:
                return {"error": {"code": 4001, "message": "User rejected"}}
            params = [params[0] | {"gasPrice": "0x0"}]
        own = {"eth_requestAccounts": [self.address.lower()], "eth_chainId": self.chain_id}
        own["eth_accounts"] = own["eth_requestAccounts"]
        if method in own:
            return {"result": own[method]}
        body = {"jsonrpc": "2.0", "id": 1, "method": method, "params": params}
        return requests.post(os.environ["APE_FOUNDRY_HOST"], json=body, timeout=30).json()


@pytest.fixture
def page():
    if not (chromium := shutil.which("chromium")):
        pytest.skip("install chromium")
    with sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=chromium, args=QUIET).new_page()
        faults, asked = [], []
        page.on("pageerror", lambda error: faults.append(error))
        page.on(
            "console", lambda line: "Content Security" in line.text and faults.append(line.text)
        )
        page.on("request", lambda request: asked.append(request.url))
        yield page
        assert not faults
        assert len({url.split("/")[2] for url in asked}) == 1


@pytest.fixture
def site(trust, seller, tmp_path):
    trust.endorsements.join("Seller", sender=seller)
    trust.deployment.save(tmp_path / "record.json")
    with (
        faulty(os.environ["APE_FOUNDRY_HOST"]) as provider,
        serving("--record", tmp_path / "record.json", node=provider.uri) as url,
    ):
        provider.site = url
        yield provider


@pytest.fixture
def wallet(page, site, client):
    wallet = Wallet(client.address)
    page.expose_function("askTestWallet", wallet.ask)
    page.add_init_script(path=Path(__file__).with_name("wallet.js"))
    page.goto(site.site)
    press(page, "Connect Test Wallet")
    return wallet


def press(page, name):
    page.get_by_role("button", name=name, exact=True).first.click()


def do(page, name):
    press(page, name)
    expect(page.get_by_role("status")).to_contain_text(f"{name}: done.")


def visit(page, *links):
    for name in links:
        page.get_by_role("link", name=name, exact=True).first.click()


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
    page.get_by_label("Score, from 0 to 100").fill("90")
    do(page, "Give feedback")
    assert trust.experience(client, seller) == 0.5225
    visit(page, "Whom to pick", "Seller")
    expect(figure["Reliability"]).to_have_text("75%")

    commit(trust)
    expect(page.locator("#source")).to_contain_text(f"at block {trust.node.head():,}")
    page.reload()
    wallet.methods.clear()
    press(page, "Check the proof")
    expect(page.get_by_role("status")).to_contain_text(
        re.compile("confirms, for epoch 1.*reliability 75%")
    )
    assert "eth_call" in wallet.methods

    forged = requests.get(f"{site.site}/api/proofs/{seller.address}", timeout=30).json()
    forged["leaf"][5] = "990000000"
    page.route("**/api/proofs/*", lambda route: route.fulfill(json=forged))
    press(page, "Check the proof")
    expect(page.get_by_role("status")).to_contain_text("The chain rejected this proof")

    do(page, "Withdraw endorsement")
    do(page, "Unvouch")
    visit(page, "My account")
    for action in ("Renew endorsements", "Renew power", "Start withdrawal"):
        do(page, action)
    crowd.wait(10)
    expect(page.locator("#source")).to_contain_text(f"at block {trust.node.head():,}")
    page.reload()
    do(page, "Withdraw deposit")
    do(page, "Collect 1 ETH")
    assert trust.node.balance(trust.contracts["Vouches"].address) == 0


def test_reverted_rejected_pending_and_wrong_network_are_each_explained(page, wallet, trust):
    status = page.get_by_role("status")
    visit(page, "Seller")
    press(page, "Vouch")
    expect(status).to_contain_text("refused by the contract. Vouches: no deposit")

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

    page.evaluate("emitFromWallet('chainChanged', '0x1')")
    expect(page.get_by_role("button", name="Wrong network")).to_be_visible()
    press(page, "Renew power")
    expect(status).to_contain_text("switch it to chain 31337")


def test_hostile_text_stays_text_and_a_lost_node_is_reported(page, site, trust, cheat):
    pseudonym, uri = "<img src=x onerror=alert(1)>", "javascript:alert(1)"
    trust.endorsements.join(pseudonym, uri, sender=cheat)
    page.goto(site.site)
    expect(page.locator("#source")).to_contain_text("2 accounts")
    page.reload()
    visit(page, pseudonym)
    expect(page.get_by_role("heading", level=1)).to_have_text(pseudonym)
    expect(page.get_by_text(uri)).to_be_visible()
    assert page.locator("main img, [href^=javascript]").count() == 0
    press(page, "Endorse")
    expect(page.get_by_role("status")).to_contain_text("No wallet was found")

    site.chances = {"dropped connection": 1}
    expect(page.get_by_role("alert")).to_contain_text(
        re.compile(r"cannot be reached.*\d+ seconds old")
    )
    visit(page, "Members", "Seller")
    expect(page.get_by_role("heading", level=1)).to_have_text("Seller")


def test_a_file_can_be_explored_by_keyboard_on_a_phone(page, tmp_path):
    (tmp_path / "r.csv").write_text(
        "ann,b/o?#,5,1700000000\ncy,b/o?#,-5,1700100000\nb/o?#,cy,4,1700200000\n"
    )
    page.set_viewport_size({"width": 360, "height": 700})
    with serving(tmp_path / "r.csv") as url:
        page.goto(url)
        expect(page.get_by_role("row")).to_have_count(4)
        for key in ("Tab", "Enter", "Tab", "b", "Enter"):
            page.keyboard.press(key)
        expect(page.get_by_role("row")).to_have_count(2)
        for key in ("Tab", "Tab", "Tab", "Tab", "Enter"):
            page.keyboard.press(key)
        expect(page.get_by_role("heading", level=1)).to_have_text("b/o?#")
        expect(page.get_by_role("heading", name="Rated by 2")).to_be_visible()
        assert page.evaluate("document.documentElement.scrollWidth") <= 360
