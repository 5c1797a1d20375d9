"""Break the contracts one small fault, or mutant, at a time, and see whether the tests notice.

Each assert is removed, and each comparison is turned into its opposite. In the files that move
money, each arithmetic operator is replaced too, and each number is raised by one.

With SAMPLE=n, every mutant of the CORE contracts and their modules is tried, and a seeded sample of
n from the rest. With SINCE=commit, those of the files that have changed since are tried, and no
others. With MONEY=1, only those of arithmetic and numbers are. Verdicts are kept in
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
from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory

from vyper import ast as vyper_ast

from benchmarks.trial import DOES_NOT_COMPILE, first_failure
from trustroot.node.artifacts import deployable, imported

ROOT = Path(__file__).parents[1]
VERDICTS = ROOT / ".cache/mutation.jsonl"
CORE = "ReputationOracle", "Disputes", "Referee", "FeEx"
NEAREST = 4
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
MOVES_MONEY = {"ReputationOracle", "Stipend", "Vouches", "escrow", "gas_prices", "payouts"}
REPLACEMENTS = {"+": "-", "-": "+", "*": "//", "//": "*"}
ARITHMETIC = re.compile(r"//|[-+*]")
OPERATOR = re.compile(r"<=|>=|==|!=|<|>|\bnot in\b|\bin\b")

_DISPUTES = ["contracts/games/test_disputes", "epoch/test_referee", "epoch/test_lies"]
_MONEY = [
    "contracts/games/test_disputes",
    "contracts/games/test_rivalry",
    "contracts/games/test_gas_repaid",
]
_ENDORSEMENTS = [
    "contracts/test_endorsements",
    "contracts/test_endorsements_stateful",
    "contracts/test_moves",
    "contracts/test_corrections",
]
_MOVES = ["contracts/test_moves", "contracts/test_moves_stateful"]
_SIGNED = ["contracts/test_signed_feedback", "contracts/test_smart_wallets"]
_FEEDBACK = [
    "contracts/test_feex",
    "contracts/test_rate",
    "contracts/test_prices",
    "contracts/test_pair_memory",
    "contracts/test_signed_feedback",
    "contracts/test_corrections",
    "contracts/test_moves",
    "history/test_history",
    "epoch/test_whole_roots",
]
_VOUCHES = [
    "contracts/test_vouch_requirements",
    "contracts/test_vouches",
    "contracts/test_vouches_stateful",
    "contracts/test_moves",
]
_RULES = [
    *(f"contracts/rules/test_{name}" for name in ("changes", "limits", "voiding", "blocking")),
    "contracts/rules/test_hostile",
    "contracts/test_deadlines",
]
TESTS = {
    "Accounts": ["contracts/test_accounts", *_MOVES],
    "Disputes": [*_MONEY, *_RULES, *_DISPUTES[1:]],
    "Endorsements": [*_ENDORSEMENTS, "contracts/test_deadlines", "epoch/test_referee"],
    "Factory": ["contracts/test_factory"],
    "FeEx": _FEEDBACK,
    "FraudRegistry": ["contracts/test_fraud_registry"],
    "Referee": ["epoch/test_whole_roots", *_DISPUTES[1:]],
    "ReputationOracle": [
        "contracts/test_oracle",
        "contracts/test_standing",
        *_MONEY,
        *_RULES,
        "history/test_history",
        "services/test_timed_deadlines",
    ],
    "Reviews": ["contracts/test_reviews", "contracts/test_moves"],
    "Seeds": ["contracts/test_seeds", "contracts/test_moves"],
    "SmartWallets": _SIGNED,
    "Stipend": ["contracts/test_stipend"],
    "EasResolver": ["bridges/test_eas"],
    "Erc8004Bridge": ["bridges/test_erc8004"],
    "RiskPublisher": ["bridges/test_erc8004"],
    "rating_scale": ["bridges/test_erc8004", "bridges/test_eas"],
    "StorageMarket": ["contracts/test_storage_market", "contracts/test_open_deals"],
    "Vouches": [*_VOUCHES, "contracts/test_deadlines"],
    "account_book": ["contracts/test_accounts", *_MOVES],
    "bisection": [*_DISPUTES, "contracts/games/test_gas_repaid"],
    "clocks": [*_MONEY, *_RULES],
    "complaint_book": _FEEDBACK,
    "corrections": ["contracts/test_corrections"],
    "deadlines": _RULES,
    "deal_book": _FEEDBACK,
    "endorsement_book": [*_ENDORSEMENTS, "epoch/test_referee"],
    "escrow": [*_MONEY, *_RULES],
    "experience": ["contracts/test_experience"],
    "facts": ["epoch/test_referee", "contracts/test_standing"],
    "fixed_point": ["contracts/test_fade", "epoch/test_referee"],
    "gas_prices": [*_MONEY, *_RULES],
    "history_import": ["history/test_history", "epoch/test_whole_roots"],
    "impact": _ENDORSEMENTS,
    "merkle": ["contracts/test_oracle"],
    "moderation": _ENDORSEMENTS,
    "ownership": ["contracts/test_feex"],
    "pair_book": _FEEDBACK,
    "pair_memory": ["contracts/test_pair_memory", "epoch/test_referee"],
    "parties": [*_FEEDBACK, "contracts/test_reviews"],
    "payouts": ["contracts/test_oracle", "contracts/test_vouches"],
    "prices": ["contracts/test_prices", "contracts/test_pair_memory"],
    "raters": _FEEDBACK,
    "risk": ["epoch/test_whole_roots", *_DISPUTES[1:]],
    "rivalry": [*_MONEY, *_RULES],
    "rule_changes": _RULES,
    "rows": _DISPUTES[1:],
    "voice": _DISPUTES[1:],
    "score_gate": ["contracts/test_score_gate", "contracts/test_deal_gate"],
    "signatures": _SIGNED,
    "snapshots": _FEEDBACK,
    "typed_data": ["contracts/test_signed_feedback", "contracts/test_fraud_registry"],
    "vouch_book": [*_VOUCHES, "contracts/test_deadlines"],
    "wallets": _MOVES,
    "wiring": ["contracts/test_accounts", *_MOVES],
}


@dataclass(frozen=True)
class Mutant:
    path: Path
    line: int
    name: str
    source: str
    reason: str
    """This is the reason of the assert that the fault is in, if it is in one."""
    is_arithmetic: bool = False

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
        yield Mutant(path, node.lineno, name, text[:start] + kept + text[end:], node.msg.value)
    for node in tree.get_descendants(vyper_ast.Compare):
        found = OPERATOR.search(text, span(node.left)[1], span(node.right)[0])
        if found is None:
            raise AssertionError(f"{path}:{node.lineno} has no operator")
        flipped = text[: found.start()] + OPPOSITES[found[0]] + text[found.end() :]
        name = f"{path}:{node.lineno}:{node.col_offset} with {found[0]} flipped"
        check = node.get_ancestor(vyper_ast.Assert)
        yield Mutant(path, node.lineno, name, flipped, check.msg.value if check else "")
    if path.stem not in MOVES_MONEY:
        return

    def replaced(node: vyper_ast.VyperNode, start: int, end: int, new: str) -> Mutant:
        name = f"{path}:{node.lineno}:{node.col_offset} with {new} for {text[start:end]}"
        return Mutant(path, node.lineno, name, text[:start] + new + text[end:], "", True)

    for node in tree.get_descendants((vyper_ast.BinOp, vyper_ast.AugAssign)):
        is_binary = isinstance(node, vyper_ast.BinOp)
        left, right = (node.left, node.right) if is_binary else (node.target, node.value)
        found = ARITHMETIC.search(text, span(left)[1], span(right)[0])
        if found and not isinstance(node.op, vyper_ast.Pow):
            yield replaced(node, *found.span(), REPLACEMENTS[found[0]])
    for node in tree.get_descendants(vyper_ast.Int):
        yield replaced(node, *span(node), str(node.value + 1))


def likely_killers(mutant: Mutant, files: list[str], killers: dict[Mutant, str]) -> list[str]:
    """Return the tests that name the assert's reason, and the nearest mutants' killers."""
    named = [
        f"{file}::{node.name}"
        for file in files
        for node in ast.parse((ROOT / file).read_text()).body
        if isinstance(node, ast.FunctionDef) and node.name.startswith("test_")
        if mutant.reason and mutant.reason in ast.unparse(node)
    ]
    neighbours = [other for other in list(killers) if other.path == mutant.path]
    neighbours.sort(key=lambda other: abs(other.line - mutant.line))
    return named + [killers[other] for other in neighbours[:NEAREST]]


def killer(mutant: Mutant, killers: dict[Mutant, str]) -> str:
    """Return the first test that fails on a mutant, or nothing if it survives."""
    files = [f"tests/{name}.py" for name in TESTS[mutant.path.stem]]
    with TemporaryDirectory() as name:
        folder = Path(name).resolve()
        for part in ("contracts", "offchain", "tests", "testbed", ".cache"):
            shutil.copytree(ROOT / part, folder / part)
        for part in ("pyproject.toml", "ape-config.yaml", "node_modules"):
            (folder / part).symlink_to(ROOT / part)
        (folder / mutant.path).write_text(mutant.source)
        return first_failure(folder, files, likely_killers(mutant, files, killers))


@cache
def changed_since(commit: str) -> set[Path]:
    """Return the contracts' files that differ from those of a commit."""
    command = "git", "diff", "--name-only", commit, "--", "contracts"
    return set(map(Path, subprocess.check_output(command, cwd=ROOT, text=True).split()))


def measure() -> dict[str, float]:
    paths = sorted(path.relative_to(ROOT) for path in ROOT.glob("contracts/**/*.vy"))
    everything = [mutant for path in paths for mutant in mutants(path)]
    random.Random(0).shuffle(everything)
    core = {path.relative_to(ROOT) for name in CORE for path in imported(deployable()[name])}
    rest = [mutant for mutant in everything if mutant.path not in core]
    sample = [mutant for mutant in everything if mutant.path in core]
    sample += rest[: int(os.environ.get("SAMPLE", len(rest)))]
    if since := os.environ.get("SINCE"):
        sample = [mutant for mutant in everything if mutant.path in changed_since(since)]
    if os.environ.get("MONEY"):
        sample = [mutant for mutant in everything if mutant.is_arithmetic]
    VERDICTS.parent.mkdir(exist_ok=True)
    VERDICTS.touch()
    control = Path("contracts/Seeds.vy")
    if killer(Mutant(control, 0, "the control", (ROOT / control).read_text(), ""), {}):
        raise AssertionError("the tests fail on unchanged contracts, so no verdict would mean much")
    verdicts = dict(map(json.loads, VERDICTS.read_text().splitlines()))
    killers = {mutant: verdicts[mutant.key] for mutant in sample if verdicts.get(mutant.key)}

    def judge(mutant: Mutant) -> bool:
        if mutant not in killers and (test := killer(mutant, killers)):
            killers[mutant] = test
            with VERDICTS.open("a") as file:
                print(json.dumps([mutant.key, test]), file=file)
        verdict = f"killed by {killers[mutant]}" if mutant in killers else "SURVIVED"
        sys.stderr.write(f"{mutant.name}: {verdict}\n")
        return mutant in killers

    with ThreadPoolExecutor(os.cpu_count()) as pool:
        killed = sum(pool.map(judge, sample))
    invalid = sum(test == DOES_NOT_COMPILE for test in killers.values())
    return {
        "mutants": len(everything),
        "core_mutants": len(everything) - len(rest),
        "tried": len(sample) - invalid,
        "killed": killed - invalid,
        "killed_share": (killed - invalid) / (len(sample) - invalid),
    }
