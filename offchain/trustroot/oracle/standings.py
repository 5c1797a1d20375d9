"""This module proves and verifies an account's standing, for the SDK, commands and explorer."""

from dataclasses import asdict
from typing import Any

from trustroot.merkle.standings import StandingProof
from trustroot.oracle import reports
from trustroot.oracle.epochs import Epochs


def prove(epochs: Epochs, account: str, epoch: int | None = None) -> StandingProof:
    """Return an account's standing under an epoch's final root, by default the latest."""
    require_standings(epochs)
    # Proving the account's scores checks that the root is final, and follows from the events.
    proven = reports.proof(epochs, account, epoch)
    return epochs.trace(proven.epoch).scores.standing(account)


def verify(epochs: Epochs, proof: StandingProof) -> bool:
    """Have the oracle check a standing against its epoch's final root."""
    require_standings(epochs)
    return bool(epochs.oracle.read("verify_standing_at", proof.epoch, proof.leaf, proof.path))


def describe(proof: StandingProof) -> dict[str, Any]:
    """Return a proof as plain data, with its integers as decimal strings."""
    account, facts = proof.leaf
    return {
        "epoch": proof.epoch,
        "facts": asdict(proof.facts),
        "leaf": [account, [str(fact) for fact in facts]],
        "path": [f"0x{node.hex()}" for node in proof.path],
    }


def require_standings(epochs: Epochs) -> None:
    """Raise a `ChainError` on contracts before version 4."""
    epochs.index.contracts["ReputationOracle"].require("verify_standing_at")
