"""The public interface as lines of text. Run as a module, it adds new lines to the record."""

import dataclasses
import inspect
import re
from pathlib import Path
from unittest.mock import Mock

import trustroot
import trustroot.trustchain
from trustroot.analysis.backtests import Accuracy, Threshold
from trustroot.analysis.seeds import Seed
from trustroot.cli import trustroot as cli
from trustroot.collusion.rings import Backer, Gain
from trustroot.deployment.bridge import BRIDGES
from trustroot.deployment.wiring import NAMES
from trustroot.explorer.web import routes as api
from trustroot.history.recoveries import Recovery
from trustroot.node.artifacts import artifact
from trustroot.node.contract import abi_types
from trustroot.scoring.ranking import Entry, Explanation, Part
from trustroot.sdk.accounts import Accounts
from trustroot.sdk.bridge import Bridge
from trustroot.sdk.endorsements import Endorsements, Member
from trustroot.sdk.oracle import Oracle
from trustroot.sdk.reviews import Reviews
from trustroot.sdk.vouches import Vouches
from trustroot.trustchain import server

ROOT = Path(__file__).parents[2]
PRIVATE_TO_GATES = {"_ask", "_limit", "_require_fresh", "_requireFresh", "_factsOf", "_millionths"}
PRIVATE_TO_GATES |= {"_requireUnmoved"}
RECORD = Path(__file__).with_name("recorded.txt")
RETURNED = Backer, Gain, Oracle, Endorsements, Vouches, Member, Entry, Explanation, Part
RETURNED += Accuracy, Threshold, Seed
RETURNED += Accounts, Bridge, Recovery, Reviews
INTERNAL = {
    "Settings.rules",
    "Settings.of",
    "Settings.period",
    "Settings.terms",
    "ScoreTree.merkle",
    "Domain.separator",
    "Scores.from_leaf",
    "Rings.numbered",
    "Rings.numbers",
    "ScoreTree.facts_at",
    "ScoreTree.leaf",
    "ScoreTree.index_of",
    "Policy.is_acquainted",
    "Record.signed_sides",
}
ONCE_PURE = {("ReputationOracle", "cover"), ("ReputationOracle", "price_ceiling")}
"""Views that were released as `pure`. Callers reach both kinds in the same way."""
ATTRIBUTES = {
    "Trustroot": (
        "deployment",
        "oracle",
        "endorsements",
        "vouches",
        "reviews",
        "accounts",
        "bridge",
    ),
    "Ranking": ("model", "notes"),
    "ScoreTree": ("epoch",),
    "Agent": ("address",),
    "Key": ("address",),
}
"""Those that a constructor sets, and so that a class does not show."""


def contracts():
    for name in (*NAMES, *BRIDGES):
        for entry in artifact(name)["abi"]:
            if entry["type"] in {"function", "event"}:
                kinds = zip(abi_types(entry["inputs"]), entry["inputs"], strict=True)
                inputs = [kind + " indexed" * field.get("indexed", False) for kind, field in kinds]
                outputs = ",".join(abi_types(entry.get("outputs", [])))
                call = f"{entry['name']}({','.join(inputs)}){outputs and f' -> {outputs}'}"
                yield f"contract {name} {entry.get('stateMutability', 'event')} {call}"
                if (name, entry["name"]) in ONCE_PURE:
                    yield f"contract {name} pure {call}"


def signature(name, function):
    for place, parameter in enumerate(inspect.signature(function).parameters.values()):
        where = place if parameter.kind == parameter.POSITIONAL_OR_KEYWORD else "keyword"
        optional = " optional" * (parameter.default is not parameter.empty)
        if parameter.name != "self":
            yield f"python {name} argument {where} {parameter.name}{optional}"


def python():
    modules = trustroot, trustroot.trustchain
    exported = {f"{m.__name__}.{n}": getattr(m, n) for m in modules for n in m.__all__}
    for name, value in (exported | {kind.__name__: kind for kind in RETURNED}).items():
        yield f"python {name}"
        if not inspect.isclass(value):
            yield from signature(name, value)
            continue
        ours = [base for base in value.__mro__ if base.__module__.startswith("trustroot")]
        members = {member for base in ours for member in vars(base)} - {"model_config"}
        members |= set(getattr(value, "model_fields", ()))
        assigned = ATTRIBUTES.get(value.__name__, ())
        members |= {name for name in assigned if name in value.__init__.__code__.co_names}
        if dataclasses.is_dataclass(value):
            members |= {field.name for field in dataclasses.fields(value)}
        for member in members:
            if not member.startswith("_") and f"{value.__name__}.{member}" not in INTERNAL:
                yield f"python {name}.{member}"
                if inspect.isroutine(found := getattr(value, member, None)) and callable(found):
                    yield from signature(f"{name}.{member}", found)


def commands(command=cli, name="trustroot"):
    yield f"command {name}"
    for parameter in command.params:
        yield f"command {name} {parameter.opts[-1]}"
        yield from (f"command {name} {opposite}" for opposite in parameter.secondary_opts)
        for choice in getattr(parameter.type, "choices", ()):
            yield f"command {name} {parameter.opts[-1]} {choice}"
    for child in getattr(command, "commands", {}).values():
        yield from commands(child, f"{name} {child.name}")


def routes():
    for name, served in [
        ("api", api.create_app(Mock())),
        ("peer", server.create_app(Mock(), "", 1)),
    ]:
        description = served.openapi()
        for path, methods in description["paths"].items():
            for method, operation in methods.items():
                yield f"{name} {method} {path}"
                for parameter in operation.get("parameters", ()):
                    yield f"{name} {method} {path} {parameter['name']}"
        for model, schema in description["components"]["schemas"].items():
            if "Validation" not in model:
                yield from (f"{name} field {model}.{field}" for field in schema["properties"])


def for_consumers():
    """What the npm package exports, and what contracts import by its path."""
    for path in ROOT.glob("offchain/js/src/*.ts"):
        exported = r"^export (?:async )?(?:function|const|class|interface|type) (\w+)"
        yield from (f"npm {name}" for name in re.findall(exported, path.read_text(), re.M))
    for path in [*ROOT.glob("contracts/solidity/*"), ROOT / "contracts/modules/score_gate.vy"]:
        names = re.findall(r"^ *(?:function|def|struct) (\w+)", path.read_text(), re.M)
        public = set(names) - PRIVATE_TO_GATES
        yield from (f"source {path.relative_to(ROOT).as_posix()} {name}" for name in public)


def current():
    return {*contracts(), *python(), *commands(), *routes(), *for_consumers()}


def recorded():
    return set(RECORD.read_text().splitlines())


if __name__ == "__main__":
    RECORD.write_text("".join(f"{line}\n" for line in sorted(current() | recorded())))
