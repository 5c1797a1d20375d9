"""This module keeps the demo's chain running, and serves the explorer on it."""

import threading
import time
from collections.abc import Callable

from trustroot.demo.internal_client import InternalClient
from trustroot.deployment.wiring import LEDGERS
from trustroot.explorer.chain.wallets import PublicLinks
from trustroot.explorer.web.hosting import serve_chain
from trustroot.node.ape_bridge import provider
from trustroot.support import terminal
from trustroot.support.addresses import checksummed

CHECK_SECONDS = 5


def explore(
    trust: InternalClient, grant: Callable[[str], object], commit: Callable[[], object], port: int
) -> None:
    """Serve the explorer until it is interrupted, and commit a new root after each change.

    `grant` gives an address some feedback to give, and `commit` takes an epoch to its end.
    """
    visitor = trust.node.request("eth_accounts")[0]
    grant(visitor)

    def prove_changes() -> None:
        ledgers = [trust.contracts[name] for name in LEDGERS]
        while True:
            time.sleep(CHECK_SECONDS)
            if any(
                ledger.read("writes") != ledger.read("writes_at_snapshot") for ledger in ledgers
            ):
                commit()

    def announce(url: str) -> None:
        terminal.say(f"\nThe explorer is at {url}. Ctrl-C stops it, and the chain.")
        terminal.say(
            "Its scores are live, so they differ from those above: experience decays every few"
            "\nblocks here, and the chain has moved on since that root's snapshot."
        )
        terminal.say(
            f"For a wallet, the node is {provider().http_uri}, chain {trust.node.chain_id()}."
        )
        terminal.say(
            f"Anvil's first test account, {checksummed(visitor)}, has ether and feedback to give."
        )
        threading.Thread(target=prove_changes, daemon=True).start()

    epochs, links = InternalClient(trust.deployment).epochs, PublicLinks(provider().http_uri)
    serve_chain(epochs, "the demo network", links, "127.0.0.1", port, announce)
