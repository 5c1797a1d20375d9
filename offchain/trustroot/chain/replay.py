"""Replaying ratings on a local chain as real FeEx transactions."""

from collections.abc import Callable, Sequence
from itertools import count
from typing import NamedTuple

from ape.api import AccountAPI

from trustroot.chain.client import Trustroot
from trustroot.chain.crowd import Crowd
from trustroot.models.fixed_point import to_fixed


class Rating(NamedTuple):
    client: str
    provider: str
    score: float


class Replayer:
    """An authorised application that grants each rating's deal, which its client then rates."""

    def __init__(self, trust: Trustroot, crowd: Crowd, owner: AccountAPI) -> None:
        self._feex = trust.contracts["FeEx"]
        self._crowd = crowd
        self._application = owner.address
        self._deals = count(1)
        trust.set_application(owner, sender=owner)

    def replay(
        self, ratings: Sequence[Rating], advance: Callable[[int], None] | None = None
    ) -> None:
        grants, feedback = [], []
        for rating in ratings:
            client = self._crowd.address(rating.client)
            deal = client, self._crowd.address(rating.provider), next(self._deals)
            grants.append((self._application, self._feex.call("grant", *deal)))
            given = self._application, *deal, to_fixed(rating.score)
            feedback.append((client, self._feex.call("give_feedback", *given)))
        self._crowd.act(grants, advance)
        self._crowd.act(feedback, advance)
