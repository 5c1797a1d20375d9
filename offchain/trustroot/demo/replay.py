"""This module replays ratings, endorsements and vouches on a local chain, as real transactions."""

from collections.abc import Callable, Sequence
from itertools import count
from typing import NamedTuple

from ape.api import AccountAPI

from trustroot.demo.crowd import Crowd
from trustroot.demo.internal_client import InternalClient
from trustroot.models.fixed_point import to_fixed
from trustroot.support.amounts import in_smallest_units

Advance = Callable[[int], None] | None
Pair = tuple[str, str]

ETHER_DECIMALS = 18


class Rating(NamedTuple):
    client: str
    provider: str
    score: float
    price: float = 0
    """This is the deal's price in ether, or 0 if none is stated."""

    @property
    def wei(self) -> int:
        return in_smallest_units(self.price, ETHER_DECIMALS)


class Replayer:
    """A replayer is an application that grants each rating's deal, which its client then rates."""

    def __init__(self, trust: InternalClient, crowd: Crowd, owner: AccountAPI) -> None:
        self._feex = trust.contracts["FeEx"]
        self._endorsements = trust.contracts["Endorsements"]
        self._vouches = trust.contracts["Vouches"]
        self._crowd = crowd
        self._application = owner.address
        self._deals = count(1)
        trust.set_application(owner, sender=owner)

    def replay(self, ratings: Sequence[Rating], advance: Advance = None) -> None:
        grants, feedback = [], []
        if any(rating.price for rating in ratings):
            mark = self._feex.call("set_priced", self._application, True)
            self._crowd.act([(self._application, mark)])
        for rating in ratings:
            client = self._crowd.address(rating.client)
            deal = client, self._crowd.address(rating.provider), next(self._deals)
            grant = ("grant_deal", *deal, rating.wei) if rating.price else ("grant", *deal)
            grants.append((self._application, self._feex.call(*grant)))
            given = self._application, *deal, to_fixed(rating.score)
            feedback.append((client, self._feex.call("give_feedback", *given)))
        self._crowd.act(grants, advance)
        self._crowd.act(feedback, advance)

    def endorse(self, pairs: Sequence[Pair], advance: Advance = None) -> None:
        """Have everyone named join, and then endorse."""
        address, call = self._crowd.address, self._endorsements.call
        names = dict.fromkeys(name for pair in pairs for name in pair)
        pseudonyms = (name.encode()[:64].decode(errors="ignore") for name in names)
        joins = [call("join", pseudonym, "") for pseudonym in pseudonyms]
        self._crowd.act(list(zip(map(address, names), joins, strict=True)))
        self._crowd.act([(address(a), call("endorse", address(b))) for a, b in pairs], advance)

    def vouch(self, pairs: Sequence[Pair], advance: Advance = None) -> None:
        """Have each voucher deposit, and then vouch."""
        address, call = self._crowd.address, self._vouches.call
        deposit = call("deposit", value=self._vouches.read("terms").deposit)
        self._crowd.act([(address(name), deposit) for name in dict(pairs)])
        self._crowd.act([(address(a), call("vouch", address(b))) for a, b in pairs], advance)
