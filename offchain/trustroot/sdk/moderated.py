"""This module holds what `Endorsements` and `Vouches` have in common."""

from typing import Any

from ape.api import AccountAPI, ReceiptAPI

from trustroot.deployment.versions import Contracts
from trustroot.node.ape_bridge import Addressable, address_of, send


class Moderated:
    """This is the base class for a ledger that has a moderator and can be paused."""

    def __init__(self, contracts: Contracts, name: str) -> None:
        self._contracts = contracts
        self._contract = contracts[name]

    def set_moderator(self, moderator: Addressable, *, sender: AccountAPI) -> ReceiptAPI:
        """Name this ledger's moderator.

        Args:
            moderator: The new moderator. The zero address leaves the post empty.
            sender: The owner.
        """
        return self._send(sender, "set_moderator", address_of(moderator))

    def set_paused(self, paused: bool, *, sender: AccountAPI) -> ReceiptAPI:
        """Stop new entries in this ledger, or allow them again. Withdrawals never stop.

        Args:
            paused: True to stop them, and False to allow them.
            sender: The owner.
        """
        return self._send(sender, "set_paused", paused)

    def _send(self, sender: AccountAPI, function: str, *args: Any, value: int = 0) -> ReceiptAPI:
        return send(self._contract.call(function, *args, value=value), sender)
