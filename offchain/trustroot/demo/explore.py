"""Leaving the demo's network running, with the explorer on it."""

import threading
import time
from collections.abc import Callable

from ape import accounts
from ape.api import AccountAPI

from trustroot.chain.client import Trustroot
from trustroot.chain.network import provider
from trustroot.chain.wiring import LEDGERS
from trustroot.demo import screen
from trustroot.web.run import serve_chain

CHECK_SECONDS = 5


def explore(
    trust: Trustroot,
    owner: AccountAPI,
    sellers: list[str],
    commit: Callable[[], object],
    port: int,
) -> None:
    visitor = accounts.test_accounts[0]
    for seller in sellers:
        trust.grant(visitor, seller, 0, sender=owner)

    def prove_changes() -> None:
        ledgers = [trust.contracts[name] for name in LEDGERS]
        while True:
            time.sleep(CHECK_SECONDS)
            if any(
                ledger.read("writes") != ledger.read("writes_at_snapshot") for ledger in ledgers
            ):
                commit()

    def announce(url: str) -> None:
        screen.say(f"\nThe explorer is at {url}. Ctrl-C stops it, and the chain.")
        screen.say(
            f"For a wallet, the node is {provider().http_uri}, chain {trust.node.chain_id()}."
        )
        screen.say(
            f"Anvil's first test account, {visitor.address}, has ether and feedback to give."
        )
        threading.Thread(target=prove_changes, daemon=True).start()

    serve_chain(Trustroot(trust.deployment).epochs, "the demo network", "127.0.0.1", port, announce)
