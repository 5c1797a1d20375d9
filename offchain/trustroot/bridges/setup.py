"""This module sets up a bridge. The record and the chain show its progress, so it can resume."""

import logging
from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence
from itertools import chain
from pathlib import Path
from typing import Any

from trustroot.deployment.bridge import BRIDGES, BridgeRecord
from trustroot.deployment.record import Deployment
from trustroot.deployment.versions import Contracts
from trustroot.history.importing import HistoryImport
from trustroot.history.sending import send_all
from trustroot.index.registry import RegistryIndex
from trustroot.node.artifacts import artifact, has_code_of
from trustroot.node.contract import Call, Contract, checked_length, created_address, creation
from trustroot.node.wallet import Wallet
from trustroot.registries.eas import Eas
from trustroot.registries.erc8004 import Erc8004
from trustroot.registries.pulled import Entry, PulledRatings, Registry
from trustroot.support.addresses import MAX_AGENT, agent_name, checksummed
from trustroot.support.errors import InputError

MARKS_PER_CALL = 50
MAX_UNMARKED = 20
"""A pair with no rating to import is left unmarked, unless a relayer would have more to pass."""
MAX_TAG, MAX_SCHEMA = 32, 1024
PUBLISHED_TAG = "trustroot-risk"
NO_NUMBER = 2**256 - 1

log = logging.getLogger(__name__)


class Setup(ABC):
    """This class sets up a bridge. A subclass has the backlog and contracts of one registry."""

    application: str
    """This is the name of the contract that sends the ratings to FeEx."""

    def __init__(
        self, registry: Registry, deployment: Deployment, contracts: Contracts, path: Path
    ) -> None:
        """Check the choices, and read or send nothing yet. `path` is the deployment's record."""
        contracts.require_bridges()
        if registry.scale is None:
            raise InputError("pass --scale=MIN:MAX, which the bridge then keeps for good")
        self._registry, self._scale = registry, registry.scale
        self._deployment, self._contracts, self._path = deployment, contracts, path
        self._feex = contracts["FeEx"]
        selection = f"{registry.selection}, from {registry.scale}"
        if (begun := deployment.bridge) and begun.selection != selection:
            state = "has" if begun.is_ready else "has begun to set up"
            raise InputError(f"a deployment takes one bridge, and this {state} one for {begun}")
        self.record = begun or BridgeRecord(selection=selection, registry=registry.addresses[0])
        self.backlog = PulledRatings(registry.scale)
        self.history: HistoryImport | None = None
        """This is the import of the backlog, or None if there is no backlog."""

    def refuse_another(self, applications: Iterable[str]) -> None:
        """Raise an error if one of these is a bridge that the record does not name."""
        for address in set(applications) - set(self.record.addresses.values()):
            if any(has_code_of(name, self._feex.node.code(address)) for name in BRIDGES):
                raise InputError(
                    f"a deployment takes one bridge, and this has one at {address}: use the record"
                    " that names it"
                )

    def read_backlog(self, first_block: int | None, confirmations: int) -> None:
        """Read the ratings that came before the bridge. Only a new set-up has a `first_block`."""
        record = self.record
        if first_block is not None:
            record.first_block = first_block
        index = RegistryIndex(self._registry, lambda: record.first_block, None, confirmations)
        self._index = index
        index.sync()
        if first_block is not None:
            record.imported_to = index.head
        self.backlog = self._ratings(index.entries(0, record.imported_to))
        ratings = self.backlog.as_ratings(self._registry.name)
        if own := len(self.backlog.rows) - len(ratings):
            self.backlog.left_out["of the rater itself"] = own
        if len(ratings):
            addresses = list(map(checksummed, ratings.names))
            block_time = self._deployment.settings.block_time
            self.history = HistoryImport(self._contracts, block_time, ratings, addresses)

    def run(self, wallet: Wallet, confirmations: int) -> None:
        """Send what is still to be sent. The bridge can rate only once the backlog has arrived."""

        def ensure(wanted: bool, view: Sequence[Any], call: Call, depth: int = 0) -> None:
            def next_call(block: int | None) -> Call | None:
                return None if self._feex.read(*view, block=block) == wanted else call

            send_all(next_call, wallet, depth)

        history = self.history
        if history and history.next_call():
            ensure(True, ["awaits_import"], self._feex.call("await_import", True))
        self._prepare(wallet, confirmations)
        if history:
            send_all(history.next_call, wallet, confirmations, history.report)
        elif not self._feex.read("import_progress").rows:
            ensure(False, ["awaits_import"], self._feex.call("await_import", False))
        bridge = self.record.addresses[self.application]
        authorising = self._feex.call("set_application", bridge, True)
        ensure(True, ["is_application", bridge], authorising, confirmations)
        self.record.is_ready = True
        self._save()

    def missed(self) -> int:
        """Return how many entries came during the set-up, and are lost to the deployment."""
        return 0

    @abstractmethod
    def describe(self) -> str:
        """Say what is sent apart from the import."""

    @abstractmethod
    def _ratings(self, entries: Sequence[Entry]) -> PulledRatings:
        """Return the ratings that the bridge would have made of these entries."""

    @abstractmethod
    def _prepare(self, wallet: Wallet, confirmations: int) -> None:
        """Deploy the contracts, and do whatever else comes before the import."""

    def _ensure_deployed(self, wallet: Wallet, name: str, *arguments: Any) -> Contract:
        """Return a contract, which is deployed first unless the record already has it."""
        node, addresses = self._feex.node, self.record.addresses
        while not (name in addresses and has_code_of(name, node.code(addresses[name]))):
            nonce = wallet.nonce()
            addresses[name] = created_address(wallet.address, nonce)
            self._save()
            log.info("Deploying %s at %s", name, addresses[name])
            wallet.send(creation(artifact(name), *arguments), nonce)
        return Contract(node, name, addresses[name])

    def _save(self) -> None:
        self._deployment.bridge = self.record
        self._deployment.save(self._path)


class Erc8004Setup(Setup):
    """This class sets up a bridge through which anyone can relay ERC-8004 feedback."""

    application = "Erc8004Bridge"

    def __init__(self, registry: Erc8004, *rest: Any) -> None:
        super().__init__(registry, *rest)
        self._erc8004, self._ends = registry, self._scale.whole_ends()
        self.record.tag = checked_length(registry.tag or "", "tag", MAX_TAG)
        if registry.tag == PUBLISHED_TAG:
            raise InputError(f"{PUBLISHED_TAG} is the tag of Trustroot's own scores")
        self._last_imported: dict[tuple[int, str], int] = {}
        self._batch = 0

    def describe(self) -> str:
        return (
            "This deploys the bridge and the publisher, and tells the bridge the last imported"
            f" entry of {len(self._last_imported):,} pairs. That is not in the import's gas."
        )

    def _ratings(self, entries: Sequence[Entry]) -> PulledRatings:
        pulled, imported = PulledRatings(self._scale), set()
        for entry in self._erc8004.in_force(entries, pulled):
            agent, client = entry["agent"], entry["client"]
            value = entry["value"], entry["decimals"], entry["time"]
            if agent > MAX_AGENT:
                pulled.left_out["of an agent whose id is too large"] += 1
            elif pulled.add(client, agent_name(agent), *value):
                imported.add((agent, client))
        for entry in filter(lambda entry: entry["kind"] == "feedback", entries):
            pair = entry["agent"], entry["client"]
            if pair in imported or entry["number"] > MAX_UNMARKED:
                self._last_imported[pair] = entry["number"]
        return pulled

    def _prepare(self, wallet: Wallet, confirmations: int) -> None:
        oracle, record = self._contracts["ReputationOracle"].address, self.record
        bridge = self._ensure_deployed(
            wallet, self.application, oracle, record.registry, record.tag, *self._ends
        )
        self._ensure_deployed(wallet, "RiskPublisher", bridge.address)
        marks = [(*pair, number) for pair, number in self._last_imported.items()]
        batches = [marks[at : at + MARKS_PER_CALL] for at in range(0, len(marks), MARKS_PER_CALL)]

        def next_call(block: int | None) -> Call | None:
            # A reorganisation can undo earlier batches, so those are checked again at the end.
            for place in chain(range(self._batch, len(batches)), range(self._batch)):
                batch = batches[place]
                marked = bridge.read_many("last_index", [mark[:2] for mark in batch], block)
                if any(last < mark[2] for last, mark in zip(marked, batch, strict=True)):
                    self._batch = place
                    return bridge.call("mark_imported", batch)
            return None

        send_all(next_call, wallet, confirmations)


class EasSetup(Setup):
    """This class sets up an EAS schema whose resolver turns attestations into ratings."""

    application = "EasResolver"

    def __init__(self, registry: Eas, *rest: Any) -> None:
        super().__init__(registry, *rest)
        self._eas, self._ends = registry, self._scale.whole_ends(registry.decimals)
        self._text, self._word = (
            checked_length(registry.text, "schema", MAX_SCHEMA),
            registry.rating_word(),
        )

    def describe(self) -> str:
        return (
            "This deploys the resolver, and registers a new schema with the same fields, since an"
            " existing one cannot gain a resolver. That is not in the import's gas."
        )

    def missed(self) -> int:
        self._index.sync()
        return len(self._index.entries(self.record.imported_to))

    def _ratings(self, entries: Sequence[Entry]) -> PulledRatings:
        lasting = [entry for entry in entries if not entry.get("expires")]
        pulled = self._eas.ratings(lasting, now=0)
        if expiring := len(entries) - len(lasting):
            pulled.left_out["with an expiry, which a rating cannot have"] = expiring
        return pulled

    def _prepare(self, wallet: Wallet, confirmations: int) -> None:
        ledgers = self._contracts["Accounts"].address, self._feex.address
        word = NO_NUMBER if self._word is None else self._word
        resolver = self._ensure_deployed(
            wallet, self.application, *ledgers, self.record.registry, self._text, word, *self._ends
        )
        uid, schemas = resolver.read("SCHEMA"), self._eas.schemas
        self.record.schema_uid = f"0x{uid.hex()}"

        def next_call(block: int | None) -> Call | None:
            if schemas.read("getSchema", uid, block=block).uid == uid:
                return None
            return schemas.call("register", self._text, resolver.address, True)

        send_all(next_call, wallet, confirmations)
