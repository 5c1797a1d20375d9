"""This module explores ratings that no deployment holds: those of a file or another registry."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Literal

import numpy as np

from trustroot.collusion.network import of_ratings
from trustroot.explorer import views
from trustroot.explorer.network import checks
from trustroot.explorer.network.freshness import Freshness
from trustroot.explorer.network.picks import picks
from trustroot.explorer.network.rings import RingFinder
from trustroot.explorer.network.state import (
    NetworkState,
    NotFoundError,
    RatingsQuery,
    Relation,
    risk_of,
)
from trustroot.kernels.arrays import Bools, Floats
from trustroot.models.fixed_point import ONE
from trustroot.models.reputation import REPUTATION_WEIGHT
from trustroot.oracle.gate import Check, Payment
from trustroot.ratings.cells.values import account_key
from trustroot.ratings.ratings import Ratings
from trustroot.scoring.options import Options
from trustroot.scoring.result import Result
from trustroot.scoring.risk.forecast import Forecast
from trustroot.scoring.scorers import SCORERS, experiences, seeds_of
from trustroot.support.durations import day
from trustroot.support.errors import InputError
from trustroot.support.once import memoised, once

HISTORY_POINTS = 8
RECENT_EVENTS = 8


@dataclass
class Origin(Freshness):
    """This says where the ratings come from, and how fresh they are."""

    kind: Literal["file", "registry"]
    revision: int = 0
    """This rises whenever the ratings change."""
    block: int | None = None


class FileExplorer:
    """This answers the API's requests about one fixed set of ratings."""

    def __init__(
        self,
        ratings: Ratings,
        options: Options,
        origin: Origin | None = None,
        aliases: Mapping[str, str] | None = None,
        cautions: Mapping[str, str] | None = None,
    ) -> None:
        """Score the ratings. `aliases` and `cautions` are as in a registry's `PulledRatings`."""
        self.has_prices, self._cautions = ratings.price is not None, cautions or {}
        self._origin = origin or Origin("file")
        self._aliases = aliases or {}
        self._ratings = ratings
        self._options = options
        walk = "eigentrust" if options.trusted else "pagerank"
        self._models = {
            "reputation": "der",
            "reliability": "reliability",
            "impact": "impact",
            walk: walk,
        }
        results = {
            n: SCORERS[model].run(ratings, options, None) for n, model in self._models.items()
        }
        self._forecast = Forecast(ratings, seeds_of(ratings, options), base=options.risk_rules)
        self._risk = results["risk"] = self._forecast.general()
        latest = ratings.latest
        source, target, experience = experiences(ratings, options, None)
        moments = latest if ratings.time is None else ratings.time[latest]
        self._past = memoised(self._scores_before, HISTORY_POINTS)
        self.ring_finder = RingFinder()
        self.ring_finder.follow(None, len(latest), lambda: of_ratings(ratings, options))
        self._unmarked = NetworkState(
            ids=ratings.names,
            place_of=self._place_of,
            scores={name: result.scores for name, result in results.items()},
            known={name: result.evidence > 0 for name, result in results.items()},
            risk=self._risk,
            relations={"ratings": Relation(source, target, ratings.rating[latest], moments)},
            experience=experience / ONE,
            middle_rating=sum(ratings.known_scale()) / 2,
            has_times=ratings.time is not None,
            reputation_weight=REPUTATION_WEIGHT,
            explain=lambda place: {
                name: result.breakdown(place) for name, result in results.items()
            },
            history=self._history,
        )

    @property
    def state(self) -> NetworkState:
        """This is the file's network. Accounts in rings are marked once the search has ended."""
        return self._marked if self.ring_finder.latest else self._unmarked

    @once
    def _marked(self) -> NetworkState:
        return replace(self._unmarked, rings=self.ring_finder.numbers(self._ratings.count))

    def health(self) -> views.Health:
        origin, name = self._origin, self._ratings.source
        return views.Health(
            source=origin.kind,
            name=Path(name).name if origin.kind == "file" else name,
            is_current=origin.is_current,
            age_seconds=round(origin.age, 1),
            block=origin.block,
            accounts=self._ratings.count,
            scores=[*self._models, "risk"],
            middle_rating=self.state.middle_rating,
            has_rings=self.ring_finder.latest is not None,
            version=f"{origin.revision}-{int(self.ring_finder.latest is not None)}",
            averages=self.state.averages,
        )

    def trust(self, truster: str, account: str) -> views.Trust:
        return self.state.trust(self._place_of(truster), self._place_of(account))

    def risk(self, account: str, viewer: str | None) -> views.Risk:
        place = self._place_of(account)
        personal = None if viewer is None else self._personal(self._place_of(viewer), place)
        return risk_of(place, self._risk, personal)

    def check(self, account: str, payment: Payment) -> Check:
        state = self.state
        found = checks.unproven(state, account, payment, self.has_prices)
        if caution := self._cautions.get(self._name_of(account)):
            found.reasons.append(caution)
        return checks.with_cautions(found, state, account, bool(self._options.trusted))

    def picks(self, truster: str | None, size: int, by_risk: bool) -> list[views.Pick]:
        place, risk = None if truster is None else self._place_of(truster), self._risk
        if by_risk and place is not None:
            risk = self._personal(place)
        return picks(self.state, place, size, risk.scores if by_risk else None)

    def ratings(self, account: str, query: RatingsQuery) -> views.Page[views.Rating]:
        if query.tag is not None:
            raise InputError(
                "only a deployment's ratings have tags, and this server has no deployment"
            )
        every, among = self._ratings, self.state.relations["ratings"]
        if not query.only_latest:
            moments = np.arange(len(every)) if every.time is None else every.time
            among = Relation(every.rater, every.rated, every.rating, moments)
        return self.state.ratings(self._place_of(account), query, among)

    def overview(self) -> views.Overview:
        ratings, state = self._ratings, self.state

        def happening(row: int) -> views.Happening:
            rater, rated = state.name(ratings.rater[row]), state.name(ratings.rated[row])
            words: views.Words = [rater, " gave ", rated, f" a rating of {ratings.rating[row]:g}."]
            moment = None if ratings.time is None else ratings.time[row]
            return views.Happening(block=None, time=moment, words=words)

        return views.Overview(
            ratings=len(ratings),
            seeds=state.names(np.flatnonzero(seeds_of(ratings, self._options))),
            lately=list(map(happening, range(len(ratings))[::-1][:RECENT_EVENTS])),
            flagged=state.marked({}),
            expelled=state.marked({}),
        )

    def warm_up(self) -> None:
        """Do now what the first requests would wait for."""
        self.state.warm_up(self._personal)

    def _personal(self, viewer: int, only: int | None = None) -> Result:
        return self._forecast.personal(viewer, self._risk, only)

    def _name_of(self, account: str) -> str:
        """Return an account's name in the ratings.

        A wallet stands for its agent, if that is there.
        """
        agent = self._aliases.get(key := account_key(account))
        return agent if agent and agent in self._ratings else key

    def _place_of(self, account: str) -> int:
        try:
            return self._ratings.place_of(self._name_of(account))
        except InputError:
            raise NotFoundError(f"the {self._origin.kind} has no such account") from None

    def _history(self, place: int) -> list[views.Point]:
        """List an account's scores after each eighth of the rows."""
        ratings, points = self._ratings, []
        for end in np.unique(np.ceil(np.linspace(0, len(ratings), HISTORY_POINTS + 1)[1:])).astype(
            int
        ):
            label = f"row {end:,}" if ratings.time is None else day(ratings.time[end - 1])
            past = self._past(end)
            scores = {name: float(values[place]) for name, (values, _) in past.items()}
            unknown = [name for name, (_, known) in past.items() if not known[place]]
            points.append(views.Point(label=label, scores=scores, unknown=unknown))
        return points

    def _scores_before(self, end: int) -> dict[str, tuple[Floats, Bools]]:
        """Return each score as of the first `end` rows, and for which accounts it is known."""
        past = self._ratings.select(slice(end), keep=np.arange(self._ratings.count))
        risk = Forecast(
            past, seeds_of(past, self._options), known=self._forecast.fit.rules
        ).general()
        results = {n: SCORERS[m].run(past, self._options, None) for n, m in self._models.items()}
        return {n: (r.scores, r.evidence > 0) for n, r in ({"risk": risk} | results).items()}
