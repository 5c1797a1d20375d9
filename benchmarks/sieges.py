"""Run the real keeper and watcher through drawn histories, and measure what delay costs.

A history has base fees of 0.02 to 300 gwei, a purse of 0.3 to 1 ETH, up to 60 rivals, and up to 46
games against the honest bond. A simulated pool follows Geth's rules. The network has 12 or 40
accounts, and there are no reorganisations. `SIEGES=n` sets the number of histories, and the default
of 500 takes about 20 minutes.
"""

import logging
import os
import sys
from collections import Counter
from collections.abc import Callable, Sequence
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace

from rich.console import Console
from rich.progress import track

from testbed.sieges.history import BOND, ETHER, History, Style, drawn
from testbed.sieges.judge import ASSUMPTIONS, CLOCK_BLOCKS_PER_GAME, Verdict, reserve
from testbed.sieges.run import run

SIEGES = 500
PRIZE = BOND / 2 / ETHER
STALLING = History(rounds=100, accounts=40, style=Style.ABSENT)

Play = Callable[[Sequence[History]], list[Verdict]]


def measure() -> dict[str, float]:
    count = int(os.environ.get("SIEGES", SIEGES))
    with ProcessPoolExecutor(initializer=logging.disable) as pool:

        def play(histories: Sequence[History]) -> list[Verdict]:
            verdicts, console = pool.map(_reported, histories), Console(stderr=True)
            return list(track(verdicts, "Sieges", len(histories), console=console, transient=True))

        crowd = pool.submit(_crowd)
        figures = _promises(play, count) | _waves(play) | _prizes(play) | _tricks(play)
        return figures | crowd.result()


def _reported(history: History) -> Verdict:
    verdict = run(history)
    if verdict.failures:
        print(f"{', '.join(sorted(verdict.failures))}: {history}", file=sys.stderr)
    return verdict


def _promises(play: Play, count: int) -> dict[str, float]:
    verdicts = play([drawn(seed) for seed in range(count)])
    failures = Counter(failure for verdict in verdicts for failure in verdict.failures)
    figures = {
        "histories": count,
        "within_assumptions": sum(not verdict.broken for verdict in verdicts),
        "wrong_roots": failures["wrong root"],
        "bonds_lost": failures["bond lost"],
        "games_given_up": failures["game given up"],
        "double_bonds": failures["two bonds"],
        "games_won": sum(verdict.games_won for verdict in verdicts),
        "challenges_lost": sum(verdict.games_lost for verdict in verdicts),
        "undecided": sum(not (verdict.is_decided or verdict.broken) for verdict in verdicts),
    }
    for assumption in ASSUMPTIONS:
        beyond = [verdict for verdict in verdicts if assumption in verdict.broken]
        name = f"beyond_{assumption.replace(' ', '_')}"
        figures[name] = len(beyond)
        figures[f"{name}_wrong_roots"] = sum(verdict.wrong_root for verdict in beyond)
        figures[f"{name}_bonds_lost"] = sum(verdict.bond_lost for verdict in beyond)
    return dict(figures)


def _waves(play: Play) -> dict[str, float]:
    """Measure the first two waves of challenges, against more rivals than they can take on."""
    figures: dict[str, float] = {}
    for gwei, purse, rivals, accomplices in (1, 0.45, 200, (0, 4, 40)), (20, 1.3, 40, (0, 4, 20)):
        flood = replace(_at(gwei), purse=purse, rivals=rivals, clocks=1.3)
        verdicts = play([replace(flood, shadows=count) for count in accomplices])
        for count, verdict in zip(accomplices, verdicts, strict=True):
            first, second = verdict.waves[:2]
            figures[f"wave_growth_{gwei}_gwei_{count}_accomplices"] = second / first

    purses = {1: 1.0, 20: 6.0, 100: 30.0}
    floods = [replace(_at(gwei), purse=purses[gwei], rivals=120, clocks=0) for gwei in purses]
    for flood, verdict in zip(floods, play(floods), strict=True):
        spare = flood.purse - (BOND + reserve(flood, 0)) / ETHER
        figures[f"challenge_ether_{flood.base_fees[0][1]}_gwei"] = spare / verdict.waves[0]
    return figures


def _prizes(play: Play) -> dict[str, float]:
    """Return the honest share of a prize, once accomplices have spent about 1% of a bond."""
    figures = {}
    for gwei, tip, accomplices in (0.1, 0.01, 8), (1, 1, 4):
        quiet = replace(_at(gwei), tips=((0, tip),))
        alone, shared, nobody = play(
            [replace(quiet, rivals=1), replace(quiet, rivals=1, shadows=accomplices), quiet]
        )
        figures[f"prize_share_{gwei}_gwei_alone"] = (alone.gain - nobody.gain) / PRIZE
        figures[f"prize_share_{gwei}_gwei"] = (shared.gain - nobody.gain) / PRIZE
    return figures


def _tricks(play: Play) -> dict[str, float]:
    """Measure games that only lengthen the liar's clock, and challenges that lapse."""
    lapsing = replace(STALLING, has_decoy=True, rivals=10, starts_at=49, rivals_at=60)
    padded, lapsed, quiet = play(
        [replace(STALLING, rivals=1, padding=150), lapsing, replace(lapsing, rivals=0)]
    )
    return {
        "padding_delay_clocks": padded.delay_clocks,
        "padding_stakes_forfeited": padded.accomplice_games_lost,
        "lapse_prize_share": (lapsed.gain - quiet.gain) / lapsing.rivals / PRIZE,
    }


def _crowd() -> dict[str, float]:
    """Play as many games as the least purse is said to defend at once, at the worst fee."""
    least = replace(_at(100), is_keeper=False, purse=0.41, clock=3_600, clocks=0.5, accounts=100)
    games = least.clock // CLOCK_BLOCKS_PER_GAME
    verdict = _reported(replace(least, rivals=1, disputes=games))
    return {"crowd_games": games, "crowd_games_won": verdict.games_won}


def _at(gwei: float) -> History:
    return replace(STALLING, base_fees=((0, gwei),))
