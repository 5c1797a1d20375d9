"""What each version of the contracts can do. They cannot be upgraded, so every version lives on.

Each version keeps all functions and events of the one before, so today's ABIs serve for all.
"""

from collections.abc import Mapping

from trustroot.node.contract import Contract
from trustroot.node.rpc import RevertError
from trustroot.support.errors import ChainError

WAY_OUT = (
    "They cannot be upgraded: move their feedback to a new deployment with `trustroot export` and"
    " `trustroot import`, as docs/history.md describes."
)
LATEST = 4


class Contracts(dict[str, Contract]):
    """One deployment's contracts, by name."""

    def __init__(self, contracts: Mapping[str, Contract], version: int) -> None:
        super().__init__(contracts)
        self.version = version

    @property
    def has_challenges(self) -> bool:
        """Whether rivals block and challenge each other, with repaid gas and batches of moves."""
        return self.version >= 2

    @property
    def can_commit_risk(self) -> bool:
        return self.version >= 2

    @property
    def has_imports(self) -> bool:
        """It came with `rate`, signed feedback, consent to endorsements and a cap on penalties."""
        return self.version >= 3

    def require_version(self, version: int, action: str) -> None:
        if self.version < version:
            raise ChainError(f"version {self.version} of the contracts cannot {action}. {WAY_OUT}")

    @property
    def warning(self) -> str | None:
        if self.has_challenges:
            return None
        return (
            "These are version 1 contracts, on which the richer side wins: a watcher needs a bond"
            f" for every wrong proposal, and a keeper needs the gas for every dispute. {WAY_OUT}"
        )


def version_of(oracle: Contract) -> int:
    try:
        return int(oracle.read("VERSION"))
    except RevertError:
        return 1
