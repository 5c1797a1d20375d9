"""Time the commands on a market in which one shop has most ratings, beside an even one.

Times are the CPU seconds of a whole process. This needs TRUSTROOT_DATA.
"""

from pathlib import Path
from tempfile import TemporaryDirectory

from pyarrow import csv

from benchmarks.data import TRUSTROOT, alpha_file, process_cost
from testbed.markets import traders

RATINGS, SHOP_SHARE = 240_000, 0.7
SEEDS = ("1", "2", "3", "4")


def measure() -> dict[str, float]:
    seeds, figures = ("--seeds", ",".join(SEEDS)), {}
    risk = ("--model", "risk", *seeds)
    figures["alpha_risk_seconds"], _ = process_cost(TRUSTROOT, "score", alpha_file(), *risk, runs=5)
    with TemporaryDirectory() as folder:
        for market, share in (("even", 0), ("shop", SHOP_SHARE)):
            csv.write_csv(traders(RATINGS, share), path := Path(folder, "ratings.csv"))
            jobs = {
                "risk": ("score", path, *risk),
                "personal_risk": ("score", path, *risk, "--viewer", SEEDS[0]),
                "backtest": ("backtest", path, *seeds),
                "attack": ("attack", path, *seeds),
            }
            for job, arguments in jobs.items():
                runs = 3 if arguments[0] == "score" else 1
                cost = process_cost(TRUSTROOT, *arguments, runs=runs)
                figures[f"{market}_{job}_seconds"], figures[f"{market}_{job}_mb"] = cost
    return figures
