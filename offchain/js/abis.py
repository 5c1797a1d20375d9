"""This script writes src/abis.ts from the contracts.

`make format` runs it, and `make lint` checks the file.
"""

import json
import sys
from pathlib import Path

from trustroot.deployment.bridge import BRIDGES
from trustroot.deployment.wiring import NAMES
from trustroot.node.artifacts import artifact

TARGET = Path(__file__).with_name("src") / "abis.ts"
HEADER = "// Generated from the contracts by abis.py. Do not edit it: run `make format`.\n"


def constant(name: str) -> str:
    entries = (entry for entry in artifact(name)["abi"] if entry["type"] != "constructor")
    lines = "".join(f"  {json.dumps(entry, sort_keys=True)},\n" for entry in entries)
    return f"\nexport const {name[0].lower()}{name[1:]}Abi = [\n{lines}] as const;\n"


if __name__ == "__main__":
    text = HEADER + "".join(map(constant, sorted([*NAMES, *BRIDGES])))
    if "--check" not in sys.argv:
        TARGET.write_text(text)
    elif TARGET.read_text() != text:
        sys.exit(f"{TARGET.name} does not match the contracts: run `make format`")
