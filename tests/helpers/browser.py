"""Driving the explorer in Chromium, with a wallet that the test answers for."""

import os
import shutil
from collections import Counter
from contextlib import contextmanager

import pytest
import requests
from playwright.sync_api import expect, sync_playwright

QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync"]
expect.set_options(timeout=30_000)


class Wallet:
    def __init__(self, address):
        self.address, self.chain_id, self.rejects, self.methods = address, "0x7a69", False, []
        self.chains, self.unknown_chain_code = {"0x7a69": None}, 4902
        self.failures, self.sent = Counter(), []

    def ask(self, request):
        method, params = request["method"], request["params"]
        self.methods.append(method)
        if self.failures[method]:
            self.failures[method] -= 1
            return {"error": {"code": -32603, "message": "Internal error"}}
        if method == "eth_sendTransaction":
            if self.rejects:
                return {"error": {"code": 4001, "message": "User rejected"}}
            params = [params[0] | {"gasPrice": "0x0"}]
            self.sent += params
        if method == "wallet_addEthereumChain":
            self.chains[params[0]["chainId"]] = params[0]
            return {"result": None}
        if method == "wallet_switchEthereumChain":
            if params[0]["chainId"] not in self.chains:
                return {"error": {"code": self.unknown_chain_code, "message": "Unrecognized chain"}}
            self.chain_id = params[0]["chainId"]
            return {"result": None}
        own = {"eth_requestAccounts": [self.address.lower()], "eth_chainId": self.chain_id}
        own["eth_accounts"] = own["eth_requestAccounts"]
        if method in own:
            return {"result": own[method]}
        body = {"jsonrpc": "2.0", "id": 1, "method": method, "params": params}
        return requests.post(os.environ["APE_FOUNDRY_HOST"], json=body, timeout=30).json()


@contextmanager
def opened_page():
    if not (chromium := shutil.which("chromium")):
        pytest.skip("install chromium")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium, args=QUIET).new_page()


def caught_up(page, trust):
    expect(page.locator("#source")).to_contain_text(f"at block {trust.node.head():,}")


def drawn(page):
    expect(page.locator("main")).not_to_have_attribute("aria-busy", "true")


def reload_with_wallet(page):
    page.reload()
    expect(page.locator("#wallet a")).to_be_visible()


def press(page, name):
    drawn(page)
    page.get_by_role("button", name=name, exact=True).first.click()


def do(page, name, told=None):
    press(page, name)
    expect(page.get_by_role("status")).to_contain_text(f"{told or name}: done.")


def switch_account(page, wallet, account):
    wallet.address = account.address
    page.evaluate(f"emitFromWallet('accountsChanged', ['{account.address.lower()}'])")
    expect(page.locator("#wallet a")).to_contain_text(account.address[:6].lower())


def visit(page, *links):
    for name in links:
        drawn(page)
        page.get_by_role("link", name=name, exact=True).first.click()
