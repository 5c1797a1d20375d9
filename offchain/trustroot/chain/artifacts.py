"""The contracts' ABIs and bytecode.

An installed package ships them. A checkout compiles them, and again whenever a source changes.
"""

import hashlib
import json
import os
from functools import cache
from pathlib import Path
from typing import Any, TypedDict

SHIPPED = Path(__file__).with_name("artifacts.json")
CHECKOUT = Path(__file__).parents[3]


class Artifact(TypedDict):
    abi: list[dict[str, Any]]
    bytecode: str


def artifact(name: str) -> Artifact:
    return _artifacts()[name]


def compile_contract(path: Path, root: Path) -> Artifact:
    """Compile one Vyper file, whose imports lie under `root`."""
    from vyper.compiler import compile_from_file_input
    from vyper.compiler.input_bundle import FilesystemInputBundle

    bundle = FilesystemInputBundle([root])
    output = compile_from_file_input(
        bundle.load_file(path), input_bundle=bundle, output_formats=["abi", "bytecode"]
    )
    return {"abi": output["abi"], "bytecode": output["bytecode"]}


def compile_all(root: Path) -> dict[str, Artifact]:
    """Compile the project's deployable contracts, which are the files named in CamelCase."""
    paths = sorted((root / "contracts").rglob("[A-Z]*.vy"))
    return {path.stem: compile_contract(path, root) for path in paths}


@cache
def _artifacts() -> dict[str, Artifact]:
    path = SHIPPED if SHIPPED.exists() else _built()
    artifacts: dict[str, Artifact] = json.loads(path.read_bytes())
    return artifacts


def _built() -> Path:
    sources = sorted((CHECKOUT / "contracts").rglob("*.vy*"))
    digest = hashlib.sha256(b"".join(source.read_bytes() for source in sources)).hexdigest()
    path = CHECKOUT / ".cache" / f"artifacts-{digest[:16]}.json"
    if not path.exists():
        path.parent.mkdir(exist_ok=True)
        draft = path.with_suffix(f".{os.getpid()}")
        draft.write_text(json.dumps(compile_all(CHECKOUT)))
        draft.replace(path)
    return path
