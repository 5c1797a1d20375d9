"""This module provides the contracts' ABIs and bytecode.

A wheel ships them, compiled as it was built. A checkout compiles a contract when it is first
needed, and again whenever it or anything that it imports has changed.
"""

import hashlib
import json
import os
import re
from functools import cache
from pathlib import Path
from typing import Any, TypedDict

SHIPPED = Path(__file__).parents[1] / "contracts" / "compiled"
CHECKOUT = Path(__file__).parents[3]


class Artifact(TypedDict):
    abi: list[dict[str, Any]]
    bytecode: str
    runtime: str
    """This is the code that is left on chain, without the immutable values that follow it."""


@cache
def artifact(name: str) -> Artifact:
    path = SHIPPED / f"{name}.json" if SHIPPED.exists() else built(deployable()[name])
    found: Artifact = json.loads(path.read_bytes())
    return found


def has_code_of(name: str, code: bytes) -> bool:
    """Tell whether the code at an address is that of our contract with this name."""
    return code.startswith(bytes.fromhex(artifact(name)["runtime"].removeprefix("0x")))


def deployable() -> dict[str, Path]:
    """Return the checkout's contracts by name. They are the files named in CamelCase."""
    return {path.stem: path for path in sorted((CHECKOUT / "contracts").rglob("[A-Z]*.vy"))}


def built(source: Path) -> Path:
    """Return the JSON file with a Vyper file's artifact, compiling it if it is not cached."""
    inputs = [Path(__file__), *sorted(imported(source))]
    digest = hashlib.sha256(b"".join(path.read_bytes() for path in inputs))
    path = CHECKOUT / ".cache" / f"{source.stem}-{digest.hexdigest()[:16]}.json"
    if not path.exists():
        path.parent.mkdir(exist_ok=True)
        draft = path.with_suffix(f".{os.getpid()}")
        draft.write_text(json.dumps(_compile(source)))
        draft.replace(path)
    return path


def imported(source: Path) -> set[Path]:
    """Return a file and all that it imports. No two modules or interfaces share a name."""
    found = {source}
    for name in re.findall(r"^from \S+ import (\w+)", source.read_text("utf-8"), re.MULTILINE):
        for path in (CHECKOUT / "contracts").glob(f"*/{name}.vy*"):
            found |= imported(path)
    return found


def _compile(source: Path) -> Artifact:
    from vyper.compiler import compile_from_file_input
    from vyper.compiler.input_bundle import FilesystemInputBundle

    bundle = FilesystemInputBundle([CHECKOUT])
    formats = ["abi", "bytecode", "bytecode_runtime"]
    output = compile_from_file_input(
        bundle.load_file(source), input_bundle=bundle, output_formats=formats
    )
    return Artifact(
        abi=output["abi"], bytecode=output["bytecode"], runtime=output["bytecode_runtime"]
    )
