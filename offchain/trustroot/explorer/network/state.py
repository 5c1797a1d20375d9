"""This module holds a network at one moment, in one shape for both a chain and a file."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from enum import IntEnum
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from trustroot.explorer import views
from trustroot.explorer.network.names import Directory, Lookup, plain_name
from trustroot.explorer.network.verdict import why
from trustroot.explorer.views import LISTED
from trustroot.kernels.arrays import Bools, Floats, Ints
from trustroot.models.reputation import trust
from trustroot.models.risk import Verdict
from trustroot.scoring.result import Breakdown, Result
from trustroot.support.addresses import ADDRESS
from trustroot.support.errors import InputError
from trustroot.support.once import Memo, once

EXPLAINED = 6
MARKED = 200
KEPT_PROFILES = 256
_SHORT_ADDRESS = re.compile(r"(0x[0-9a-f]*)(?:…|\.{2,3})([0-9a-f]*)")


class NotFoundError(InputError):
    """The request is well formed, but names nothing that exists."""


class Mark(IntEnum):
    """This is what counts against an account beside its scores, from the least to the most."""

    RING = 1
    FLAGGED = 2
    EXPELLED = 3


class Relation(NamedTuple):
    """This holds the links of one kind, as columns."""

    source: Ints
    target: Ints
    value: Floats | None = None
    moment: Floats | Ints | None = None
    """This can be anything that puts the links in the order of time."""


class RatingsQuery(NamedTuple):
    """This says which of an account's ratings a request asks for."""

    only_latest: bool
    only_bad: bool
    tag: str | None
    page: int
    size: int


@dataclass(frozen=True)
class NetworkState:
    """This holds a network's accounts, scores and links.

    An account's place is its index in `ids`.
    """

    ids: Sequence[str]
    place_of: Callable[[str], int]
    scores: Mapping[str, Floats]
    known: Mapping[str, Bools]
    risk: Result
    relations: Mapping[str, Relation]
    """The ratings are always there, with each pair's latest rating."""
    experience: Floats
    """This is the rater's experience, for each link of the relation "ratings"."""
    middle_rating: float
    reputation_weight: float
    explain: Callable[[int], Mapping[str, Breakdown]]
    history: Callable[[int], list[views.Point]]
    proven: Callable[[int], tuple[int, dict[str, float]] | None] = lambda _: None
    """This returns the latest final epoch, and an account's scores under its root."""
    members: Directory = field(default_factory=Directory)
    flagged: Mapping[int, str] = field(default_factory=dict)
    """This gives the reason for each flag by place, the latest first. `expelled` does likewise."""
    expelled: Mapping[int, str] = field(default_factory=dict)
    has_times: bool = False
    """This is true if the ratings' moments are Unix times."""
    format_id: Callable[[str], str] = str
    """This turns an id into the form in which it is shown."""
    rings: Ints | int = 0
    """This gives each account the number of the suspected ring that it is in, or 0."""
    facts: Callable[[int], dict[str, Any]] = lambda _: {}
    """This returns the fields of an account's profile that come from its standings."""
    moved_at: Ints | None = None
    """This is the Unix time of each account's latest move to another wallet, or 0."""
    vacated: Ints | tuple[()] = ()
    """These are the places that moves have left over. They are nobody's."""

    @once
    def averages(self) -> dict[str, float]:
        known = {name: score[self.known[name]] for name, score in self.scores.items()}
        return {name: float(score.mean()) if len(score) else 0 for name, score in known.items()}

    def name(self, place: int) -> views.Name:
        return self.members.name(place, self.format_id(self.ids[place]))

    def name_of_address(self, account: str) -> views.Name:
        """Return the name of an account that may have no record."""
        place = self.place_or_none(account)
        if place is None:
            return views.Name(account=account, pseudonym=None, has_record=False)
        return self.name(place)

    def names(self, places: Ints) -> views.Page[views.Name]:
        first = list(map(self.name, places[:LISTED].tolist()))
        return views.Page(total=len(places), page=1, size=LISTED, items=first)

    def marked(self, reasons: Mapping[int, str]) -> views.Page[views.Marked]:
        first = [views.Marked(**vars(self.name(p)), reason=reasons[p]) for p in [*reasons][:MARKED]]
        return views.Page(total=len(reasons), page=1, size=MARKED, items=first)

    def summary(self, place: int) -> views.Summary:
        return views.Summary(
            **vars(self.name(place)),
            scores={
                n: float(s[place]) if self.known[n][place] else None for n, s in self.scores.items()
            },
            **(risk_fields := _risk_fields(self.risk, place)),
            level=risk_fields["verdict"],
            flagged=place in self.flagged,
            expelled=place in self.expelled,
            ring=int(np.broadcast_to(self.rings, len(self.ids))[place]) or None,
        )

    def scored(self, account: str) -> views.Scored:
        epoch, proven = self.proven(place := self.place_of(account)) or (None, None)
        return views.Scored(
            **vars(self.summary(place)),
            proven_epoch=epoch,
            proven=proven,
            moved_from=self.format_id(account) if self.moved_to(account) else None,
            moved_at=None if self.moved_at is None else int(self.moved_at[place]) or None,
        )

    def moved_to(self, account: str) -> str | None:
        """Return the present wallet of an account that has left this address."""
        if self.moved_at is None or (place := self.place_or_none(account)) is None:
            return None
        has_left = self.moved_at[place] and self.ids[place] != account.lower()
        return self.format_id(self.ids[place]) if has_left else None

    def place_or_none(self, account: str) -> int | None:
        try:
            return self.place_of(account)
        except NotFoundError:
            return None

    def search(
        self, text: str, sort: str | None, page: int, size: int, worst_first: bool = False
    ) -> views.Page[views.Summary]:
        if (sort := sort or next(iter(self.scores))) not in self._orders:
            raise InputError(f"sort must be one of {', '.join(self._orders)}")
        order = self._orders[sort]
        if worst_first:
            clean, known = self.warnings[order] < Mark.FLAGGED, self._known(sort)[order]
            parts = order[~clean][::-1], order[clean & known][::-1], order[clean & ~known]
            order = np.concatenate(parts)
        if text := text.strip():
            order = self._matching(text, order)
        items = [self.summary(place) for place in order[views.on_page(page, size)].tolist()]
        return views.Page(total=len(order), page=page, size=size, items=items)

    def profile(self, account: str) -> views.Profile:
        return self._profiles.get(account, partial(self._profile, account))

    def warm_up(self, personal: Callable[[int], Result]) -> None:
        """Do now what the first requests would wait for, such as the busiest account's profile."""
        if len(rated := self.relations["ratings"].target):
            busiest = int(np.bincount(rated).argmax())
            self.search("0", None, 1, 1)
            self.profile(self.name(busiest).account)
            personal(int(self.relations["ratings"].source[0]))

    @once
    def _profiles(self) -> Memo[views.Profile]:
        return Memo(KEPT_PROFILES)

    def _profile(self, account: str) -> views.Profile:
        place = self.place_of(account)
        explained, ratings = self.explain(place), self._ratings_of(place)
        # Those who move the risk most come first, since they are who explain it.
        influence = np.zeros(len(self.ids))
        influence[explained["risk"].raters] = np.abs(explained["risk"].amounts)
        return views.Profile(
            **vars(self.scored(account)),
            **self.facts(place),
            uri=self.members.uri(place),
            why=why(len(ratings), int(self._is_bad[ratings].sum()), explained["risk"].gist),
            flag_reason=self.flagged.get(place),
            expulsion_reason=self.expelled.get(place),
            history=self.history(place),
            explanations={name: self._explained(found) for name, found in explained.items()},
            incoming={
                n: self._links(r.source, r.target == place, r, influence)
                for n, r in self.relations.items()
            },
            outgoing={
                n: self._links(r.target, r.source == place, r, influence)
                for n, r in self.relations.items()
            },
        )

    def ratings(self, place: int, query: RatingsQuery, among: Relation) -> views.Page[views.Rating]:
        """Return some of an account's ratings, the newest first."""
        (source, target, value, moment), page, size = among, query.page, query.size
        if value is None or moment is None:
            raise TypeError("ratings have values and moments")
        rows = np.flatnonzero(target == place)
        rows = rows[value[rows] < self.middle_rating] if query.only_bad else rows
        items = [
            views.Rating(
                **vars(self._link(source[row], value[row])),
                is_bad=bool(value[row] < self.middle_rating),
                time=moment[row] if self.has_times else None,
            )
            for row in rows[np.argsort(moment[rows], kind="stable")[::-1]][
                views.on_page(page, size)
            ]
        ]
        return views.Page(total=len(rows), page=page, size=size, items=items)

    def given_by(self, truster: int | None, values: Floats | None) -> Floats:
        """Spread a value of each of the truster's ratings over all accounts, with NaN elsewhere."""
        ratings, found = self.relations["ratings"], np.full(len(self.ids), np.nan)
        own = ratings.source == (-1 if truster is None else truster)
        found[ratings.target[own]] = np.asarray(values)[own]
        return found

    def trust(self, truster: int | None, place: int) -> views.Trust:
        own = self.given_by(truster, self.experience)[[place]]
        live = trust(self.scores["reputation"][[place]], len(self.ids), own, self.reputation_weight)
        return views.Trust(live=live[0], proven=None, experience=or_none(own[0]))

    @once
    def warnings(self) -> Ints:
        """This gives the gravest `Mark` against each account, or 0."""
        found = (np.broadcast_to(self.rings, len(self.ids)) > 0) * int(Mark.RING)
        found[list(self.flagged)] = Mark.FLAGGED
        found[list(self.expelled)] = Mark.EXPELLED
        return found

    def _ratings_of(self, place: int) -> Ints:
        return np.flatnonzero(self.relations["ratings"].target == place)

    def _known(self, score: str) -> Bools:
        return self.risk.evidence > 0 if score == "risk" else self.known[score]

    def _links(
        self, others: Ints, chosen: Bools, relation: Relation, influence: Floats
    ) -> views.Links:
        rows = np.flatnonzero(chosen)
        rows = rows[
            np.lexsort((-self.scores["reputation"][others[rows]], -influence[others[rows]]))
        ]
        if relation.value is not None:  # Good and bad ones take turns, so that neither is lost.
            is_bad = self._is_bad[rows]
            turns = np.where(is_bad, is_bad.cumsum(), (~is_bad).cumsum() + 0.5)
            rows = rows[np.argsort(turns)]
        first = rows[:LISTED]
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

    def _matching(self, text: str, order: Ints) -> Ints:
        """Keep those whose id or pseudonym holds the text, with the exact matches first."""
        if ends := _SHORT_ADDRESS.fullmatch(text.lower()):
            return order.compress(self._lookup.with_ends(ends[1], ends[2])[order])
        found, is_exact = self._lookup.containing(plain_name(text) or text)
        if ADDRESS.fullmatch(text) and (place := self.place_or_none(text)) is not None:
            is_exact[place] = True  # It may be an earlier wallet, or an agent's.
        return np.concatenate([order[is_exact[order]], order[(found & ~is_exact)[order]]])

    @once
    def _orders(self) -> dict[str, Ints]:
        """These are the accounts in the order of each score.

        The best come first, then those in rings, then the unknown, and last the flagged and
        expelled.
        """
        keys = {name: -score for name, score in self.scores.items()} | {"risk": self.risk.scores}
        marks = np.where(self.warnings > Mark.RING, self.warnings, 0)
        orders = {
            name: np.lexsort((key, self.warnings, ~self._known(name), marks))
            for name, key in keys.items()
        }
        return {name: order[~np.isin(order, self.vacated)] for name, order in orders.items()}

    @once
    def _is_bad(self) -> Bools:
        return np.asarray(self.relations["ratings"].value) < self.middle_rating

    @once
    def _lookup(self) -> Lookup:
        return Lookup(self.ids, self.members)


def risk_of(place: int, general: Result, personal: Result | None) -> views.Risk:
    return views.Risk(
        **_risk_fields(general, place),
        personal_risk=personal.scores[place] if personal else None,
        reasons=list((personal or general).breakdown(place).reasons),
    )


def _risk_fields(general: Result, place: int) -> dict[str, Any]:
    return {
        "risk": general.scores[place],
        "evidence": general.evidence[place],
        "verdict": Verdict(verdicts_of(general)[place]).word,
        "volume": 0 if general.volume is None else general.volume[place],
    }


def verdicts_of(general: Result) -> Ints:
    if general.verdicts is None:
        raise TypeError("risks have verdicts")
    return general.verdicts


def or_none(value: float) -> float | None:
    return None if np.isnan(value) else float(value)
