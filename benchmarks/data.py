"""What several benchmarks need: the real ratings, and a stopwatch for whole processes."""

import os
import subprocess
import sys
import time
from pathlib import Path
from statistics import median


def alpha_file() -> Path:
    path = Path(os.environ.get("TRUSTROOT_DATA", "."), "soc-sign-bitcoinalpha.csv")
    if not path.exists():
        sys.exit(f"Error: set TRUSTROOT_DATA to a folder that holds {path.name}")
    return path


def process_seconds(*command: str | Path, runs: int = 7) -> float:
    def once() -> float:
        started = time.perf_counter()
        subprocess.run(command, check=True, capture_output=True)
        return time.perf_counter() - started

    return median(once() for _ in range(runs))
