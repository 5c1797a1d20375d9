"""This module holds what several benchmarks need: the real ratings, and a stopwatch."""

import os
import subprocess
import sys
import time
from pathlib import Path
from statistics import median

TRUSTROOT = Path(sys.executable).with_name("trustroot")
# A child's peak starts from its parent's, so a small process stands between.
_MEASURE = """
import resource, subprocess, sys
subprocess.run(sys.argv[1:], check=True, capture_output=True)
used = resource.getrusage(resource.RUSAGE_CHILDREN)
print(used.ru_utime + used.ru_stime, used.ru_maxrss)
"""


def alpha_file() -> Path:
    return data_file("soc-sign-bitcoinalpha.csv")


def data_file(name: str) -> Path:
    path = Path(os.environ.get("TRUSTROOT_DATA", "."), name)
    if not path.exists():
        sys.exit(f"Error: set TRUSTROOT_DATA to a folder that holds {path.name}")
    return path


def process_seconds(*command: str | Path, runs: int = 7) -> float:
    def once() -> float:
        started = time.perf_counter()
        subprocess.run(command, check=True, capture_output=True)
        return time.perf_counter() - started

    return median(once() for _ in range(runs))


def process_cost(*command: str | Path, runs: int) -> tuple[float, float]:
    """Return a command's CPU seconds and its peak in megabytes, each the median of some runs."""

    def once() -> tuple[float, float]:
        output = subprocess.check_output([sys.executable, "-c", _MEASURE, *command], text=True)
        seconds, kilobytes = map(float, output.split())
        return seconds, kilobytes * 1024 / 1e6

    seconds, megabytes = zip(*(once() for _ in range(runs)), strict=True)
    return median(seconds), median(megabytes)
