"""The real ratings that some benchmarks run on."""

import os
import sys
from pathlib import Path


def alpha_file() -> Path:
    path = Path(os.environ.get("TRUSTROOT_DATA", "."), "soc-sign-bitcoinalpha.csv")
    if not path.exists():
        sys.exit(f"Error: set TRUSTROOT_DATA to a folder that holds {path.name}")
    return path
