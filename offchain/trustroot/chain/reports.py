"""What `trustroot status`, `proof` and `audit` find out."""

from dataclasses import asdict
from typing import Any

from trustroot.chain.epochs import Epochs
from trustroot.dispute.game import Phase
from trustroot.errors import ChainError
from trustroot.tree import Proof, ScoreTree

OUTCOMES = {0: "standing", 1: "final", 2: "superseded", 4: "rejected"}


def final_tree(epochs: Epochs, epoch: int | None = None) -> ScoreTree:
    """The recomputed tree of an epoch that has a final root, by default the latest."""
    if epoch is None and not (epoch := epochs.read("final_epoch")):
        raise ChainError("no root is final yet: open an epoch, propose and finalise")
    if not epochs.read("epochs", epoch).finalised_at:
        raise ChainError(f"epoch {epoch} has no final root")
    return epochs.trace(epoch).scores


def proof(epochs: Epochs, account: str, epoch: int | None = None) -> Proof:
    tree = final_tree(epochs, epoch)
    if tree.root != epochs.read("epochs", tree.epoch).root:
        raise ChainError(f"the final root of epoch {tree.epoch} does not follow from the events")
    return tree.proof(account)


def describe_proof(found: Proof) -> dict[str, Any]:
    return {
        "epoch": found.epoch,
        "scores": asdict(found.scores),
        "leaf": [str(value) for value in found.leaf],
        "path": [f"0x{node.hex()}" for node in found.path],
    }


def describe_epoch(epochs: Epochs, epoch: int) -> dict[str, Any]:
    found = epochs.read("epochs", epoch)
    return {
        "epoch": epoch,
        "snapshot_block": found.snapshot_block,
        "root": f"0x{found.root.hex()}" if found.finalised_at else None,
        "proposals": [
            {
                "proposal": number,
                "proposer": proposal.proposer,
                "root": f"0x{proposal.root.hex()}",
                "window_ends": proposal.window_ends,
                "outcome": OUTCOMES[proposal.outcome],
            }
            for number, proposal in epochs.proposals(epoch).items()
        ],
    }


def status(epochs: Epochs) -> dict[str, Any]:
    latest, final = epochs.read("epoch"), epochs.read("final_epoch")
    return {
        "block": epochs.index.block_number,
        "oracle": epochs.oracle.address,
        "accounts": epochs.index.read("Accounts", "count"),
        "final": describe_epoch(epochs, final) if final else None,
        "root_age": epochs.read("root_age") if final else None,
        "open": describe_epoch(epochs, latest) if latest != final else None,
        "disputes": [
            {
                "dispute": game.dispute,
                "proposal": epochs.proposal_of(game),
                "phase": Phase(game.phase).name.lower(),
                "to_move": game.mover,
                "deadline": game.deadline,
            }
            for game in epochs.games()
        ],
    }
