"""Other people's on-chain ratings, written as a file that Trustroot can score."""

import csv
from collections import Counter
from dataclasses import dataclass, field
from decimal import Decimal
from typing import TextIO

from trustroot.chain.contract import Abi


@dataclass
class Pulled:
    rows: list[tuple[str, str, str, int]] = field(default_factory=list)
    left_out: Counter[str] = field(default_factory=Counter)
    """How many entries were left out, for each reason."""
    undecodable: list[str] = field(default_factory=list)

    def add(self, rater: str, rated: str, value: int, decimals: int, time: int) -> None:
        self.rows.append((rater, rated, f"{Decimal(f'{value}e-{decimals}'):f}", time))

    def write(self, file: TextIO) -> None:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerows([("rater", "rated", "rating", "time"), *self.rows])


def parameters(signature: str) -> list[Abi]:
    """ABI parameters from a flat Solidity list, such as "address indexed from, uint256 id"."""
    words = [part.split() for part in signature.split(",") if part.strip()]
    return [
        {"type": w[0], "name": w[-1] if len(w) > 1 else "", "indexed": "indexed" in w[1:-1]}
        for w in words
    ]


def event(name: str, signature: str) -> Abi:
    return {"type": "event", "name": name, "inputs": parameters(signature)}


def view(name: str, inputs: str, outputs: str, struct: bool = False) -> Abi:
    returned = parameters(outputs)
    if struct:
        returned = [{"type": "tuple", "name": "", "components": returned}]
    return {"type": "function", "name": name, "inputs": parameters(inputs), "outputs": returned}
