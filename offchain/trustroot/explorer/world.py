"""A network at one moment, in one shape whether it came from a chain or from a file."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np

from trustroot.explorer import views
from trustroot.kernels.arrays import Bools, Floats, Ints
from trustroot.models.reputation import trust
from trustroot.scoring.result import Breakdown, Result
from trustroot.support.errors import InputError

LISTED = 24
EXPLAINED = 6


class NotFoundError(InputError):
    """The request is well formed, but names nothing that exists."""


class Relation(NamedTuple):
    source: Ints
    target: Ints
    value: Floats | None = None


@dataclass(frozen=True)
class World:
    ids: Sequence[str]
    place_of: Callable[[str], int]
    scores: Mapping[str, Floats]
    known: Mapping[str, Bools]
    relations: Mapping[str, Relation]
    """The ratings are always there, with each pair's latest rating."""
    experience: Floats
    """For each of the ratings."""
    reputation_weight: float
    explain: Callable[[int], Mapping[str, Breakdown]]
    history: Callable[[int], list[views.Point]]
    profiles: Mapping[int, tuple[str, str]] = field(default_factory=dict)
    flagged: frozenset[int] = frozenset()
    expelled: frozenset[int] = frozenset()
    spelt: Callable[[str], str] = str

    def name(self, place: int) -> views.Name:
        pseudonym = self.profiles.get(place, (None,))[0]
        return views.Name(account=self.spelt(self.ids[place]), pseudonym=pseudonym)

    def summary(self, place: int) -> views.Summary:
        return views.Summary(
            **vars(self.name(place)),
            scores={
                n: float(s[place]) if self.known[n][place] else None for n, s in self.scores.items()
            },
            flagged=place in self.flagged,
            expelled=place in self.expelled,
        )

    def search(
        self, text: str, sort: str | None, page: int, size: int
    ) -> views.Page[views.Summary]:
        if (sort := sort or next(iter(self.scores))) not in self.scores:
            raise InputError(f"sort must be one of {', '.join(self.scores)}")
        order = self._orders[sort]
        if text := text.strip().casefold():
            order = order[np.array([text in words for words in self._words], bool)[order]]
        items = [self.summary(place) for place in order[(page - 1) * size :][:size].tolist()]
        return views.Page(total=len(order), page=page, size=size, items=items)

    def profile(self, place: int) -> views.Profile:
        return views.Profile(
            **vars(self.summary(place)),
            uri=self.profiles.get(place, ("", ""))[1] or None,
            proven_epoch=None,
            proven=None,
            history=self.history(place),
            explanations={
                name: self._explained(found) for name, found in self.explain(place).items()
            },
            incoming={
                n: self._links(r.source, r.target == place, r) for n, r in self.relations.items()
            },
            outgoing={
                n: self._links(r.target, r.source == place, r) for n, r in self.relations.items()
            },
        )

    def experiences_of(self, truster: int | None) -> Floats:
        """The truster's experience of every account, or NaN. A stranger has none."""
        ratings, found = self.relations["ratings"], np.full(len(self.ids), np.nan)
        own = ratings.source == (-1 if truster is None else truster)
        found[ratings.target[own]] = self.experience[own]
        return found

    def trust(self, truster: int | None, place: int) -> views.Trust:
        own = self.experiences_of(truster)[[place]]
        live = trust(self.scores["reputation"][[place]], len(self.ids), own, self.reputation_weight)
        return views.Trust(live=live[0], proven=None, experience=_or_none(own[0]))

    def picks(self, truster: int | None, size: int) -> list[views.Pick]:
        """Rated accounts by the truster's trust, less any that are marked or that let it down."""
        own = self.experiences_of(truster)
        trusted = trust(self.scores["reputation"], len(self.ids), own, self.reputation_weight)
        eligible = self.known["reputation"] & ~(own < 0.5) & (trusted > 0)
        eligible[[*self.flagged, *self.expelled, *([] if truster is None else [truster])]] = False
        places = np.flatnonzero(eligible)
        return [
            views.Pick(**vars(self.summary(p)), trust=trusted[p], experience=_or_none(own[p]))
            for p in places[np.argsort(-trusted[places], kind="stable")[:size]].tolist()
        ]

    def _links(self, others: Ints, chosen: Bools, relation: Relation) -> views.Links:
        rows = np.flatnonzero(chosen)
        first = rows[np.argsort(-self.scores["reputation"][others[rows]], kind="stable")[:LISTED]]
        values = [None] * len(first) if relation.value is None else relation.value[first].tolist()
        return views.Links(
            total=len(rows), first=list(map(self._link, others[first].tolist(), values))
        )

    def _link(self, place: int, value: float | None) -> views.Link:
        return views.Link(**vars(self.name(place)), value=value)

    def _explained(self, breakdown: Breakdown) -> views.Explanation:
        order = np.argsort(-np.abs(breakdown.amounts), kind="stable")
        first, rest = order[:EXPLAINED], breakdown.amounts[order[EXPLAINED:]]
        other = {f"{len(rest):,} more": float(rest.sum())} if len(rest) else {}
        parts = map(self._link, breakdown.raters[first].tolist(), breakdown.amounts[first].tolist())
        return views.Explanation(parts=list(parts), other=other | breakdown.other)

    @cached_property
    def _orders(self) -> dict[str, Ints]:
        """Best first, and then the unknown."""
        return {
            name: np.lexsort((score if name == "risk" else -score, ~self.known[name]))
            for name, score in self.scores.items()
        }

    @cached_property
    def _words(self) -> list[str]:
        pseudonyms = (self.profiles.get(place, ("",))[0] for place in range(len(self.ids)))
        return [
            f"{name}\n{pseudonym}".casefold()
            for name, pseudonym in zip(self.ids, pseudonyms, strict=True)
        ]


def risk_of(place: int, general: Result, personal: Result | None) -> views.Risk:
    return views.Risk(
        risk=general.scores[place],
        evidence=general.evidence[place],
        personal_risk=personal.scores[place] if personal else None,
        reasons=list((personal or general).breakdown(place).reasons),
    )


def _or_none(value: float) -> float | None:
    return None if np.isnan(value) else float(value)
