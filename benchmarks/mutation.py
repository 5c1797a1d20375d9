"""Break the contracts one check at a time, and see whether the tests notice.

Mutants are tried in a seeded order, so SAMPLE=n takes a random sample. Verdicts are kept in
.cache/mutation.jsonl, and a mutant is tried again only if it survived or its file has changed.
"""

import ast
import hashlib
import json
import os
import random
import re
import shutil
import subprocess
import sys
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory

from vyper import ast as vyper_ast

ROOT = Path(__file__).parents[1]
VERDICTS = ROOT / ".cache/mutation.jsonl"
HANG_SECONDS = 600
OPPOSITES = {
    "<=": ">",
    ">=": "<",
    "==": "!=",
    "!=": "==",
    "<": ">=",
    ">": "<=",
    "not in": "in",
    "in": "not in",
}
OPERATOR = re.compile(r"<=|>=|==|!=|<|>|\bnot in\b|\bin\b")

_DISPUTES = ["contracts/games/test_disputes", "epoch/test_referee", "epoch/test_lies"]
_MONEY = [
    "contracts/games/test_disputes",
    "contracts/games/test_rivalry",
    "contracts/games/test_gas_repaid",
]
_ENDORSEMENTS = ["contracts/test_endorsements", "contracts/test_endorsements_stateful"]
_VOUCHES = [
    "contracts/test_vouch_requirements",
    "contracts/test_vouches",
    "contracts/test_vouches_stateful",
]
TESTS = {
    "Accounts": ["contracts/test_accounts"],
    "Disputes": [*_MONEY, *_DISPUTES[1:]],
    "Endorsements": [*_ENDORSEMENTS, "epoch/test_referee"],
    "FeEx": ["contracts/test_feex"],
    "FraudRegistry": ["contracts/test_fraud_registry"],
    "Referee": _DISPUTES[1:],
    "ReputationOracle": ["contracts/test_oracle", *_MONEY],
    "Seeds": ["contracts/test_seeds"],
    "StorageMarket": ["contracts/test_storage_market"],
    "Vouches": _VOUCHES,
    "bisection": _DISPUTES,
    "clocks": _MONEY,
    "endorsement_book": [*_ENDORSEMENTS, "epoch/test_referee"],
    "escrow": _MONEY,
    "experience": ["contracts/test_experience"],
    "fixed_point": ["contracts/test_fade"],
    "gas_prices": _MONEY,
    "impact": _ENDORSEMENTS,
    "merkle": ["contracts/test_oracle"],
    "moderation": _ENDORSEMENTS,
    "ownership": ["contracts/test_feex"],
    "payouts": ["contracts/test_oracle"],
    "risk": ["epoch/test_referee", "epoch/test_lies"],
    "rivalry": _MONEY,
    "snapshots": ["contracts/test_feex"],
    "vouch_book": _VOUCHES,
    "wiring": ["contracts/test_accounts"],
}


@dataclass(frozen=True)
class Mutant:
    path: Path
    name: str
    source: str
    reason: str
    """That of the assert that it is in, if any."""

    @property
    def key(self) -> str:
        return hashlib.sha256(self.source.encode()).hexdigest()[:20]


def mutants(path: Path) -> Iterator[Mutant]:
    text = (ROOT / path).read_text()
    starts = [0, 0, *(line.end() for line in re.finditer("\n", text))]

    def span(node: vyper_ast.VyperNode) -> tuple[int, int]:
        return starts[node.lineno] + node.col_offset, starts[node.end_lineno] + node.end_col_offset

    tree = vyper_ast.parse_to_ast(text)
    for node in tree.get_descendants(vyper_ast.Assert):
        start, end = span(node)
        # The condition may have an effect, which has to stay.
        kept = f"_ignored: bool = ({node.test.node_source_code})"
        name = f"{path}:{node.lineno} without its assert"
        yield Mutant(path, name, text[:start] + kept + text[end:], node.msg.value)
    for node in tree.get_descendants(vyper_ast.Compare):
        found = OPERATOR.search(text, span(node.left)[1], span(node.right)[0])
        if found is None:
            raise AssertionError(f"{path}:{node.lineno} has no operator")
        flipped = text[: found.start()] + OPPOSITES[found[0]] + text[found.end() :]
        name = f"{path}:{node.lineno}:{node.col_offset} with {found[0]} flipped"
        check = node.get_ancestor(vyper_ast.Assert)
        yield Mutant(path, name, flipped, check.msg.value if check else "")


def selections(mutant: Mutant) -> Iterator[list[str]]:
    """The tests that name the assert's reason, and then all that bear on the contract."""
    files = [f"tests/{name}.py" for name in TESTS[mutant.path.stem]]
    named = [
        f"{file}::{node.name}"
        for file in files
        for node in ast.parse((ROOT / file).read_text()).body
        if isinstance(node, ast.FunctionDef) and node.name.startswith("test_")
        if mutant.reason and mutant.reason in ast.unparse(node)
    ]
    yield from filter(None, (named, files))


def is_killed(mutant: Mutant) -> bool:
    with TemporaryDirectory() as folder:
        for part in ("contracts", "offchain", "tests", "testbed", ".cache"):
            shutil.copytree(ROOT / part, Path(folder, part))
        for part in ("pyproject.toml", "ape-config.yaml", "node_modules"):
            Path(folder, part).symlink_to(ROOT / part)
        Path(folder, mutant.path).write_text(mutant.source)
        env = os.environ | {"PYTHONPATH": f"{folder}/offchain"}

        def run(*command: str) -> "subprocess.CompletedProcess[str]":
            return subprocess.run(
                command, cwd=folder, env=env, capture_output=True, text=True, timeout=HANG_SECONDS
            )

        # A mutant that does not compile would look killed.
        build = "from trustroot.node.artifacts import *; [artifact(name) for name in deployable()]"
        if (built := run(sys.executable, "-c", build)).returncode:
            raise AssertionError(f"{mutant.name} does not compile: {built.stderr[-500:]}")
        for tests in selections(mutant):
            try:
                result = run(sys.executable, "-m", "pytest", "-x", "-q", "--tb=no", *tests)
            except subprocess.TimeoutExpired:
                return True  # Tests that never end have noticed too.
            if result.returncode not in {0, 1}:
                raise AssertionError(f"the tests did not run for {mutant.name}: {result.stdout}")
            if result.returncode:
                return True
    return False


def measure() -> dict[str, float]:
    paths = sorted(path.relative_to(ROOT) for path in ROOT.glob("contracts/**/*.vy"))
    everything = [mutant for path in paths for mutant in mutants(path)]
    random.Random(0).shuffle(everything)
    sample = everything[: int(os.environ.get("SAMPLE", len(everything)))]
    control = Path("contracts/Seeds.vy")
    if is_killed(Mutant(control, "the control", (ROOT / control).read_text(), "")):
        raise AssertionError("the tests fail on unchanged contracts, so no verdict would mean much")
    VERDICTS.parent.mkdir(exist_ok=True)
    VERDICTS.touch()
    verdicts = dict(map(json.loads, VERDICTS.read_text().splitlines()))

    def judge(mutant: Mutant) -> bool:
        if not (killed := bool(verdicts.get(mutant.key))):
            killed = is_killed(mutant)
            with VERDICTS.open("a") as file:
                print(json.dumps([mutant.key, killed]), file=file)
        sys.stderr.write(f"{'killed  ' if killed else 'SURVIVED'} {mutant.name}\n")
        return killed

    with ThreadPoolExecutor(os.cpu_count()) as pool:
        killed = sum(pool.map(judge, sample))
    return {
        "mutants": len(everything),
        "tried": len(sample),
        "killed": killed,
        "killed_share": killed / len(sample),
    }
