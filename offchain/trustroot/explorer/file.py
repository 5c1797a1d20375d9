"""Exploring a ratings file."""

from functools import cache
from pathlib import Path

import numpy as np

from trustroot.explorer import views
from trustroot.explorer.world import NotFoundError, Relation, World, risk_of
from trustroot.kernels.arrays import Floats
from trustroot.kernels.edges import last_of_each_pair
from trustroot.models.fixed_point import ONE
from trustroot.models.reputation import REPUTATION_WEIGHT
from trustroot.ratings.ratings import Ratings
from trustroot.scoring.options import Options
from trustroot.scoring.risk.forecast import Forecast
from trustroot.scoring.scorers import SCORERS, experiences, seeds_of
from trustroot.support.durations import day
from trustroot.support.errors import InputError

HISTORY_POINTS = 8


class FileExplorer:
    def __init__(self, ratings: Ratings, options: Options) -> None:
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
        self._forecast = Forecast(ratings, seeds_of(ratings, options))
        self._risk = results["risk"] = self._forecast.general()
        latest = last_of_each_pair(ratings.rater, ratings.rated)
        source, target, experience = experiences(ratings, options, None)
        self._past = cache(self._scores_before)
        self.world = World(
            ids=ratings.names,
            place_of=self._place_of,
            scores={name: result.scores for name, result in results.items()},
            known={name: result.evidence > 0 for name, result in results.items()},
            relations={"ratings": Relation(source, target, ratings.rating[latest])},
            experience=experience / ONE,
            reputation_weight=REPUTATION_WEIGHT,
            explain=lambda place: {
                name: result.breakdown(place) for name, result in results.items()
            },
            history=self._history,
        )

    def health(self) -> views.Health:
        return views.Health(
            source="file",
            name=Path(self._ratings.source).name,
            is_current=True,
            age_seconds=0,
            block=None,
            accounts=self._ratings.count,
            scores=[*self._models, "risk"],
            middle_rating=sum(self._ratings.known_scale()) / 2,
        )

    def profile(self, account: str) -> views.Profile:
        return self.world.profile(self._place_of(account))

    def trust(self, truster: str, account: str) -> views.Trust:
        return self.world.trust(self._place_of(truster), self._place_of(account))

    def risk(self, account: str, viewer: str | None) -> views.Risk:
        personal = (
            None if viewer is None else self._forecast.personal(self._place_of(viewer), self._risk)
        )
        return risk_of(self._place_of(account), self._risk, personal)

    def picks(self, truster: str, size: int) -> list[views.Pick]:
        return self.world.picks(self._place_of(truster), size)

    def _place_of(self, account: str) -> int:
        try:
            return self._ratings.place_of(account)
        except InputError:
            raise NotFoundError("the file has no such account") from None

    def _history(self, place: int) -> list[views.Point]:
        """The scores after each eighth of the rows."""
        ratings, points = self._ratings, []
        for end in np.unique(np.ceil(np.linspace(0, len(ratings), HISTORY_POINTS + 1)[1:])).astype(
            int
        ):
            label = f"row {end:,}" if ratings.time is None else day(ratings.time[end - 1])
            scores = {name: float(values[place]) for name, values in self._past(end).items()}
            points.append(views.Point(label=label, scores=scores))
        return points

    def _scores_before(self, end: int) -> dict[str, Floats]:
        past = self._ratings.select(slice(end), keep=np.arange(self._ratings.count))
        risk = Forecast(past, seeds_of(past, self._options), known=self._forecast.fit).general()
        return {"risk": risk.scores} | {
            n: SCORERS[model].run(past, self._options, None).scores
            for n, model in self._models.items()
        }
