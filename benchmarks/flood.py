"""Run floods of wrong proposals and of disputes against services that have little ether.

The benchmark mines Anvil's blocks itself, and the services wait for 2 confirmations. The delay is
from the end of the right root's window until it is final.

`LIARS=n` sets the size of every flood, and `FLOODS=a,b` picks some of them.
"""

import os
import sys
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory

from testbed.floods import FLOODS, run


def measure() -> dict[str, float]:
    found = {}
    for name in os.environ.get("FLOODS", ",".join(FLOODS)).split(","):
        if name not in FLOODS:
            sys.exit(f"Error: FLOODS takes some of {','.join(FLOODS)}")
        count = int(os.environ.get("LIARS", FLOODS[name].count))
        with TemporaryDirectory() as folder:
            found[name] = run(replace(FLOODS[name], count=count), Path(folder))
        print(name, found[name], file=sys.stderr)
    return {
        "wrong_roots": sum(figures["wrong_roots"] for figures in found.values()),
        "bonds_lost": sum(figures["bonds_lost"] for figures in found.values()),
        "delay_clocks": max(figures["delay_clocks"] for figures in found.values()),
        **{f"{name}_{key}": value for name in found for key, value in found[name].items()},
    }
