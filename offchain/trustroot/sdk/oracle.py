"""This module calls the oracle, and recomputes the trees behind its roots."""

from contextlib import suppress

from ape.api import AccountAPI, ReceiptAPI
from ape.exceptions import ContractLogicError

from trustroot.merkle.scores import ScoreTree
from trustroot.node.ape_bridge import Addressable, address_of, send
from trustroot.node.contract import Call
from trustroot.oracle import moves
from trustroot.oracle.contest import Match
from trustroot.oracle.epochs import Epochs
from trustroot.oracle.reports import final_tree
from trustroot.support.errors import ChainError


class Oracle:
    """This is `Trustroot.oracle`, which does a keeper's and a watcher's steps one at a time."""

    def __init__(self, epochs: Epochs) -> None:
        self._epochs = epochs
        self._contract = epochs.oracle

    @property
    def epoch(self) -> int:
        """This is the number of the latest epoch, or 0 before the first."""
        return int(self._contract.read("epoch"))

    @property
    def final_epoch(self) -> int:
        """This is the number of the latest epoch that has a final root, or 0 if none has."""
        return int(self._contract.read("final_epoch"))

    @property
    def rulebook(self) -> int:
        """This is the number of the latest epoch's rulebook. Rulebooks are numbered from 1."""
        return int(self._contract.read("current_rulebook"))

    @property
    def pending_rulebook(self) -> int | None:
        """This is the number of the rulebook that is scheduled, or None if none is."""
        return int(self._contract.read("pending_rulebook")) or None

    def root(self, epoch: int | None = None) -> bytes | None:
        """Return an epoch's final root, or None if it has none.

        Args:
            epoch: The epoch's number. The default is the latest that has a final root.
        """
        found = self._contract.read("epochs", self.final_epoch if epoch is None else epoch)
        return found.root if found.finalised_at else None

    def root_age(self) -> int | None:
        """Return the age in blocks of the latest final root's snapshot, or None with no root."""
        return int(self._contract.read("root_age")) if self.final_epoch else None

    def tree(self, epoch: int | None = None) -> ScoreTree:
        """Recompute an epoch's scores from the contracts' events.

        Args:
            epoch: The epoch's number. The default is the latest that has a final root.
        """
        epochs = self._epochs
        return epochs.index.synced(
            lambda: final_tree(epochs) if epoch is None else epochs.trace(epoch).scores
        )

    def open_epoch(self, *, sender: AccountAPI) -> int:
        """Take a snapshot of the ledgers, and return the new epoch's number.

        Args:
            sender: Any account. It pays for the transaction.
        """
        return _first_topic(send(self._contract.call("open_epoch"), sender))

    def void_epoch(self, *, sender: AccountAPI) -> int:
        """Give up on an epoch that has been undecided for too long, and return the next's number.

        Args:
            sender: Any account. It pays for the transaction.
        """
        return _first_topic(send(self._contract.call("void_epoch"), sender))

    def propose(self, root: bytes | None = None, *, sender: AccountAPI) -> int:
        """Propose a root for the open epoch, and return the proposal's number.

        Args:
            root: The root, of 32 bytes. The default is the right one, computed from the events.
            sender: The proposer, which pays the bond.
        """
        epoch = self.epoch
        root = self.tree(epoch).root if root is None else root
        bond = self._bond()
        return _first_topic(send(self._contract.call("propose", epoch, root, value=bond), sender))

    def wrong_proposals(self) -> list[int]:
        """Return the numbers of the open epoch's standing proposals that have a wrong root."""
        return list(self._epochs.index.synced(self._epochs.wrong_proposals))

    def dispute(self, proposal: int, *, sender: AccountAPI) -> int:
        """Start a game against a proposal, and return the dispute's number. Then call `play`.

        Args:
            proposal: The proposal's number.
            sender: The challenger, which stakes as much as the bond.
        """
        root, bond = self._contract.read("proposals", proposal).root, self._bond()
        return _first_topic(
            send(self._contract.call("dispute", proposal, root, value=bond), sender)
        )

    def blocker(self, proposal: int) -> int | None:
        """Return the number of the oldest rival that keeps a proposal from being final, or None.

        Args:
            proposal: The proposal's number.
        """
        return self._epochs.index.synced(lambda: self._epochs.contest.blockers).get(proposal)

    def challenge(self, proposal: int, *, sender: AccountAPI) -> int:
        """Start a game against a rival proposal, and return the dispute's number.

        This takes a deposit for the game's gas, and no second bond. Then call `play`.

        Args:
            proposal: The number of the rival's proposal.
            sender: An account that has a standing proposal with another root.
        """
        epochs = self._epochs
        self._contract.require("challenge")
        standing = epochs.index.synced(lambda: epochs.contest.standing)
        epochs.rulebook.require_safe()
        root = self._contract.read("proposals", proposal).root
        for own, found in standing.items():
            if found.proposer == sender.address and found.root != root:
                call = moves.challenge(epochs, proposal, own, self._contract.node.base_fee())
                return _first_topic(send(call, sender))
        raise ChainError(
            f"{sender.address} has no standing proposal with another root: `propose` first"
        )

    def play(self, *, sender: AccountAPI) -> list[ReceiptAPI]:
        """Make the moves that are due in the sender's games, and end any that is out of time.

        This waits for each transaction in turn. Against many games at once, run `trustroot keeper`.

        Args:
            sender: The proposer or the challenger whose moves to make.
        """
        epochs, receipts = self._epochs, []

        def due() -> list[tuple[Match, Call | None]]:
            matches = epochs.contest.matches.values()
            return [(match, moves.single(epochs, match.game, sender.address)) for match in matches]

        for match, move in epochs.index.synced(due):
            if not move:
                continue
            game = match.game
            chooses = match.is_live and game.challenger_to_move and not epochs.is_out_of_time(game)
            top_ups = (
                moves.top_ups(epochs, [game], self._contract.node.base_fee()) if chooses else {}
            )
            with suppress(ContractLogicError):  # Someone else has ended the game meanwhile.
                for call in (*top_ups.values(), move):
                    receipts.append(send(call, sender))
        return receipts

    def finalise(self, proposal: int, *, sender: AccountAPI) -> ReceiptAPI:
        """Make a proposal final once it has outlasted its window, its disputes and its rivals.

        Its proposer can then `collect` the bond.

        Args:
            proposal: The proposal's number.
            sender: Any account. It pays for the transaction.
        """
        return send(self._contract.call("finalise", proposal), sender)

    def refund(self, proposal: int, *, sender: AccountAPI) -> ReceiptAPI:
        """Settle the bond of a proposal whose epoch has another final proposal, or is voided.

        Args:
            proposal: The proposal's number.
            sender: Any account. It pays for the transaction.
        """
        return send(self._contract.call("refund", proposal), sender)

    def owed(self, account: Addressable) -> float:
        """Return how much an account can `collect` from the oracle, in ether.

        Args:
            account: The account to look up.
        """
        return int(self._contract.read("owed", address_of(account))) / 10**18

    def collect(self, *, sender: AccountAPI) -> ReceiptAPI:
        """Pay the sender all the ether that the oracle owes it, such as freed bonds and prizes.

        Args:
            sender: The account that is owed.
        """
        return send(self._contract.call("collect"), sender)

    def _bond(self) -> int:
        """Return the present bond in wei, or raise an error if it is not safe to stake."""
        rulebook = self._epochs.index.synced(lambda: self._epochs.rulebook)
        rulebook.require_safe()
        return rulebook.terms.bond


def _first_topic(receipt: ReceiptAPI) -> int:
    """Return the first indexed field of the receipt's last event, as a number."""
    return int.from_bytes(receipt.logs[-1]["topics"][1])
