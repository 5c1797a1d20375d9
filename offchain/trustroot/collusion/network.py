"""This module builds the graph of who praises whom, from ratings or from a deployment's ledgers."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from typing import TypeVar

import numpy as np

from trustroot.epoch.engine import Engine
from trustroot.epoch.snapshot import Feedback, Links, Memories
from trustroot.kernels.arrays import Bools, Floats, Ints
from trustroot.kernels.edges import last_of_each_pair
from trustroot.merkle.scores import SHOWN_SCORES, UNITS
from trustroot.ratings.ratings import Ratings
from trustroot.scoring.options import Options
from trustroot.scoring.scorers import SCORERS, good_links, seeds_of
from trustroot.support.addresses import checksummed

RECENT_SHARES = 1 / 4, 1 / 16
"""These are the recent periods that are searched too, as shares of the links' whole time span."""

Rows = TypeVar("Rows", Feedback, Links, Memories)


@dataclass(frozen=True)
class Network:
    """This is a graph of praise. A link is a good latest rating, an endorsement or a vouch."""

    name_of: Callable[[int], str]
    source: Ints
    target: Ints
    time: Floats
    """This is when each link was made, in seconds, or NaN if that is not known."""
    seeds: Bools
    scores_without: Callable[[Bools], Mapping[str, Floats]]
    """This returns all scores as if the marked accounts had never rated or backed each other."""
    last_seconds: float | None = None
    """If set, these are only the links that were made in so many seconds before the latest."""

    @property
    def count(self) -> int:
        return len(self.seeds)

    def with_recent_periods(self) -> Iterator["Network"]:
        """Yield the whole network, then only recent links, so that old ones cannot hide a ring."""
        yield self
        times = self.time[~np.isnan(self.time)]
        for share in RECENT_SHARES if len(times) and np.ptp(times) else ():
            seconds = float(np.ptp(times)) * share
            kept = self.time >= times.max() - seconds
            links = {name: getattr(self, name)[kept] for name in ("source", "target", "time")}
            yield replace(self, last_seconds=seconds, **links)


def of_ratings(ratings: Ratings, options: Options) -> Network:
    """Build the network of some ratings, which must be in time order."""
    rows, walk = good_links(ratings, options), "eigentrust" if options.trusted else "pagerank"
    now = None if ratings.time is None else float(ratings.time[-1])

    def scores_without(group: Bools) -> dict[str, Floats]:
        kept = ~(group[ratings.rater] & group[ratings.rated])
        left = ratings.select(kept, keep=np.arange(ratings.count))
        models = (walk, "reliability") if ratings.scale else (walk,)
        return {model: SCORERS[model].run(left, options, now).scores for model in models}

    return Network(
        ratings.names.__getitem__,
        ratings.rater[rows],
        ratings.rated[rows],
        np.full(len(rows), np.nan) if ratings.time is None else ratings.time[rows],
        seeds_of(ratings, options),
        scores_without,
    )


def of_ledgers(engine: Engine, block_time: float) -> Network:
    """Build the network of the engine's snapshot. `block_time` is in seconds.

    A pair that is linked in several ledgers has one link, with its feedback's time.
    """
    snapshot, graphs = engine.snapshot, engine.graphs
    feedback, endorsed, vouched = snapshot.feedback, graphs.endorsements, graphs.lanes[-1]
    source = np.concatenate([endorsed.endorser, vouched.source, feedback.client[graphs.good]])
    target = np.concatenate([endorsed.member, vouched.target, feedback.provider[graphs.good]])
    undated = np.full(len(endorsed.member) + len(vouched.target), np.nan)
    time = np.concatenate([undated, feedback.block_number[graphs.good] * block_time])
    links = last_of_each_pair(source, target)

    def scores_without(group: Bools) -> dict[str, Floats]:
        def outside(rows: Rows) -> Rows:
            kept = ~(group[rows[0]] & group[rows[1]])
            return type(rows)(*(column[kept] for column in rows))

        left = replace(
            snapshot,
            feedback=outside(feedback),
            memories=outside(snapshot.memories),
            endorsements=outside(snapshot.endorsements),
            vouches=outside(snapshot.vouches),
        )
        columns = (Engine(left, engine.rules) if group.any() else engine).scores
        scores = {name: columns[name] / UNITS[name] for name in SHOWN_SCORES}
        if engine.rules.risk:
            scores["risk"] = 1 - scores.pop("reliability")
        return scores

    return Network(
        lambda place: checksummed(snapshot.wallets[place].tobytes()),
        source[links],
        target[links],
        time[links],
        snapshot.seeds,
        scores_without,
    )
