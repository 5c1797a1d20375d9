"""This module earns and claims the stipend that listed accounts get for a right root."""

from collections.abc import Iterator

from trustroot.index.proposals import proposals_of
from trustroot.node.fees import Market
from trustroot.oracle.epochs import Epochs
from trustroot.services.duty import Duty, Purpose

CLAIM_GAS = 100_000
EARNING_GAS = 450_000
"""This covers proposing a root, getting the bond back, and claiming."""


class Stipends:
    def __init__(self, epochs: Epochs, address: str) -> None:
        self._epochs = epochs
        self._address = address
        self._contract = epochs.index.contracts.get("Stipend")
        self._settled: set[tuple[int, int]] = set()
        """These proposals will bring nothing more.

        Each is kept with the index's count of rewinds.
        """

    def is_worth_proposing(self, epoch: int, market: Market) -> bool:
        """Tell whether a right proposal for this epoch would earn more than its gas."""
        first = self._first_epoch()
        return 0 < first <= epoch and self._payable() > self._cost(EARNING_GAS, market)

    def claims(self, market: Market) -> Iterator[Duty]:
        """Yield the oldest claim that is due, if it would bring more than its gas."""
        epochs, index = self._epochs, self._epochs.index
        if not (self._contract and (first := self._first_epoch())):
            return
        paid_for = range(first, epochs.read("final_epoch") + 1)
        for number, epoch, root in proposals_of(index, self._address, paid_for):
            if (number, index.rewinds) in self._settled:
                continue
            is_right = epochs.read("has_final_root", epoch, root)
            if not is_right or index.read("Stipend", "is_paid", self._address, epoch):
                self._settled.add((number, index.rewinds))
                continue
            if self._payable() > self._cost(CLAIM_GAS, market):
                label, call = f"Claiming the stipend of epoch {epoch}", ("claim", number)
                yield Duty(
                    label, self._contract.call(*call), Purpose.RECOVER, (("stipend", epoch),)
                )
            return

    def _first_epoch(self) -> int:
        index = self._epochs.index
        return int(index.read("Stipend", "listed_from", self._address)) if self._contract else 0

    def _payable(self) -> int:
        """Return the stipend in wei, or 0 while the funds are short."""
        stipend = self._epochs.index.contracts["Stipend"]
        amount: int = stipend.read("amount")
        return amount if amount <= stipend.node.balance(stipend.address) else 0

    def _cost(self, usual_gas: int, market: Market) -> int:
        return self._epochs.rulebook.gas(usual_gas) * market.price
