"""Staked vouching, in human units."""

from collections.abc import Callable

from ape.api import AccountAPI, ReceiptAPI

from trustroot.index.follower import Index
from trustroot.index.queries import settlements
from trustroot.merkle.scores import ScoreTree
from trustroot.models.fixed_point import ONE, to_fixed
from trustroot.node.ape_bridge import Addressable, address_of, send
from trustroot.node.contract import fitted_reason
from trustroot.sdk.moderated import Moderated
from trustroot.support.errors import InputError


class Vouches(Moderated):
    """`Trustroot.vouches`."""

    def __init__(self, index: Index, scores: Callable[[], ScoreTree]) -> None:
        super().__init__(index.contracts, "Vouches")
        self._index = index
        self._scores = scores

    def lower_max_penalty(self, tokens: float, *, sender: AccountAPI) -> ReceiptAPI:
        """As the owner, cap what one expulsion can take of a voucher's 100 tokens, for good."""
        if not 0 <= tokens <= 100:
            raise InputError(f"the cap {tokens} is out of range: it runs from 0 to 100 tokens")
        return self._send(sender, "lower_max_penalty", to_fixed(tokens))

    def deposit(self, *, sender: AccountAPI) -> ReceiptAPI:
        """Pay the deposit, for 100 tokens."""
        return self._send(sender, "deposit", value=self._contract.read("terms").deposit)

    def reset(self, *, sender: AccountAPI) -> ReceiptAPI:
        """Pay a new deposit to have 100 tokens again. `collect` takes the rest of the old one."""
        return self._send(sender, "reset", value=self._contract.read("terms").deposit)

    def vouch(self, account: Addressable, *, sender: AccountAPI) -> ReceiptAPI:
        return self._send(sender, "vouch", address_of(account))

    def unvouch(self, account: Addressable, *, sender: AccountAPI) -> ReceiptAPI:
        return self._send(sender, "unvouch", address_of(account))

    def renew(self, *, sender: AccountAPI) -> ReceiptAPI:
        return self._send(sender, "renew")

    def request_withdrawal(self, *, sender: AccountAPI) -> int:
        """Give up all power, and return the block from which `withdraw` works."""
        self._send(sender, "request_withdrawal")
        return int(self._contract.read("withdrawable_at", sender.address))

    def withdraw(self, *, sender: AccountAPI) -> float:
        """End all vouches, pay any penalties due, collect the rest, and return that in ether."""
        self._send(sender, "withdraw")
        while self._contract.read("stake", sender.address).leaving:
            self._send(sender, "withdraw")
        if amount := self.owed(sender):
            self.collect(sender=sender)
        return amount

    def collect(self, *, sender: AccountAPI) -> ReceiptAPI:
        return self._send(sender, "collect")

    def expel(self, account: Addressable, reason: str, *, sender: AccountAPI) -> ReceiptAPI:
        return self._send(sender, "expel", address_of(account), fitted_reason(reason))

    def settle(self, *, sender: AccountAPI) -> list[ReceiptAPI]:
        """Charge every penalty that is due, and clear expelled accounts' links. Anyone may."""
        calls = self._index.synced(lambda: settlements(self._index, self._contract))
        return [send(call, sender) for call in calls]

    def tokens(self, account: Addressable) -> float:
        return int(self._contract.read("tokens", address_of(account))) / ONE

    def power(self, account: Addressable) -> float:
        return int(self._contract.read("power", address_of(account))) / ONE

    def owed(self, account: Addressable) -> float:
        """The ether that `account` can collect."""
        return int(self._contract.read("owed", address_of(account))) / 10**18

    def rank(self, account: Addressable) -> float:
        """The live vouch rank, computed from the events. The chain has it once an epoch."""
        scores = self._scores()
        address = self._contracts["Accounts"].read("wallet_of", address_of(account))
        return scores[address].vouch_rank if address in scores else 0.0
