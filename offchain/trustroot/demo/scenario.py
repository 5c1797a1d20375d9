"""What the demo puts on chain: a made-up marketplace, or the ratings in a file."""

import random
from collections import Counter
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from trustroot.demo.replay import Pair, Rating
from trustroot.deployment.settings import RiskSettings, Settings
from trustroot.models.fixed_point import ONE
from trustroot.ratings.ratings import Ratings
from trustroot.scoring.ranking import prepare
from trustroot.scoring.risk.forecast import Forecast
from trustroot.scoring.scorers import seeds_of
from trustroot.support.durations import WEEK

SMALL_RATINGS = 60
"""As many as Ape's in-process EVM replays in some seconds."""

ENDORSING_SCORE = 0.65
VOUCHING_SCORE = 0.95
"""A pair whose latest rating is this high also endorses, or vouches."""
MAX_ENDORSEMENTS = 300
NO_DECAY = {
    "decay_period": 0,
    "endorsement_half_life": 0,
    "vouch_half_life": 0,
    "reliability_half_life": 0,
}

HABITS = {
    "honest": "delivers nearly every time",
    "retired": "was honest, then fell silent",
    "flaky": "fails about half of its deals",
    "cheat": "starts well, then cheats",
}


@dataclass(frozen=True)
class Scenario:
    title: str
    settings: Settings
    weeks: list[list[Rating]]
    endorsements: list[Pair]
    vouches: list[Pair]
    idle_blocks: int = 0
    """How long the chain rests after each week."""
    habits: dict[str, str] = field(default_factory=dict)
    """For each made-up seller, a key of `HABITS`."""
    seeds: tuple[str, ...] = ()

    @property
    def ratings(self) -> list[Rating]:
        return [rating for week in self.weeks for rating in week]


def from_file(file: Ratings, small: bool) -> Scenario:
    rows = zip(file.rater.tolist(), file.rated.tolist(), (file.scores / ONE).tolist(), strict=True)
    ratings = [Rating(file.names[rater], file.names[rated], score) for rater, rated, score in rows]
    title = f"{len(ratings):,} ratings from {Path(file.source).name}"
    if small and len(ratings) > SMALL_RATINGS:
        ratings, title = ratings[:SMALL_RATINGS], f"The first {SMALL_RATINGS} of {title}"
    endorsements = _within_cap(_pairs_from(ratings, ENDORSING_SCORE))
    vouches = _pairs_from(ratings, VOUCHING_SCORE)
    return Scenario(title, Settings.local(**NO_DECAY), [ratings], endorsements, vouches)


def marketplace(small: bool) -> Scenario:
    rng = random.Random(7)
    buyer_count, week_count = (2, 4) if small else (24, 12)
    crowd = (
        dict.fromkeys(HABITS, 1) if small else {"honest": 3, "retired": 1, "flaky": 2, "cheat": 2}
    )
    habits = {f"{habit}-{n + 1}": habit for habit, size in crowd.items() for n in range(size)}

    weeks = []
    for week in range(week_count):
        early = week < week_count // 3
        weeks.append(
            [
                Rating(f"buyer-{buyer + 1}", seller, _score(habit, early, rng))
                for buyer in range(buyer_count)
                for seller, habit in habits.items()
                if (early or habit != "retired") and (small or rng.random() < 0.8)
            ]
        )
    title = (
        f"A marketplace of {buyer_count} buyers and {len(habits)} sellers, over {week_count} weeks"
    )
    # Opinions form early, while the cheats still deliver. Sellers return endorsements.
    liked = _pairs_from(weeks[week_count // 3 - 1], ENDORSING_SCORE)
    returned = [(seller, buyer) for buyer, seller in liked]
    vouches = _pairs_from(weeks[0], VOUCHING_SCORE - 0.05)
    seeds = tuple(f"buyer-{buyer + 1}" for buyer in range(buyer_count))
    risk = _fitted_risk(weeks, seeds) | {"day": 4}
    settings = Settings.local(decay_period=20 if small else 14, risk=risk)
    return Scenario(title, settings, weeks, liked + returned, vouches, 26, habits, seeds)


def _fitted_risk(weeks: list[list[Rating]], seeds: tuple[str, ...]) -> dict[str, Any]:
    """What `trustroot fit` would print for this marketplace."""
    rows = [
        (rating.client, rating.provider, rating.score, int((number + n / len(week)) * WEEK))
        for number, week in enumerate(weeks)
        for n, rating in enumerate(week)
    ]
    ratings, options = prepare(rows, scale=(0, 1), seeds=seeds)
    return RiskSettings.of(Forecast(ratings, seeds_of(ratings, options)).fit.rules).model_dump()


def _pairs_from(ratings: list[Rating], least: float) -> list[Pair]:
    latest = {(rating.client, rating.provider): rating.score for rating in ratings}
    return [pair for pair, score in latest.items() if score >= least]


def _within_cap(pairs: list[Pair]) -> list[Pair]:
    given: Counter[str] = Counter()
    kept = []
    for pair in pairs:
        given[pair[0]] += 1
        if given[pair[0]] <= MAX_ENDORSEMENTS:
            kept.append(pair)
    return kept


def _score(habit: str, early: bool, rng: random.Random) -> float:
    delivers = {"honest": 0.98, "retired": 1, "flaky": 0.5, "cheat": 1 if early else 0.05}[habit]
    return round(rng.uniform(0.8, 1) if rng.random() < delivers else rng.uniform(0, 0.3), 2)
