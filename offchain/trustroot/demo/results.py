"""This module formats the demo's scores, and writes the files that it leaves."""

import csv
from collections.abc import Mapping, Sequence
from pathlib import Path

from trustroot.merkle.scores import SHOWN_SCORES, UNITS, Scores, ScoreTree
from trustroot.support.files import replacing
from trustroot.support.text import spreadsheet_cell


def best_first(tree: ScoreTree, names: Mapping[str, str]) -> list[tuple[str, Scores]]:
    """Return each named account's scores, by falling reputation. `names` is keyed by address."""
    named = [(names[scores.account], scores) for scores in tree if scores.account in names]
    return sorted(named, key=lambda entry: -entry[1].reputation)


def shown(scores: Scores, names: Sequence[str] = SHOWN_SCORES) -> list[str]:
    return [f"{getattr(scores, name):.{6 if name == 'reputation' else 3}f}" for name in names]


def write(out: Path, tree: ScoreTree, names: Mapping[str, str]) -> None:
    """Write `tree.json` and `scores.csv` into the folder `out`."""
    tree.save(out / "tree.json")
    with replacing(out / "scores.csv") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(["account", "address", *UNITS])
        for name, scores in best_first(tree, names):
            values = (getattr(scores, column) for column in UNITS)
            writer.writerow([spreadsheet_cell(name), scores.account, *values])
