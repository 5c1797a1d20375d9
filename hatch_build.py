"""Puts the contracts into a wheel: their sources, and their ABIs and bytecode, freshly compiled."""

import runpy
from pathlib import Path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface


class CompileContracts(BuildHookInterface):  # type: ignore[type-arg]
    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        if version == "editable":
            return  # A checkout compiles for itself, so that nothing in it can go stale.
        root = Path(self.root)
        artifacts = runpy.run_path(str(root / "offchain/trustroot/node/artifacts.py"))
        included = build_data["force_include"]
        for source in (root / "contracts").rglob("*.*"):
            if source.suffix in {".vy", ".vyi", ".sol"}:
                included[str(source)] = f"trustroot/{source.relative_to(root).as_posix()}"
        for name, source in artifacts["deployable"]().items():
            included[str(artifacts["built"](source))] = f"trustroot/contracts/compiled/{name}.json"
