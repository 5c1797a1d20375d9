"""The checkout's Solidity, compiled by npm's solc."""

import hashlib
import json
import subprocess
from functools import cache
from pathlib import Path

from trustroot.support.files import replacing

ROOT = Path(__file__).parents[2]


@cache
def compiled():
    """Each file's contracts by name, as artifacts. A warning fails like an error."""
    paths = [*ROOT.glob("contracts/**/*.sol"), *ROOT.glob("tests/contracts/harnesses/*.sol")]
    request = {
        "language": "Solidity",
        "sources": {p.relative_to(ROOT).as_posix(): {"content": p.read_text()} for p in paths},
        "settings": {
            "optimizer": {"enabled": True},
            "outputSelection": {"*": {"*": ["abi", "evm.bytecode.object"]}},
        },
    }
    output = json.loads(_solc(json.dumps(request, sort_keys=True)))
    assert "errors" not in output, "".join(e["formattedMessage"] for e in output["errors"])
    return {
        Path(path).stem: {
            name: {"abi": found["abi"], "bytecode": found["evm"]["bytecode"]["object"]}
            for name, found in contracts.items()
        }
        for path, contracts in output["contracts"].items()
    }


def _solc(request):
    """Return the compiler's output, which is kept on disk while its inputs stay the same."""
    compiler = (ROOT / "node_modules/solc/package.json").read_text()
    digest = hashlib.sha256((compiler + request).encode()).hexdigest()[:16]
    if not (path := ROOT / f".cache/solidity-{digest}.json").exists():
        script = "console.log(require('solc').compile(require('fs').readFileSync(0, 'utf8')))"
        printed = subprocess.check_output(
            ["node", "-e", script], input=request, text=True, cwd=ROOT
        )
        with replacing(path) as file:
            file.write(printed)
    return path.read_text()
