"""Print a benchmark's figures as a table, and then as one line of JSON."""

import compileall
import json
import sys
from importlib import import_module
from pathlib import Path

NAMES = (
    "gas",
    "amsterdam",
    "reliability",
    "shipped",
    "voice",
    "rings",
    "dispute",
    "flood",
    "sieges",
    "faults",
    "index",
    "trustchain",
    "api",
    "writes",
    "popular",
    "engine",
    "scale",
    "limits",
    "fuzz",
    "install",
    "mutation",
)


def main() -> None:
    if len(sys.argv) != 2 or sys.argv[1] not in NAMES:
        sys.exit(f"Error: choose a benchmark with ONLY={'|'.join(NAMES)}")
    # An install compiles its Python, as the peers' did, but a checkout may be barred from that.
    compileall.compile_dir(Path(__file__).parents[1] / "offchain/trustroot", quiet=2)
    figures = import_module(f"benchmarks.{sys.argv[1]}").measure()
    width = max(map(len, figures))
    for name, value in figures.items():
        shown = f"{value:,}" if isinstance(value, int) else f"{value:,.4g}"
        print(f"{name:<{width}}  {shown:>12}")
    print(json.dumps(figures))


main()
