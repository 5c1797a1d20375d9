"""This module describes a deployment as plain data, for the commands and the explorer."""

from dataclasses import asdict
from typing import Any

from trustroot.epoch.deadlines import Moment
from trustroot.epoch.game import Phase
from trustroot.index.games import logged_games
from trustroot.index.proposals import proposals_of
from trustroot.index.queries import unrated_grants
from trustroot.merkle.scores import Proof, ScoreTree
from trustroot.models.fixed_point import ONE
from trustroot.oracle.contest import Match, Outcome, kind_of
from trustroot.oracle.diagnostics import Diagnostics
from trustroot.oracle.epochs import Epochs
from trustroot.support.addresses import NOBODY
from trustroot.support.errors import ChainError

DUE_LISTED = 50


def final_tree(epochs: Epochs, epoch: int | None = None) -> ScoreTree:
    """Return the recomputed tree of an epoch that has a final root, by default the latest."""
    if epoch is None and not (epoch := epochs.read("final_epoch")):
        raise ChainError("no root is final yet: open an epoch, propose and finalise")
    if not epochs.read("epochs", epoch).finalised_at:
        raise ChainError(f"epoch {epoch} has no final root")
    return epochs.trace(epoch).scores


def is_final_root(epochs: Epochs, tree: ScoreTree) -> bool:
    """Tell whether a recomputed tree has the root that became final for its epoch."""
    return bool(tree.root == epochs.read("epochs", tree.epoch).root)


def proof(epochs: Epochs, account: str, epoch: int | None = None) -> Proof:
    """Return an account's proof under a final root, if that root follows from the events."""
    tree = final_tree(epochs, epoch)
    if not is_final_root(epochs, tree):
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
        "rulebook": epochs.rulebooks.of_epoch(epoch).number,
        "root": f"0x{found.root.hex()}" if found.finalised_at else None,
        "proposals": [
            {
                "proposal": number,
                "proposer": proposal.proposer,
                "root": f"0x{proposal.root.hex()}",
                "window_ends": proposal.window_ends,
                "outcome": Outcome(proposal.outcome).name.lower(),
                "blocked_by": epochs.contest.blockers.get(number),
            }
            for number, proposal in epochs.proposals(epoch).items()
        ],
    }


def pending_rules(epochs: Epochs) -> dict[str, Any] | None:
    """Describe the rulebook that is scheduled, if there is one."""
    if not (pending := epochs.rulebooks.pending):
        return None
    start = epochs.last_block(epochs.rulebooks.notice_ends(pending))
    return {
        "rulebook": pending.number,
        "from_block": start,
        "in_seconds": max(start - epochs.index.block_number, 0) * epochs.real_block_time,
        "fault": pending.fault,
    }


def status(epochs: Epochs, diagnostics: Diagnostics) -> dict[str, Any]:
    latest, final = epochs.read("epoch"), epochs.read("final_epoch")
    return {
        "block": epochs.index.block_number,
        "oracle": epochs.oracle.address,
        "contract_version": epochs.index.contracts.version,
        "warning": epochs.index.contracts.warning,
        "rulebook": epochs.rulebook.number,
        "pending_rules": pending_rules(epochs),
        "accounts": epochs.index.read("Accounts", "count"),
        "final": describe_epoch(epochs, final) if final else None,
        "root_age": epochs.read("root_age") if final else None,
        "root_age_seconds": epochs.root_age_seconds(),
        "awaited": [
            {
                "what": step.what,
                "who": step.who,
                "block": step.block,
                "is_deadline": step.is_deadline,
            }
            | {"in_seconds": (step.block - epochs.index.block_number) * epochs.real_block_time}
            for step in diagnostics.awaited()
        ],
        "problems": [problem.public() for problem in diagnostics.problems()],
        "open": describe_epoch(epochs, latest) if latest != final else None,
        "disputes": [
            {
                "dispute": match.game.dispute,
                "proposal": match.proposal,
                "kind": match.kind,
                "phase": Phase(match.game.phase).name.lower(),
                "to_move": match.game.mover,
                "deadline": epochs.deadline(match.game),
            }
            for match in epochs.contest.live.values()
        ],
    }


def disputes(epochs: Epochs) -> list[dict[str, Any]]:
    """Describe every dispute and challenge, the latest first."""
    found = []
    for game in logged_games(epochs.index):
        winner = None
        if game.has_winner:
            winner = "challenger" if game.rejected_proposal else "proposer"
        elif game.dispute not in epochs.contest.live:
            winner = "nobody"
        found.append(
            {
                "dispute": game.dispute,
                "proposal": game.proposal,
                "epoch": game.epoch,
                "kind": kind_of(game.is_challenge),
                "proposer": game.proposer,
                "challenger": game.challenger,
                "moves": max(game.state_count - (not game.has_winner), 0),
                "winner": winner,
            }
        )
    return found


def standing(epochs: Epochs, account: str) -> dict[str, Any]:
    """Describe an account's membership, stake, money and due feedback."""
    index = epochs.index

    def read(contract: str, view: str) -> Any:
        return index.read(contract, view, account)

    profile, stake = read("Endorsements", "profiles"), read("Vouches", "stake")
    exit_ends = Moment(
        read("Vouches", "withdrawable_at") - 1, read("Vouches", "withdrawable_at_time")
    )
    wait = max(epochs.last_block(exit_ends) - index.block_number, 0)
    offered_to = read("Accounts", "offered_to")
    grants = unrated_grants(index, account)[-DUE_LISTED:]
    deals = [(application, account, provider, deal) for application, provider, deal in grants]
    still_open = index.contracts["FeEx"].read_many("is_granted", deals)
    return {
        "is_member": read("Endorsements", "is_member"),
        "pseudonym": profile.pseudonym,
        "uri": profile.uri,
        "has_deposit": stake.active_at != 0,
        "tokens": stake.tokens / ONE,
        "power": read("Vouches", "power") / ONE,
        "blocks_to_withdrawal": wait if stake.leaving else None,
        "owed": {name: str(read(name, "owed")) for name in ("Vouches", "ReputationOracle")},
        "due_feedback": [
            {"application": application, "provider": provider, "deal": str(deal)}
            for (application, provider, deal), is_open in zip(grants, still_open, strict=True)
            if is_open
        ],
        "wallet": read("Accounts", "wallet_of"),
        "offered_to": None if offered_to == NOBODY else offered_to,
        "recovery": pending_recovery(epochs, account),
    }


def pending_recovery(epochs: Epochs, account: str) -> dict[str, Any] | None:
    """Describe the account's pending recovery, if it has one."""
    recovery = epochs.index.read("Accounts", "recovery", account)
    if recovery.wallet == NOBODY:
        return None
    ends = epochs.last_block(Moment(recovery.from_block - 1, recovery.from_time))
    seconds = max(ends - epochs.index.block_number, 0) * epochs.real_block_time
    return {"wallet": recovery.wallet, "in_seconds": seconds}


def refund_of(epochs: Epochs, match: Match) -> dict[str, Any]:
    """Name the next call that frees the stake of a game that is over. Its proposal comes first."""
    if epochs.read("proposals", match.proposal).outcome == Outcome.STANDING:
        return {"function": "refund", "number": match.proposal}
    return {"function": "refund_dispute", "number": match.game.dispute}


def refunds(epochs: Epochs, account: str) -> list[dict[str, Any]]:
    """List the calls that free an account's latest stakes and bonds in epochs that are over."""
    lapsed = list(epochs.contest.lapsed(account).values())[-DUE_LISTED:]
    ended = range(epochs.open_epoch or epochs.read("epoch") + 1)
    own = [number for number, *_ in proposals_of(epochs.index, account, ended)[-DUE_LISTED:]]
    found = [refund_of(epochs, match) for match in lapsed] + [
        {"function": "refund", "number": number}
        for number in own
        if epochs.read("proposals", number).outcome == Outcome.STANDING
    ]
    return [refund for place, refund in enumerate(found) if refund not in found[:place]]
