"""This module makes the demo's deals, paid in ether through the example `StorageMarket`."""

from collections.abc import Sequence
from itertools import count

from ape.api import AccountAPI
from ape.exceptions import ContractLogicError

from trustroot.demo.crowd import Action, Crowd
from trustroot.demo.internal_client import InternalClient
from trustroot.demo.replay import Advance, Rating
from trustroot.models.fixed_point import ONE, to_fixed
from trustroot.node.ape_bridge import send
from trustroot.node.artifacts import artifact
from trustroot.node.contract import Contract, creation

MAX_ROOT_AGE = 1_000
CONTENT = bytes(32)


class Market:
    """The market is a priced application that burns a fee on every deal, and has a gate."""

    def __init__(self, trust: InternalClient, crowd: Crowd, owner: AccountAPI) -> None:
        feex, oracle = trust.contracts["FeEx"], trust.contracts["ReputationOracle"]
        code = creation(artifact("StorageMarket"), feex.address, oracle.address, MAX_ROOT_AGE)
        address = str(send(code, owner).contract_address)
        trust.set_application(address, sender=owner)
        trust.set_priced(address, sender=owner)
        self._contract = Contract(trust.node, "StorageMarket", address)
        self._trust = trust
        self._crowd = crowd
        self._deals = count(1)

    @property
    def volume_share(self) -> float:
        """The gate lets a seller hold this share of its volume at once."""
        return float(self._contract.read("VOLUME_SHARE") / ONE)

    def trade(self, deals: Sequence[Rating], advance: Advance = None) -> None:
        """Have each deal paid for, with no proof, and rated. One seller's deals share a price."""
        address, call = self._crowd.address, self._contract.call
        prices = {deal.provider: deal.wei for deal in deals}
        self._crowd.act([(address(seller), call("offer", wei)) for seller, wei in prices.items()])
        actions: list[Action] = []
        for deal in deals:
            hire = call("hire", address(deal.provider), CONTENT, value=deal.wei)
            actions += [(address(deal.client), hire), self._rating(deal)]
        self._crowd.act(actions, advance)

    def trade_gated(self, deal: Rating) -> str | None:
        """Have one deal paid for, on the seller's proof, and rated. Return any refusal's reason."""
        seller, call = self._crowd.address(deal.provider), self._contract.call
        self._crowd.act([(seller, call("offer", deal.wei))])
        proof = self._trust.standing(seller)
        hire = call("hire_proven", proof.leaf, proof.path, CONTENT, value=deal.wei)
        try:
            send(hire, self._crowd.account(deal.client))
        except ContractLogicError as error:
            return str(error.message)
        self._crowd.act([self._rating(deal)])
        return None

    def _rating(self, deal: Rating) -> Action:
        rate = self._contract.call("rate", next(self._deals), to_fixed(deal.score))
        return self._crowd.address(deal.client), rate
