"""This module runs a real keeper on Hardhat, and compares what moves cost with what is repaid."""

import random
from collections import defaultdict
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import NamedTuple

from trustroot import read_ratings
from trustroot.demo.liar import Lie, LyingTrace
from trustroot.deployment.costs import EPOCH
from trustroot.deployment.launch import Launch
from trustroot.deployment.settings import GasSettings, Settings
from trustroot.epoch.fields import Field
from trustroot.epoch.player import next_move
from trustroot.history.identities import addresses_of
from trustroot.history.importing import HistoryImport
from trustroot.index.deployment import Index
from trustroot.node.ape_bridge import local_signer
from trustroot.node.contract import Call, signature_hash
from trustroot.node.rpc import Node, quantity
from trustroot.node.wallet import Wallet
from trustroot.oracle import moves
from trustroot.oracle.epochs import Epochs
from trustroot.services.roles import Keeper
from trustroot.services.service import Service
from trustroot.support.errors import ChainError

WINDOW, MAX_FEE, MAX_TICKS = 2_000, 500, 100
ROWS, ACCOUNTS = 120, 60


class Sent(NamedTuple):
    block: int
    sender: str
    function: str
    gas: int
    wei: int


class Trial:
    """A trial measures one deployment. Call its methods in the order in which they are defined."""

    def __init__(self, node: Node, gas: GasSettings, folder: Path) -> None:
        self._node, self._folder = node, folder
        self._owner, self._keeper, self._liar = (
            Wallet(node, local_signer(place), MAX_FEE) for place in range(3)
        )
        self._settings = Settings.local(window=WINDOW, clock=WINDOW, gas=gas, risk=True)
        self._launch = Launch(node, self._owner, self._settings, folder / "record.json")
        self.terms = self._launch.gas_terms
        self._functions: dict[str, str] = {}

    def deploy(self) -> dict[str, int]:
        """Return the gas that was previewed, and that was spent."""
        start, (previewed, _) = self._node.head(), self._launch.cost()
        deployment = self._launch.run(confirmations=0)
        self._contracts = deployment.contracts(self._node)
        self._oracle = self._contracts["ReputationOracle"]
        self._functions = {
            f"0x{signature_hash(entry)[:4].hex()}": entry["name"]
            for entry in self._oracle.abi + self._contracts["Disputes"].abi
            if entry["type"] == "function"
        }
        self._view, own = (Epochs(Index(self._contracts, deployment.block)) for _ in range(2))
        self._service = Service(Keeper(own, self._keeper.address), self._keeper)
        return self._compared(previewed, start)

    def import_history(self) -> dict[str, int]:
        """Import made-up ratings, and return the gas that was previewed and spent."""
        rng, file = random.Random(0), self._folder / "ratings.csv"
        pairs = (rng.sample(range(ACCOUNTS), 2) for _ in range(ROWS))
        rows = (f"a{rater},a{rated},{rng.random():.2f}\n" for rater, rated in pairs)
        file.write_text("rater,rated,rating\n" + "".join(rows))
        ratings = read_ratings(file)
        addresses = addresses_of(ratings, {}, True)
        history = HistoryImport(self._contracts, self._settings.block_time, ratings, addresses)
        start, (_, previewed) = self._node.head(), history.remaining()
        while call := history.next_call():
            _send(self._owner, call)
        return self._compared(previewed, start)

    def epoch(self) -> dict[str, int]:
        """Return the gas that was previewed for an undisputed epoch, and that the second took."""
        self._keep_until(lambda: bool(self._view.contest.standing))
        self._finish_epoch()
        start = self._finish_epoch()
        sent = self._sent_since(start)
        return {"previewed": self._launch.prices.gas(EPOCH), "spent": sum(s.gas for s in sent)}

    def defend(self, games: int) -> dict[str, float]:
        """Have the liar dispute the keeper's root, and return the least share repaid, by move."""
        start, lies = self._node.head(), self._lies()
        ((number, proposal),) = self._view.contest.standing.items()
        dispute = self._oracle.call("dispute", number, proposal.root, value=self._view.terms.bond)
        for _ in range(games):
            _send(self._liar, dispute)
        self._play(lies)
        if self._oracle.read("proposals", number).outcome:
            raise ChainError("the keeper's proposal was rejected")
        return self._shares(start)

    def attack(self) -> dict[str, float]:
        """Have the liar propose a wrong root, and return the least share repaid, by move."""
        start, lies, view = self._node.head(), self._lies(), self._view
        call = self._oracle.call(
            "propose", view.open_epoch, lies.scores.root, value=view.terms.bond
        )
        _send(self._liar, call)
        self._keep_until(lambda: bool(view.games()))
        self._play(lies)
        if view.wrong_proposals():
            raise ChainError("the liar's proposal still stands")
        return self._shares(start)

    def _finish_epoch(self) -> int:
        """Pass a window, go on until the keeper's next proposal, and return the block between."""
        proposals = self._oracle.read("proposal_count")
        self._node.request("hardhat_mine", hex(WINDOW + 1))
        start = self._node.head()
        self._keep_until(lambda: self._oracle.read("proposal_count") > proposals)
        return start

    def _lies(self) -> LyingTrace:
        self._view.index.sync()
        engine = self._view.trace(self._oracle.read("epoch")).engine
        return LyingTrace(engine, Lie(engine.layout.last_round, 7, Field.POSITIVE_RANK, 85_000, 9))

    def _play(self, lies: LyingTrace) -> None:
        """Play every game to its end. The proposer collects before each of its moves."""
        view, liar = self._view, self._liar.address
        for _ in range(MAX_TICKS):
            view.index.sync()
            if not (games := view.games()):
                return
            proposer = self._liar if games[0].proposer == liar else self._keeper
            if self._oracle.read("owed", proposer.address):
                _send(proposer, self._oracle.call("collect"))
            if due := [(game, next_move(game, lies)) for game in games if game.mover == liar]:
                _send(self._liar, moves.batch(view, due))
            else:
                self._service.tick()
        raise ChainError("a game did not end")

    def _keep_until(self, is_done: Callable[[], bool]) -> None:
        for _ in range(MAX_TICKS):
            self._view.index.sync()
            if is_done():
                return
            self._node.request("evm_mine")
            self._service.tick()
        raise ChainError("the keeper did not act")

    def _shares(self, start: int) -> dict[str, float]:
        shares = defaultdict(list)
        for sent in self._sent_since(start):
            if found := self._repaid(sent):
                kind, wei = found
                shares[kind].append(wei / sent.wei)
        return {kind: min(found) for kind, found in shares.items()}

    def _repaid(self, sent: Sent) -> tuple[str, int] | None:
        """Return the kind of a keeper's move or of a last move, and the wei that it was given."""
        oracle, blocks = self._oracle, (sent.block - 1, sent.block)
        numbers = [[n + 1] for n in range(oracle.read("dispute_count"))]
        stakes = list(zip(*(oracle.read_many("stakes", numbers, b) for b in blocks), strict=True))
        before, after = (oracle.read("owed", sent.sender, block=block) for block in blocks)
        is_keepers = sent.sender == self._keeper.address.lower()
        if closed := sum(old.left for old, new in stakes if not new.left):
            if is_keepers:  # It also has half of what the repayment left of the stakes.
                return "last_won", 2 * (after - before) - closed
            return "last_lost", after - before
        noted = sum(new.spent - old.spent for old, new in stakes)
        return (sent.function, noted) if noted and is_keepers else None

    def _compared(self, previewed: int, start: int) -> dict[str, int]:
        gas = [sent.gas for sent in self._sent_since(start)]
        return {"previewed": previewed, "spent": sum(gas), "largest": max(gas)}

    def _sent_since(self, start: int) -> Iterator[Sent]:
        for block in range(start + 1, self._node.head() + 1):
            found = self._node.request("eth_getBlockByNumber", hex(block), True)
            for sent in found["transactions"]:
                receipt = self._node.request("eth_getTransactionReceipt", sent["hash"])
                gas, price = quantity(receipt["gasUsed"]), quantity(receipt["effectiveGasPrice"])
                function = self._functions.get(sent["input"][:10], "")
                yield Sent(block, sent["from"], function, gas, gas * price)


def _send(wallet: Wallet, call: Call) -> None:
    wallet.send(call, wallet.nonce())
