"""A deployment, a keeper and watchers behind bad providers, against a liar, killed at random."""

from pathlib import Path
from tempfile import TemporaryDirectory

from testbed.rehearsal import Rehearsal
from testbed.standin import stand_in


def measure() -> dict[str, int]:
    with TemporaryDirectory() as folder, stand_in(Path(folder)) as testnet:
        rehearsal = Rehearsal(testnet, rounds=100, kill_every=8)
        rehearsal.deploy(kills=6)
        rehearsal.operate(epochs=3)
        return rehearsal.figures()
