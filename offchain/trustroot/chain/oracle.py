"""The oracle's epochs and proposals, and the trees behind them."""

from functools import lru_cache

from ape.api import AccountAPI, ReceiptAPI

from trustroot.chain.contract import Contract
from trustroot.chain.index import Index
from trustroot.chain.network import Addressable, address_of, send
from trustroot.chain.queries import snapshot
from trustroot.errors import ChainError
from trustroot.models.engine import Engine
from trustroot.models.snapshot import Rules
from trustroot.tree import ScoreTree


class Oracle:
    """`Trustroot.oracle`."""

    def __init__(self, contract: Contract, index: Index, rules: Rules) -> None:
        self._contract = contract
        self._index = index
        self._rules = rules
        self._tree = lru_cache(maxsize=2)(self._compute)

    @property
    def epoch(self) -> int:
        """The latest epoch, or 0 before the first."""
        return int(self._contract.read("epoch"))

    @property
    def final_epoch(self) -> int:
        """The latest epoch with a final root, or 0."""
        return int(self._contract.read("final_epoch"))

    def root(self, epoch: int | None = None) -> bytes | None:
        """An epoch's final root, if it has one. The default is the latest that has."""
        found = self._contract.read("epochs", self.final_epoch if epoch is None else epoch)
        return found.root if found.finalised_at else None

    def root_age(self) -> int | None:
        """Blocks since the snapshot behind the latest final root, if there is one."""
        return int(self._contract.read("root_age")) if self.final_epoch else None

    def tree(self, epoch: int | None = None) -> ScoreTree:
        """Recompute an epoch's scores from the events. The default is the latest final epoch."""
        if epoch is None and not (epoch := self.final_epoch):
            raise ChainError("no root is final yet: open an epoch, propose and finalise")
        block = self._contract.read("epochs", epoch).snapshot_block
        if not block:
            raise ChainError(f"epoch {epoch} has not been opened")
        return self._tree(epoch, block, self._contract.node.block_hash(block))

    def open_epoch(self, *, sender: AccountAPI) -> int:
        """Snapshot the ledgers, and return the new epoch's number."""
        return _first_topic(send(self._contract.call("open_epoch"), sender))

    def propose(self, root: bytes | None = None, *, sender: AccountAPI) -> int:
        """Post the bond for a root, by default the right one, and return the proposal's number."""
        epoch = self.epoch
        root = self.tree(epoch).root if root is None else root
        bond = self._contract.read("terms").bond
        return _first_topic(send(self._contract.call("propose", epoch, root, value=bond), sender))

    def finalise(self, proposal: int, *, sender: AccountAPI) -> ReceiptAPI:
        return send(self._contract.call("finalise", proposal), sender)

    def refund(self, proposal: int, *, sender: AccountAPI) -> ReceiptAPI:
        """Free the bond of a proposal whose rival was finalised first."""
        return send(self._contract.call("refund", proposal), sender)

    def owed(self, account: Addressable) -> float:
        """The ether that `account` can collect."""
        return int(self._contract.read("owed", address_of(account))) / 10**18

    def collect(self, *, sender: AccountAPI) -> ReceiptAPI:
        return send(self._contract.call("collect"), sender)

    def _compute(self, epoch: int, block: int, _block_hash: str | None) -> ScoreTree:
        self._index.sync()
        engine = Engine(snapshot(self._index, block), self._rules)
        return ScoreTree(epoch, engine.snapshot.addresses, engine.scores)


def _first_topic(receipt: ReceiptAPI) -> int:
    return int.from_bytes(receipt.logs[-1]["topics"][1])
