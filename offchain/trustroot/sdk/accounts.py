"""This module moves an account to a new wallet, and recovers one whose key is lost."""

from collections.abc import Mapping

from ape.api import AccountAPI, ReceiptAPI

from trustroot.history import recoveries
from trustroot.history.recoveries import Recovery
from trustroot.index.deployment import Index
from trustroot.node.ape_bridge import Addressable, address_of, send
from trustroot.support.addresses import NOBODY


class Accounts:
    """This is `Trustroot.accounts`, which moves accounts between wallets.

    An account can be named by any wallet that it has ever had.
    """

    def __init__(self, index: Index) -> None:
        self._contracts, self._first_block = index.contracts, index.first_block
        self._contract = index.contracts["Accounts"]

    def wallet_of(self, account: Addressable) -> str:
        """Return the address of the account's present wallet, which alone can act for it.

        Args:
            account: Any wallet that the account has had.
        """
        return str(self._contract.read("wallet_of", address_of(account)))

    def account_of(self, wallet: Addressable) -> str:
        """Return the first address of the wallet's account, by which events name it.

        Args:
            wallet: Any wallet that the account has had.
        """
        return str(self._contract.read("account_of", address_of(wallet)))

    def offer_move(self, wallet: Addressable | None, *, sender: AccountAPI) -> ReceiptAPI:
        """Offer the sender's account to a new wallet, which then calls `accept_move`.

        Args:
            wallet: A wallet that has no record of its own, or None to take an offer back.
            sender: The account's present wallet.
        """
        return send(self._contract.call("offer_move", _or_nobody(wallet)), sender)

    def accept_move(self, account: Addressable, *, sender: AccountAPI) -> ReceiptAPI:
        """Make the sender the wallet of an account that is on offer to it. No ether moves.

        Args:
            account: Any wallet that the account has had.
            sender: The new wallet.
        """
        return send(self._contract.call("accept_move", address_of(account)), sender)

    def set_registrar(self, registrar: Addressable | None, *, sender: AccountAPI) -> ReceiptAPI:
        """Name the registrar, who can ask for recoveries. This ends all pending recoveries.

        Args:
            registrar: The new registrar, or None to have none.
            sender: The owner.
        """
        return send(self._contract.call("set_registrar", _or_nobody(registrar)), sender)

    def ask_recoveries(
        self, wallets: Mapping[Addressable, Addressable], *, sender: AccountAPI
    ) -> list[ReceiptAPI]:
        """Start the delay after which each of these accounts can move to its new wallet.

        Args:
            wallets: The new wallet of each account. A key is an account, or an id to which an
                import gave an address.
            sender: The registrar.
        """
        named = {str(getattr(a, "address", a)): address_of(w) for a, w in wallets.items()}
        claims = recoveries.new_claims(self._contracts, named)
        return [send(call, sender) for _, call in recoveries.calls_to_ask(self._contracts, claims)]

    def pending_recoveries(self) -> list[Recovery]:
        """List the recoveries that have been asked for, and are neither finished nor vetoed."""
        return recoveries.pending_recoveries(self._contracts, self._first_block)

    def veto_recovery(self, account: Addressable, *, sender: AccountAPI) -> ReceiptAPI:
        """Cancel the pending recovery of an account.

        Args:
            account: Any wallet that the account has had.
            sender: The account's wallet, the new wallet, the registrar or the owner.
        """
        return send(self._contract.call("veto_recovery", address_of(account)), sender)

    def finish_recoveries(self, *, sender: AccountAPI) -> list[ReceiptAPI]:
        """Move every account whose recovery delay has passed.

        Args:
            sender: Any account. It pays for the transactions.
        """
        calls = recoveries.calls_to_finish(self._contracts, self.pending_recoveries())
        return [send(call, sender) for _, call in calls]


def _or_nobody(account: Addressable | None) -> str:
    return NOBODY if account is None else address_of(account)
