"""Accounts that could be seeds, how far they reach, and how much hangs on each."""

from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass, field
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from trustroot.kernels.arrays import Bools, Floats, Ints
from trustroot.kernels.edges import counts
from trustroot.models.fixed_point import ONE
from trustroot.models.memory import MIDDLE
from trustroot.ratings.ratings import Ratings
from trustroot.scoring.frames import frame
from trustroot.scoring.ranking import prepare
from trustroot.scoring.risk.forecast import Forecast
from trustroot.scoring.risk.past import Past
from trustroot.scoring.scorers import seeds_of, trusted_places
from trustroot.support.durations import DAY
from trustroot.support.errors import InputError
from trustroot.support.progress import tracked

if TYPE_CHECKING:
    from pandas import DataFrame

TOP, MOST = 10, 100
ACTIVE_DAYS = 180
RATINGS_PER_BAD = 20
CAUTION = (
    "A suggestion rests on the ratings alone, and a ring of fake accounts can earn such a record."
    " Name only accounts whose owners you know."
)


@dataclass(frozen=True)
class Seed:
    account: str
    reason: str
    good_given: int
    good_received: int
    bad_received: int
    """These count accounts, each by its latest rating."""
    idle_days: float | None
    """From its last rating to the file's, or None with no times or no rating."""
    voiced_without: float | None
    """The share of the ratings that would have a voice without it. None for a single seed."""
    verdicts_changed: float | None
    """The share of the rated accounts whose verdict would change without it."""
    largest_shift: float | None
    """The most that any account's risk would move, under the same weights."""


@dataclass(frozen=True)
class SeedReport:
    """It can be passed as `seeds=`."""

    seeds: list[Seed]
    reached: float
    """The share of all accounts that are seeds, or get some of their flow."""
    voiced: float
    """The share of the ratings that have a voice."""
    ratings: Ratings = field(repr=False)
    notes: tuple[str, ...]

    def __iter__(self) -> Iterator[str]:
        return iter(self.accounts)

    def __len__(self) -> int:
        return len(self.seeds)

    @property
    def accounts(self) -> list[str]:
        """The seeds' names."""
        return [seed.account for seed in self.seeds]

    def to_frame(self) -> "DataFrame":
        """Return a row for each `Seed`."""
        return frame(map(asdict, self.seeds), accounts=["account"])

    def to_json(self) -> dict[str, Any]:
        """Return what `--format json` prints."""
        seeds = list(map(asdict, self.seeds))
        return {"seeds": seeds, "reached": self.reached, "voiced": self.voiced}


class _Records(NamedTuple):
    """What decides whether each account would make a good seed."""

    good_given: Ints
    good_received: Ints
    bad_received: Ints
    received: Ints
    idle_days: Floats
    """Infinite for an account that has never rated, and 0 for all others if there are no times."""

    @classmethod
    def of(cls, ratings: Ratings) -> "_Records":
        (rater, rated, memory), count = Past.of(ratings).pairs(), ratings.count
        is_good, is_bad = memory.score > MIDDLE, memory.score < MIDDLE
        idle = np.full(count, np.inf)
        np.minimum.at(idle, rater, (memory.time.max() - memory.time) / DAY)
        ends = rater[is_good], rated[is_good], rated[is_bad], rated
        good_given, good_received, bad_received, received = (counts(end, count) for end in ends)
        return cls(good_given, good_received, bad_received, received, idle)

    @property
    def is_active(self) -> Bools:
        return self.idle_days <= ACTIVE_DAYS

    @property
    def is_clean(self) -> Bools:
        return RATINGS_PER_BAD * self.bad_received <= self.received

    def best(self, top: int) -> list[int]:
        merit = np.minimum(self.good_given, self.good_received) * (self.is_active & self.is_clean)
        places: list[int] = np.argsort(-merit, kind="stable")[:top].tolist()
        return [place for place in places if merit[place]]

    def reason(self, place: int, is_dated: bool) -> str:
        idle = self.idle_days[place]
        parts = [
            f"It rated {self.good_given[place]:,} accounts well, and {self.good_received[place]:,}"
            f" rated it well and {self.bad_received[place]:,} badly.",
            f"It last rated {idle:,.0f} days before the file's end." * (is_dated and idle < np.inf),
            "That is too long ago." * bool(ACTIVE_DAYS < idle < np.inf),
            f"Over 1 in {RATINGS_PER_BAD} of its ratings are bad." * (not self.is_clean[place]),
        ]
        return " ".join(filter(None, parts))


def seeds(data: Any, top: int = TOP, **choices: Any) -> SeedReport:
    """Suggest `top` seeds or, with `seeds=`, judge those. The data and keywords are `score`'s.

    A suggested account has rated within 180 days, has at most 1 bad rating in 20, and ranks
    highest by the lesser of its good ratings given and received.
    """
    if not isinstance(top, int) or not 1 <= top <= MOST:
        raise InputError(f"--top must be a whole number from 1 to {MOST}")
    ratings, options = prepare(data, **choices)
    records = _Records.of(ratings)
    named = trusted_places(ratings, options)
    places: Sequence[int] = list(dict.fromkeys(named[seeds_of(ratings, options)[named]].tolist()))
    if len(places) > MOST:
        raise InputError(f"at most {MOST} seeds can be judged, since each is dropped in turn")
    if not (places := places or records.best(top)):
        raise InputError(
            f"{ratings.source} has no account that has lately rated others well and is well rated"
            " itself, so no seed would reach far. Let paying give a voice instead, with"
            " --full-complaint and --full-praise"
        )
    chosen = np.isin(np.arange(ratings.count), places)
    whole = Forecast(ratings, chosen, base=options.risk_rules)
    rules, is_dated = whole.fit.rules, ratings.time is not None
    risks, verdicts = whole.assessment.judge(rules)

    def without(place: int) -> tuple[float | None, float | None, float | None]:
        if len(places) == 1:
            return None, None, None  # With no seed at all, everyone would count in full.
        others = whole.with_seeds(chosen & (np.arange(ratings.count) != place))
        new_risks, new_verdicts = others.assessment.judge(rules)
        changed = float((new_verdicts != verdicts)[records.received > 0].mean())
        return others.share_with_voice or 0, changed, float(np.abs(new_risks - risks).max() / ONE)

    def described(place: int) -> Seed:
        idle = float(records.idle_days[place])
        return Seed(
            ratings.names[place],
            records.reason(place, is_dated),
            int(records.good_given[place]),
            int(records.good_received[place]),
            int(records.bad_received[place]),
            idle if is_dated and idle < np.inf else None,
            *without(place),
        )

    return SeedReport(
        list(map(described, tracked(places, "Dropping each seed"))),
        float((chosen | (whole.assessment.inflow > 0)).mean()),
        whole.share_with_voice or 0,
        ratings,
        (*ratings.notes, *[CAUTION] * (not options.trusted)),
    )
