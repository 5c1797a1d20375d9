"""What the demo puts on chain: a made-up marketplace, or the ratings in a file."""

import random
from dataclasses import dataclass, field
from pathlib import Path

from trustroot.chain.replay import Rating
from trustroot.chain.settings import Settings
from trustroot.ratings.reader import read_ratings

SMALL_RATINGS = 60
"""As many as Ape's in-process EVM replays in some seconds."""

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
    idle_blocks: int = 0
    """How long the chain rests after each week."""
    habits: dict[str, str] = field(default_factory=dict)
    """For each made-up seller, a key of `HABITS`."""

    @property
    def ratings(self) -> list[Rating]:
        return [rating for week in self.weeks for rating in week]


def from_file(path: Path, small: bool) -> Scenario:
    ratings = [Rating(*row) for row in read_ratings(path)]
    title = f"{len(ratings):,} ratings from {path.name}"
    if small and len(ratings) > SMALL_RATINGS:
        ratings, title = ratings[:SMALL_RATINGS], f"The first {SMALL_RATINGS} of {title}"
    return Scenario(title, Settings.local(decay_period=0), [ratings])


def marketplace(small: bool) -> Scenario:
    rng = random.Random(7)
    buyer_count, week_count = (3, 6) if small else (24, 12)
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
    return Scenario(title, Settings.local(decay_period=20 if small else 14), weeks, 26, habits)


def _score(habit: str, early: bool, rng: random.Random) -> float:
    delivers = {"honest": 0.98, "retired": 1, "flaky": 0.5, "cheat": 1 if early else 0.05}[habit]
    return round(rng.uniform(0.8, 1) if rng.random() < delivers else rng.uniform(0, 0.3), 2)
