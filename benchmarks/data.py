"""What several benchmarks need: the real ratings, and a stopwatch for whole processes."""

import os
import subprocess
import sys
import time
from pathlib import Path
from statistics import median

TRUSTROOT = Path(sys.executable).with_name("trustroot")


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
