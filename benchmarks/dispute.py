"""Play games on Anvil against a liar, who takes each side in turn.

This needs TRUSTROOT_DATA, and takes about a quarter of an hour. The larger network is Bitcoin Alpha
with 34,047 more accounts that give one rating each, since a game's length depends on the number of
accounts alone. Each move is a transaction of its own, and each figure is the worst game's.
"""

import random
import sys

from benchmarks.data import alpha_file
from testbed.duel import Outcome, duel, random_lie
from trustroot import Settings, read_ratings
from trustroot.demo.crowd import connected_crowd
from trustroot.demo.internal_client import InternalClient
from trustroot.demo.liar import LyingTrace
from trustroot.demo.replay import Rating, Replayer
from trustroot.demo.scenario import Scenario, from_file, marketplace
from trustroot.node.ape_bridge import private_chain

GAMES = {"small": 180, "alpha": 14, "large": 8}


def play(name: str, plan: Scenario, newcomers: int = 0) -> list[Outcome]:
    """Put the scenario on a new chain, with `newcomers` more accounts that give one rating each."""
    rng = random.Random(name)
    known = [rating.provider for rating in plan.ratings]
    more = [Rating(f"new-{n}", rng.choice(known), rng.random()) for n in range(newcomers)]
    with private_chain():
        crowd = connected_crowd()
        owner = crowd.account("\0owner")
        fast_fading = {"decay_period": 5, "reliability_half_life": 50, "vouch_half_life": 50}
        seeds = [crowd.address(known[0])]
        settings = Settings.local(seeds=seeds, clock=30, risk={"day": 1}, **fast_fading)
        trust = InternalClient.deploy(settings, sender=owner)
        replayer = Replayer(trust, crowd, owner)
        replayer.replay(plan.ratings + more)
        replayer.endorse(plan.endorsements)
        replayer.vouch(plan.vouches)
        epoch = trust.oracle.open_epoch(sender=owner)
        engine = trust.epochs.trace(epoch).engine

        outcomes = []
        for game in range(GAMES[name]):
            lies = LyingTrace(engine, random_lie(engine, rng))
            outcomes.append(duel(trust, crowd, lies, liar_proposes=game % 2 == 0))
            print(f"{engine.snapshot.count:,} accounts: game {game + 1}", end="\r", file=sys.stderr)
        print(file=sys.stderr)
        return outcomes


def figures(outcomes: list[Outcome]) -> dict[str, int]:
    return {
        "rounds": max(o.rounds for o in outcomes),
        "total_gas": max(sum(o.proposer_gas + o.challenger_gas) for o in outcomes),
        "proposer_gas": max(sum(o.proposer_gas) for o in outcomes),
        "challenger_gas": max(sum(o.challenger_gas) for o in outcomes),
    }


def measure() -> dict[str, int]:
    ratings = read_ratings(alpha_file())
    plan = from_file(ratings, small=False)
    small, alpha = play("small", marketplace(small=False)), play("alpha", plan)
    large = play("large", plan, newcomers=9 * ratings.count)
    everything = small + alpha + large
    return {
        **figures(large),
        **{f"alpha_{name}": value for name, value in figures(alpha).items()},
        "max_move_gas": max(gas for o in everything for gas in o.proposer_gas + o.challenger_gas),
        "games": len(everything),
        "honest_wins": sum(o.honest_won for o in everything),
        "won_on_time": sum(o.timed_out for o in everything),
    }
