"""This module plans what the demo puts on chain: a made-up marketplace, or a file's ratings."""

import random
from collections import Counter
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from trustroot.demo.replay import Pair, Rating
from trustroot.deployment.settings import RiskSettings, Settings
from trustroot.models.fixed_point import ONE
from trustroot.ratings.ratings import Ratings
from trustroot.scoring.ranking import prepare
from trustroot.scoring.risk.forecast import Forecast
from trustroot.scoring.scorers import seeds_of
from trustroot.support.durations import WEEK

SMALL_RATINGS = 60
"""Ape's in-process EVM replays this many ratings in some seconds."""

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
    "honest": "nearly always delivers",
    "retired": "honest, then fell silent",
    "flaky": "fails half of its deals",
    "cheat": "starts well, then cheats",
    "swindler": "waits for one large deal",
}
SELLERS = {
    "honest": (0.5, 0.05, 4),
    "retired": (0.2,),
    "flaky": (0.1, 1),
    "cheat": (0.05, 0.3),
    "swindler": (0.01,),
}
"""This gives each seller's least price in ether, by habit. Each week adds up to a half to it."""
FULL_PRICE = 0.01
"""Nobody rates a buyer, so all but the few seeds have a voice only because they pay this much."""
SEEDS = 4


@dataclass(frozen=True)
class Scenario:
    """A scenario holds the settings, ratings, endorsements and vouches that the demo sends."""

    title: str
    settings: Settings
    weeks: list[list[Rating]]
    endorsements: list[Pair]
    vouches: list[Pair]
    idle_blocks: int = 0
    """This many empty blocks stand for the rest of each week."""
    habits: dict[str, str] = field(default_factory=dict)
    """This maps each made-up seller to a key of `HABITS`."""
    seeds: tuple[str, ...] = ()

    @property
    def ratings(self) -> list[Rating]:
        return [rating for week in self.weeks for rating in week]

    def sellers(self, habit: str) -> list[str]:
        """List the made-up sellers that have a habit."""
        return [name for name, found in self.habits.items() if found == habit]


def from_file(file: Ratings, small: bool) -> Scenario:
    """Return the scenario that replays a file's ratings, or only its first ones if `small`."""
    prices = np.zeros(len(file.scores)) if file.price is None else file.price
    columns = file.rater, file.rated, file.scores / ONE, prices
    rows = zip(*(column.tolist() for column in columns), strict=True)
    ratings = [Rating(file.names[rater], file.names[rated], *rest) for rater, rated, *rest in rows]
    title = f"{len(ratings):,} ratings from {Path(file.source).name}"
    if small and len(ratings) > SMALL_RATINGS:
        ratings, title = ratings[:SMALL_RATINGS], f"The first {SMALL_RATINGS} of {title}"
    endorsements = _within_cap(_pairs_from(ratings, ENDORSING_SCORE))
    vouches = _pairs_from(ratings, VOUCHING_SCORE)
    return Scenario(title, Settings.local(**NO_DECAY), [ratings], endorsements, vouches)


def marketplace(small: bool) -> Scenario:
    """Return a made-up marketplace, with fewer accounts and weeks if `small`."""
    rng = random.Random(7)
    buyer_count, week_count = (2, 4) if small else (24, 12)
    habits, least_prices = {}, {}
    for habit, found in SELLERS.items():
        for number, price in enumerate(found[:1] if small else found, 1):
            habits[f"{habit}-{number}"], least_prices[f"{habit}-{number}"] = habit, price

    weeks = []
    for week in range(week_count):
        early = week < week_count // 3
        prices = {name: round(p * rng.uniform(1, 1.5), 3) for name, p in least_prices.items()}
        weeks.append(
            [
                Rating(f"buyer-{buyer + 1}", seller, _score(habit, early, rng), prices[seller])
                for buyer in range(buyer_count)
                for seller, habit in habits.items()
                if (early or habit != "retired") and (small or rng.random() < 0.5)
            ]
        )
    title = (
        f"A marketplace of {buyer_count} buyers and {len(habits)} sellers, over {week_count} weeks"
    )
    # Opinions form early, while the cheats still deliver. Sellers return endorsements.
    liked = _pairs_from(weeks[week_count // 3 - 1], ENDORSING_SCORE)
    returned = [(seller, buyer) for buyer, seller in liked]
    vouches = _pairs_from(weeks[0], VOUCHING_SCORE - 0.05)
    buyers = tuple(f"buyer-{buyer + 1}" for buyer in range(buyer_count))
    settings = Settings.local(
        decay_period=20 if small else 14,
        risk=_fitted_risk(weeks, buyers),
        full_complaint=FULL_PRICE,
        full_praise=FULL_PRICE,
    )
    seeds = buyers[:SEEDS]
    return Scenario(title, settings, weeks, liked + returned, vouches, 26, habits, seeds)


def _fitted_risk(weeks: list[list[Rating]], buyers: tuple[str, ...]) -> dict[str, Any]:
    """Return what `trustroot fit` would print for this market, if each buyer had a full voice."""
    rows = [
        (rating.client, rating.provider, rating.score, int((number + n / len(week)) * WEEK))
        for number, week in enumerate(weeks)
        for n, rating in enumerate(week)
    ]
    ratings, options = prepare(rows, scale=(0, 1), seeds=buyers)
    rules = Forecast(ratings, seeds_of(ratings, options)).fit.rules
    return RiskSettings.of(rules).model_dump(exclude={"day"})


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
    delivers = {"honest": 0.98, "flaky": 0.5, "cheat": 1 if early else 0.05}.get(habit, 1)
    return round(rng.uniform(0.8, 1) if rng.random() < delivers else rng.uniform(0, 0.3), 2)
