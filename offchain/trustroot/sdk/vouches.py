"""This module reads and writes vouches and their deposits, in human units."""

from collections.abc import Callable

from ape.api import AccountAPI, ReceiptAPI

from trustroot.index.deployment import Index
from trustroot.index.queries import settlements
from trustroot.merkle.scores import ScoreTree
from trustroot.models.fixed_point import ONE, to_fixed
from trustroot.node.ape_bridge import Addressable, address_of, send
from trustroot.node.contract import checked_reason
from trustroot.sdk.moderated import Moderated
from trustroot.support.errors import InputError


class Vouches(Moderated):
    """This is `Trustroot.vouches`, where accounts back each other with a deposit at stake."""

    def __init__(self, index: Index, scores: Callable[[], ScoreTree]) -> None:
        super().__init__(index.contracts, "Vouches")
        self._index = index
        self._scores = scores

    def lower_max_penalty(self, tokens: float, *, sender: AccountAPI) -> ReceiptAPI:
        """Cap what one expulsion can take from a voucher. The cap can never rise again.

        Args:
            tokens: The cap, in tokens, of which a deposit buys 100. It cannot be below the
                deployment's `min_penalty`.
            sender: The owner.
        """
        if not 0 <= tokens <= 100:
            raise InputError(f"the cap {tokens} is out of range: it runs from 0 to 100 tokens")
        return self._send(sender, "lower_max_penalty", to_fixed(tokens))

    def deposit(self, *, sender: AccountAPI) -> ReceiptAPI:
        """Pay the deployment's deposit, which buys the 100 tokens that vouching puts at risk.

        Args:
            sender: The account that pays, and becomes a voucher.
        """
        return self._send(sender, "deposit", value=self._contract.read("terms").deposit)

    def reset(self, *, sender: AccountAPI) -> ReceiptAPI:
        """Pay a new deposit to have 100 tokens again. `collect` takes the rest of the old one.

        Args:
            sender: The voucher.
        """
        return self._send(sender, "reset", value=self._contract.read("terms").deposit)

    def vouch(self, account: Addressable, *, sender: AccountAPI) -> ReceiptAPI:
        """Vouch for an account. This spends no tokens, but some are lost if it is expelled.

        Args:
            account: The account to vouch for.
            sender: The voucher, whose `power` has to be above 50.
        """
        return self._send(sender, "vouch", address_of(account))

    def unvouch(self, account: Addressable, *, sender: AccountAPI) -> ReceiptAPI:
        """Take back a vouch. The sender still answers for it during the exit delay.

        Args:
            account: The account that the sender no longer vouches for.
            sender: The voucher.
        """
        return self._send(sender, "unvouch", address_of(account))

    def renew(self, *, sender: AccountAPI) -> ReceiptAPI:
        """Bring the sender's power, which fades while it is idle, back up to its tokens.

        Args:
            sender: The voucher.
        """
        return self._send(sender, "renew")

    def request_withdrawal(self, *, sender: AccountAPI) -> int:
        """Give up all power, and return the number of the block from which `withdraw` works.

        Args:
            sender: The voucher.
        """
        self._send(sender, "request_withdrawal")
        return int(self._contract.read("withdrawable_at", sender.address))

    def withdraw(self, *, sender: AccountAPI) -> float:
        """End all of the sender's vouches, pay any penalties due, and collect what is left.

        Args:
            sender: A voucher whose exit delay has passed since `request_withdrawal`.

        Returns:
            The amount that was collected, in ether.
        """
        self._send(sender, "withdraw")
        while self._contract.read("stake", sender.address).leaving:
            self._send(sender, "withdraw")
        if amount := self.owed(sender):
            self.collect(sender=sender)
        return amount

    def collect(self, *, sender: AccountAPI) -> ReceiptAPI:
        """Pay the sender all the ether that this contract owes it.

        Args:
            sender: The account that is owed.
        """
        return self._send(sender, "collect")

    def expel(self, account: Addressable, reason: str, *, sender: AccountAPI) -> ReceiptAPI:
        """Expel an account for good. Its vouchers owe a penalty, which `settle` charges.

        Args:
            account: The account to expel.
            reason: The public reason, of 1 to 256 bytes.
            sender: The moderator.
        """
        return self._send(sender, "expel", address_of(account), checked_reason(reason))

    def settle(self, *, sender: AccountAPI) -> list[ReceiptAPI]:
        """Charge every penalty that is due, and remove expelled accounts' vouches.

        Args:
            sender: Any account. It pays for the transactions.
        """
        calls = self._index.synced(lambda: settlements(self._index, self._contract))
        return [send(call, sender) for call in calls]

    def tokens(self, account: Addressable) -> float:
        """Return how many of an account's 100 tokens are left after settled penalties.

        Args:
            account: The account to look up.
        """
        return int(self._contract.read("tokens", address_of(account))) / ONE

    def power(self, account: Addressable) -> float:
        """Return an account's tokens faded by its idle time, or 0 if it is leaving or expelled.

        Args:
            account: The account to look up.
        """
        return int(self._contract.read("power", address_of(account))) / ONE

    def owed(self, account: Addressable) -> float:
        """Return how much an account can `collect` from this contract, in ether.

        Args:
            account: The account to look up.
        """
        return int(self._contract.read("owed", address_of(account))) / 10**18

    def rank(self, account: Addressable) -> float:
        """Compute an account's live vouch rank from the events. The chain has it once an epoch.

        Args:
            account: The account to look up. An unknown one has a rank of 0.
        """
        scores = self._scores()
        address = self._contracts["Accounts"].read("wallet_of", address_of(account))
        return scores[address].vouch_rank if address in scores else 0.0
