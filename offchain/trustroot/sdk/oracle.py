"""The oracle's epochs and proposals, and the trees behind them."""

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
    """`Trustroot.oracle`."""

    def __init__(self, epochs: Epochs) -> None:
        self._epochs = epochs
        self._contract = epochs.oracle

    @property
    def epoch(self) -> int:
        """The latest epoch, or 0 before the first."""
        return int(self._contract.read("epoch"))

    @property
    def final_epoch(self) -> int:
        """The latest epoch with a final root, or 0."""
        return int(self._contract.read("final_epoch"))

    @property
    def rulebook(self) -> int:
        """The number of the latest epoch's rulebook. They are numbered from 1."""
        return int(self._contract.read("current_rulebook"))

    @property
    def pending_rulebook(self) -> int | None:
        """The number of the rulebook that is scheduled, if one is."""
        return int(self._contract.read("pending_rulebook")) or None

    def root(self, epoch: int | None = None) -> bytes | None:
        """An epoch's final root, if it has one. The default is the latest that has."""
        found = self._contract.read("epochs", self.final_epoch if epoch is None else epoch)
        return found.root if found.finalised_at else None

    def root_age(self) -> int | None:
        """Blocks since the snapshot behind the latest final root, if there is one."""
        return int(self._contract.read("root_age")) if self.final_epoch else None

    def tree(self, epoch: int | None = None) -> ScoreTree:
        """Recompute an epoch's scores from the events. The default is the latest final epoch."""
        epochs = self._epochs
        return epochs.index.synced(
            lambda: final_tree(epochs) if epoch is None else epochs.trace(epoch).scores
        )

    def open_epoch(self, *, sender: AccountAPI) -> int:
        """Snapshot the ledgers, and return the new epoch's number."""
        return _first_topic(send(self._contract.call("open_epoch"), sender))

    def void_epoch(self, *, sender: AccountAPI) -> int:
        """Give up on an epoch that has stayed undecided for too long, and return the next one."""
        return _first_topic(send(self._contract.call("void_epoch"), sender))

    def propose(self, root: bytes | None = None, *, sender: AccountAPI) -> int:
        """Post the bond for a root, by default the right one, and return the proposal's number."""
        epoch = self.epoch
        root = self.tree(epoch).root if root is None else root
        bond = self._bond()
        return _first_topic(send(self._contract.call("propose", epoch, root, value=bond), sender))

    def wrong_proposals(self) -> list[int]:
        """The open epoch's standing proposals whose root does not follow from the events."""
        return list(self._epochs.index.synced(self._epochs.wrong_proposals))

    def dispute(self, proposal: int, *, sender: AccountAPI) -> int:
        """Post the bond against a proposal, and return the dispute's number. Then `play`."""
        root, bond = self._contract.read("proposals", proposal).root, self._bond()
        return _first_topic(
            send(self._contract.call("dispute", proposal, root, value=bond), sender)
        )

    def blocker(self, proposal: int) -> int | None:
        """The oldest rival that keeps a proposal from becoming final, if there is one."""
        return self._epochs.index.synced(lambda: self._epochs.contest.blockers).get(proposal)

    def challenge(self, proposal: int, *, sender: AccountAPI) -> int:
        """Start a game against a rival of the sender's own proposal, for a deposit of its gas.

        Returns the dispute's number. Then `play`.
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
        """Make the moves due in the sender's games, and end any game that is out of time.

        It waits for each transaction in turn. Against many games at once, run `trustroot keeper`.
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
        return send(self._contract.call("finalise", proposal), sender)

    def refund(self, proposal: int, *, sender: AccountAPI) -> ReceiptAPI:
        """Settle the bond of a proposal whose epoch has another final proposal, or is voided."""
        return send(self._contract.call("refund", proposal), sender)

    def owed(self, account: Addressable) -> float:
        """The ether that `account` can collect."""
        return int(self._contract.read("owed", address_of(account))) / 10**18

    def collect(self, *, sender: AccountAPI) -> ReceiptAPI:
        return send(self._contract.call("collect"), sender)

    def _bond(self) -> int:
        """Return the present bond in wei, or raise an error if it is not safe to stake."""
        rulebook = self._epochs.index.synced(lambda: self._epochs.rulebook)
        rulebook.require_safe()
        return rulebook.terms.bond


def _first_topic(receipt: ReceiptAPI) -> int:
    return int.from_bytes(receipt.logs[-1]["topics"][1])
