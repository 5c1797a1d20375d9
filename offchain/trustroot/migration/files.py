"""This module names a move's files. The new record takes the old one's name only at the end."""

from dataclasses import dataclass
from itertools import count
from pathlib import Path

from trustroot.deployment.record import Deployment
from trustroot.index.files import names_oracle, rename_unless_in_use
from trustroot.support.files import replacing


def plan_path(record: Path) -> Path:
    """Return the path of the plan by which the deployment in `record` moves, or has moved."""
    return record.with_suffix(".move.json")


def name_to_keep(record: Path, old: Deployment) -> str:
    """Return a name for the old record that no other deployment's record has."""
    stem = f"{record.stem}.v{old.contract_version}"
    paths = (record.with_name(f"{stem}{f'-{n}' * (n > 1)}.json") for n in count(1))
    return next(p for p in paths if not p.exists() or p.read_bytes() == record.read_bytes()).name


@dataclass(frozen=True)
class Files:
    """This holds the paths of the records and the index that a move uses."""

    record: Path
    """Commands use this record: the old deployment's until the move ends, then the new one's."""
    kept: Path
    """This is a copy of the old deployment's record, made at the start of the move."""

    @property
    def next(self) -> Path:
        """This is the new deployment's record, while the move is under way."""
        return self.record.with_suffix(".next.json")

    @property
    def index(self) -> Path:
        """This is the move's own index of the old deployment, so it touches no other process's."""
        return self.kept.with_suffix(".move.sqlite")

    def keep_old_record(self) -> None:
        """Copy the old record as it is, so that the release which wrote it can still read it."""
        if not self.kept.exists():
            with replacing(self.kept) as file:
                file.write(self.record.read_text("utf-8"))

    def has_usual_name(self, index: Path) -> bool:
        """Tell whether an index has a name that goes with the record, and so passes to the new."""
        others = {self.kept, *self.record.parent.glob("*.json")} - {self.record}
        stems = [path.stem for path in others if path.stem.startswith(f"{self.record.stem}.")]
        return (
            index.parent.resolve() == self.record.parent.resolve()
            and index.name.startswith(f"{self.record.stem}.")
            and not index.name.startswith(tuple(f"{stem}." for stem in stems))
        )

    def rename_old_indexes(self, old: Deployment) -> list[Path]:
        """Put the old indexes beside the kept record, and return those that are in use and stay."""
        in_use = []
        for path in filter(self.has_usual_name, sorted(self.record.parent.glob("*.sqlite"))):
            role = path.name.removeprefix(self.record.stem).removesuffix(".sqlite")
            if not names_oracle(path, old.addresses["ReputationOracle"]):
                continue
            names = (f"{self.kept.stem}{role}{f'-{n}' * (n > 1)}.sqlite" for n in count(1))
            target = next(free for free in map(path.with_name, names) if not free.exists())
            if not rename_unless_in_use(path, target):
                in_use.append(path)
        return in_use
