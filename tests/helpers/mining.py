"""Anvil acknowledges a transaction a moment before it mines it.

A service does not wait for what it sends, so a test that read the chain right after the service's
turn would now and then find the state from before.
"""

import time
from unittest.mock import patch

from trustroot.node.provider import HttpNode
from trustroot.node.wallet import Wallet

PATIENCE_SECONDS = 60


def wallets_await_mining(uri):
    """In this context, a wallet goes on only when the Anvil at `uri` has mined what it sent."""
    anvil, broadcast = HttpNode(uri), Wallet._broadcast  # Past any proxy that counts or fails.

    def is_about_to_be_mined(sent):
        pool = anvil.request("txpool_content")["pending"]
        return any(held["hash"] == sent for queue in pool.values() for held in queue.values())

    def broadcast_and_wait(wallet, attempt):
        if not anvil.request("anvil_getAutomine"):
            return broadcast(wallet, attempt)
        head, deadline = anvil.head(), time.monotonic() + PATIENCE_SECONDS
        sent, refusal = broadcast(wallet, attempt)
        # The next block ends the wait, even if the transaction offers too little to be in it.
        while not refusal and anvil.head() == head and is_about_to_be_mined(sent):
            assert time.monotonic() < deadline, f"Anvil has not mined {sent}"
            time.sleep(0.001)
        return sent, refusal

    return patch.object(Wallet, "_broadcast", broadcast_and_wait)
