"""This module applies each model to ratings.

`now` is always the Unix time to decay to. With None, it is the time of the last rating.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from trustroot.kernels.arrays import Bools, Floats, Ints
from trustroot.kernels.edges import summed_pairs
from trustroot.models import (
    centrality,
    eigentrust,
    experience,
    impact,
    netflow,
    reliability,
    reputation,
)
from trustroot.models.convergence import NetFlows
from trustroot.models.fixed_point import ONE, WHOLE, fade, to_fixed
from trustroot.models.lane import DAMPING_PERCENT, ROUNDS
from trustroot.ratings.ratings import Ratings
from trustroot.scoring.options import Options
from trustroot.scoring.result import Breakdown, Result, raters_of
from trustroot.scoring.risk.advice import NO_SEEDS
from trustroot.support.errors import InputError


def experiences(ratings: Ratings, options: Options, now: float | None) -> tuple[Ints, Ints, Ints]:
    """Return each pair's rater and rated account, and the experience that its ratings have left."""
    rules = experience.ExperienceRules(period=_decay(ratings, options, "off"))
    return experience.replay(
        ratings.rater, ratings.rated, ratings.scores, _ages(ratings, now), rules, ratings.by_pair
    )


def score_der(
    ratings: Ratings, options: Options, now: float | None, is_exact: bool = True
) -> Result:
    source, target, value = experiences(ratings, options, now)
    lanes = reputation.lanes(source, target, value, ratings.count)
    before_last = [lane.ranks(ROUNDS - 1) if is_exact else lane.converged() for lane in lanes]
    positive, negative = (
        lane.advance(x, 1, lane.totals) for lane, x in zip(lanes, before_last, strict=True)
    )

    def breakdown(account: int) -> Breakdown:
        raters, amounts = [], []
        for sign, lane, ranks in zip((1, -1), lanes, before_last, strict=True):
            mine = lane.target == account
            raters.append(lane.source[mine])
            amounts.append(
                sign * lane.passed(ranks, lane.totals)[mine] / WHOLE * DAMPING_PERCENT / 100
            )
        shortfall = max(negative[account] - positive[account], 0) / WHOLE
        other = {"reputation stops at zero": shortfall} if shortfall else {}
        return Breakdown(np.concatenate(raters), np.concatenate(amounts), other)

    scores = reputation.reputation(positive, negative) / WHOLE
    return Result(scores, raters_of(target, ratings.count), breakdown)


def score_eigentrust(ratings: Ratings, options: Options, now: float | None) -> Result:
    alpha = eigentrust.ALPHA if options.alpha is None else options.alpha
    if not 0.001 <= alpha <= 1:
        raise InputError("--alpha must be from 0.001 to 1")
    pretrust = _trusted(ratings, options) if options.trusted else np.ones(ratings.count)
    pretrust /= pretrust.sum()
    # Only a rating that could cancel another makes it necessary to add up pairs beforehand.
    adds_up = options.min_rating is None and ratings.rating.min(initial=1) > 0
    rows = ratings.rater, ratings.rated, ratings.rating
    source, target, weight = rows if adds_up else work_graph(ratings, options)
    ranks = eigentrust.eigentrust(source, target, weight, pretrust, alpha)

    def breakdown(account: int) -> Breakdown:
        mine = target == account
        passed = (1 - alpha) * ranks[source] * eigentrust.shares(source, weight, ratings.count)
        restarts = (1 - passed.sum()) * pretrust[account]
        raters, rows = np.unique(source[mine], return_inverse=True)
        amounts = np.bincount(rows, passed[mine]).astype(np.float64)
        return Breakdown(raters, amounts, {"walks that restart here": restarts})

    return Result(ranks, raters_of(ratings.rated, ratings.count), breakdown)


def score_pagerank(ratings: Ratings, options: Options, now: float | None) -> Result:
    return score_eigentrust(ratings, replace(options, seeds=None, pretrust=None), now)


def score_impact(ratings: Ratings, options: Options, now: float | None) -> Result:
    rows = ratings.latest
    endorsing = rows[_good(ratings, options)[rows]]
    idle = np.full(ratings.count, np.iinfo(np.int64).max)
    np.minimum.at(idle, ratings.rater, _ages(ratings, now))
    strength = fade(idle, _decay(ratings, options, "off"))
    network = impact.Endorsed(ratings.rater[endorsing], ratings.rated[endorsing], strength)
    scores = network.impact() / ONE

    def breakdown(account: int) -> Breakdown:
        mine = network.member == account
        counts = f"{network.given[account]} given and {network.received[account]} received"
        lost = {f"the balance of {counts}": scores[account] - network.points[account] / ONE}
        return Breakdown(network.endorser[mine], network.shares[mine] / ONE, lost)

    return Result(scores, raters_of(ratings.rated[rows], ratings.count), breakdown)


def score_reliability(
    ratings: Ratings, options: Options, now: float | None, is_exact: bool = True
) -> Result:
    defaults = reliability.ReliabilityRules
    rules = reliability.ReliabilityRules(
        _decay(ratings, options, reliability.HALF_LIFE),
        options.bad_weight or defaults.bad_weight,
        to_fixed(options.full_voice) if options.full_voice else defaults.full_voice,
    )
    rows = ratings.latest
    rater, rated, good = ratings.rater[rows], ratings.rated[rows], _good(ratings, options)[rows]
    seeds = seeds_of(ratings, options)
    lane = reliability.seeded_lane(rater, rated, good, seeds)
    ranks = lane.ranks(ROUNDS) if is_exact and seeds.any() else lane.converged()
    voice = reliability.voices(ranks, seeds, rules)
    if now is None and ratings.time is not None:
        # A rater with no voice must not age everyone else's ratings with a later date.
        now = ratings.time[voice[ratings.rater] > 0].max(initial=ratings.time[0])
    weight = reliability.weights(voice[rater], _ages(ratings, now)[rows], rules)
    for_it, against = reliability.totals(rated, good, weight, ratings.count)

    def breakdown(account: int) -> Breakdown:
        mine = rated == account
        signed = np.where(good[mine], 1, -rules.bad_weight) * weight[mine]
        amounts = signed / (2 * reliability.denominator(for_it, against, rules)[account])
        return Breakdown(rater[mine], amounts, {"where every account starts": 0.5})

    notes = [] if seeds.any() else [NO_SEEDS]
    if ratings.time is None:
        notes.append("there is no time column, so old ratings do not fade")
    scores = reliability.reliability(for_it, against, rules) / ONE
    return Result(scores, (for_it + against) / ONE, breakdown, tuple(notes))


def score_risk(ratings: Ratings, options: Options, now: float | None) -> Result:
    from trustroot.scoring.risk.forecast import Forecast

    viewer = None if options.viewer is None else ratings.place_of(options.viewer, "viewer")
    forecast = Forecast(ratings, seeds_of(ratings, options), now, base=options.risk_rules)
    result = forecast.general()
    return result if viewer is None else forecast.personal(viewer, result)


def score_netflow(ratings: Ratings, options: Options, now: float | None) -> Result:
    if options.viewer is None:
        raise InputError("netflow is one account's view: pass --viewer ACCOUNT")
    alpha = 1 if options.alpha is None else options.alpha
    if not 1 <= alpha <= netflow.MAX_ALPHA:
        raise InputError(f"--alpha must be from 1 to {netflow.MAX_ALPHA} for netflow")
    source, target, work = work_graph(ratings, options)
    viewer = int(ratings.places_of([str(options.viewer)], "viewer")[0])
    flow = netflow.NetFlow(source, target, work, ratings.count, viewer, alpha)
    return Result(
        flow.scores,
        raters_of(np.concatenate([source, target]), ratings.count),
        lambda account: Breakdown(*flow.first_hops(account)),
        (f"informativeness: {flow.informativeness:.1%} of the other accounts score above zero",),
    )


def score_closeness(ratings: Ratings, options: Options, now: float | None) -> Result:
    rows = good_links(ratings, options)
    found = centrality.closeness(ratings.rater[rows], ratings.rated[rows], ratings.count)
    return _structural(*found, ratings.rated[rows], "the chains of good ratings that lead to it")


def score_betweenness(ratings: Ratings, options: Options, now: float | None) -> Result:
    ends = ratings.rater[rows := good_links(ratings, options)], ratings.rated[rows]
    found = centrality.betweenness(*ends, ratings.count)
    return _structural(*found, np.concatenate(ends), "the shortest chains that pass through it")


def score_convergence(ratings: Ratings, options: Options, now: float | None) -> Result:
    source, target, weight = work_graph(ratings, options)
    hops, searched = NetFlows(source, target, weight, ratings.count).of_everyone()
    why = "the hops after which giving and receiving balance"
    return _structural(hops.astype(np.float64), searched, np.concatenate([source, target]), why)


def _structural(scores: Floats, searched: int, linked: Ints, why: str) -> Result:
    """Return the result of a model that goes by the whole graph's shape, and by no one rater."""
    note = (
        f"exact values would take over a minute, so these are estimates from a sample of"
        f" {searched:,} accounts"
    )
    return Result(
        scores,
        raters_of(linked, len(scores)),
        lambda account: Breakdown(np.zeros(0, np.int64), np.zeros(0), {why: scores[account]}),
        (note,) * (searched < len(scores)),
    )


def good_links(ratings: Ratings, options: Options) -> Ints:
    """Return the rows that are good, and the latest of their pair."""
    rows = ratings.latest
    return rows[_good(ratings, options)[rows]]


def work_graph(ratings: Ratings, options: Options) -> tuple[Ints, Ints, Floats]:
    """Return an edge for each pair whose ratings add up to more than zero, with that sum."""
    if options.min_rating is not None:
        ratings = ratings.take(ratings.rating >= options.min_rating)
    return summed_pairs(ratings.rater, ratings.rated, ratings.rating, ratings.by_pair)


@dataclass(frozen=True)
class Scorer:
    """This describes a model: the function that runs it, and the options that it uses."""

    run: Callable[[Ratings, Options, float | None], Result]
    options: tuple[str, ...]
    needs_order: bool = True
    unknown: float = 0
    """This is the score of an account that is not in the ratings."""
    is_low_good: bool = False
    direction: str = "higher is better"
    """This says which way the score points, for the head of a table."""


SCORERS = {
    "der": Scorer(score_der, ("decay",)),
    "pagerank": Scorer(score_pagerank, ("alpha", "min_rating"), needs_order=False),
    "eigentrust": Scorer(
        score_eigentrust, ("alpha", "min_rating", "seeds", "pretrust"), needs_order=False
    ),
    "impact": Scorer(score_impact, ("decay", "min_rating")),
    "reliability": Scorer(
        score_reliability,
        ("decay", "min_rating", "seeds", "pretrust", "bad_weight", "full_voice"),
        unknown=0.5,
    ),
    "risk": Scorer(
        score_risk,
        ("seeds", "pretrust", "viewer", "full_complaint", "full_praise"),
        is_low_good=True,
        direction="lower is safer",
    ),
    "netflow": Scorer(score_netflow, ("alpha", "min_rating", "viewer"), needs_order=False),
    "closeness": Scorer(score_closeness, ("min_rating",), direction="higher is more central"),
    "betweenness": Scorer(score_betweenness, ("min_rating",), direction="higher is more central"),
    "convergence": Scorer(
        score_convergence, ("min_rating",), needs_order=False, direction="higher is more hops"
    ),
}


def estimate_scores(model: str, ratings: Ratings, options: Options, now: float | None) -> Floats:
    """Return a model's scores for a comparison, which needs many but not their last digits."""
    if model in (quicker := {"der": score_der, "reliability": score_reliability}):
        return quicker[model](ratings, options, now, is_exact=False).scores
    return SCORERS[model].run(ratings, options, now).scores


def trusted_places(ratings: Ratings, options: Options) -> Ints:
    return ratings.places_of(options.trusted, "seed")


def seeds_of(ratings: Ratings, options: Options) -> Bools:
    return _trusted(ratings, options) > 0


def _trusted(ratings: Ratings, options: Options) -> Floats:
    weights = np.zeros(ratings.count)
    np.add.at(weights, trusted_places(ratings, options), list(options.trusted.values()))
    return weights


def _good(ratings: Ratings, options: Options) -> Bools:
    if options.min_rating is None:
        return reliability.is_good(ratings.scores)
    return ratings.rating >= options.min_rating


def _decay(ratings: Ratings, options: Options, default: str) -> int:
    if ratings.time is not None:
        return options.decay_seconds(default)
    if options.decay_seconds("off"):
        raise InputError(f"--decay needs a time column, and {ratings.source} has none")
    return 0


def _ages(ratings: Ratings, now: float | None) -> Ints:
    """Return each rating's age, in whole seconds."""
    if ratings.time is None:
        return np.zeros(len(ratings), np.int64)
    ages: Floats = (ratings.time[-1] if now is None else now) - ratings.time
    return np.maximum(ages, 0).astype(np.int64)
