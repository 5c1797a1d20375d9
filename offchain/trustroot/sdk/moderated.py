"""What the SDK's two moderated ledgers have in common."""

from typing import Any

from ape.api import AccountAPI, ReceiptAPI

from trustroot.deployment.versions import Contracts
from trustroot.node.ape_bridge import Addressable, address_of, send


class Moderated:
    def __init__(self, contracts: Contracts, name: str) -> None:
        self._contracts = contracts
        self._contract = contracts[name]

    def set_moderator(self, moderator: Addressable, *, sender: AccountAPI) -> ReceiptAPI:
        return self._send(sender, "set_moderator", address_of(moderator))

    def set_paused(self, paused: bool, *, sender: AccountAPI) -> ReceiptAPI:
        """As the owner, stop new entries or allow them again. Withdrawals never stop."""
        return self._send(sender, "set_paused", paused)

    def _send(self, sender: AccountAPI, function: str, *args: Any, value: int = 0) -> ReceiptAPI:
        return send(self._contract.call(function, *args, value=value), sender)
