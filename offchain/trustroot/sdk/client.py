"""The SDK: one deployment, in human units."""

from functools import cached_property
from pathlib import Path
from typing import Self

from ape.api import AccountAPI, ReceiptAPI
from ape.contracts import ContractInstance

from trustroot.bridges import agents
from trustroot.collusion.network import of_ledgers
from trustroot.collusion.rings import TOP, Rings
from trustroot.deployment.launch import existing
from trustroot.deployment.record import Deployment, record_path
from trustroot.deployment.settings import Settings
from trustroot.deployment.steps import Journal, deploy
from trustroot.index.follower import Index
from trustroot.merkle.scores import Proof, ScoreTree
from trustroot.merkle.standings import StandingProof
from trustroot.models.fixed_point import ONE
from trustroot.node import ape_bridge
from trustroot.node.ape_bridge import Addressable, address_of, send
from trustroot.node.rpc import LOCAL_CHAINS
from trustroot.node.wallet import refuse_test_key
from trustroot.oracle import checks, reports, standings
from trustroot.oracle.epochs import Epochs
from trustroot.oracle.gate import Check, DealPolicy, Payment
from trustroot.ratings.columns.prices import Price
from trustroot.sdk.accounts import Accounts
from trustroot.sdk.bridge import Bridge
from trustroot.sdk.corrections import CorrectionCalls
from trustroot.sdk.endorsements import Endorsements
from trustroot.sdk.oracle import Oracle
from trustroot.sdk.reviews import Reviews
from trustroot.sdk.vouches import Vouches
from trustroot.support.errors import InputError
from trustroot.trustchain.records import Fraud


class Trustroot(CorrectionCalls):
    """Scores run from 0 to 1, and accounts are Ape accounts, contracts, addresses or agents."""

    def __init__(self, deployment: Deployment, index: Path | str | None = None) -> None:
        contracts = deployment.contracts(ape_bridge.connected_node())
        events = Index(contracts, deployment.block, Path(index) if index else None)
        super().__init__(events, deployment.settings.block_time)
        self.deployment = deployment
        self._epochs = Epochs(self._index)
        self.oracle = Oracle(self._epochs)
        self.endorsements = Endorsements(contracts)
        self.vouches = Vouches(self._index, self.scores)
        self.reviews = Reviews(self._index)
        self.accounts = Accounts(self._index)
        self.bridge = Bridge(self._epochs)

    def __repr__(self) -> str:
        oracle = self.deployment.addresses["ReputationOracle"]
        return f"<Trustroot on chain {self.deployment.chain_id}, oracle {oracle}>"

    @classmethod
    def deploy(cls, settings: Settings | None = None, *, sender: AccountAPI) -> Self:
        """Deploy and wire new contracts, which `sender` will own."""
        node = ape_bridge.connected_node()
        refuse_test_key(sender, chain_id := node.chain_id())
        settings = settings or (Settings.local() if chain_id in LOCAL_CHAINS else Settings())
        journal = Journal.begin(node, sender.address, settings)
        return cls(deploy(node, journal, lambda step: send(step.call, sender)))

    @classmethod
    def connect(cls, record: Path | str | None = None, index: Path | str | None = None) -> Self:
        """Use the deployment that `record` describes, by default this network's.

        On a local chain that has none, the first test account deploys one. Events are kept in
        the file `index`, or else in memory. In `ape console` and `ape run`, it first moves Ape to
        the chain of a `trustroot dev` that is running in this folder.
        """
        ape_bridge.join_dev_chain()
        node, path = (
            ape_bridge.connected_node(),
            Path(record or record_path(ape_bridge.network_name())),
        )
        if record is None and node.chain_id() in LOCAL_CHAINS and not existing(node, path):
            return cls(cls.deploy(sender=ape_bridge.local_signer(0)).deployment, index)
        return cls(Deployment.load(path), index)

    def contract(self, name: str) -> ContractInstance:
        """One of the contracts as Ape presents it, in the contract's own units.

        Disputes and Referee are those of the latest epoch's rulebook.
        """
        if (bridge := self._contracts.bridge) and name in bridge.addresses:
            return ape_bridge.ape_contract(name, bridge.addresses[name])
        if name not in self._contracts:
            raise InputError(f"there is no {name!r}: choose from {', '.join(self._contracts)}")
        address = self._contracts[name].address
        if name in {"Disputes", "Referee"}:
            rulebook = self._index.synced(lambda: self._epochs.rulebook)
            rulebook.require_rules()
            address = rulebook.addresses[name]
        return ape_bridge.ape_contract(name, address)

    def set_seed(
        self, account: Addressable, is_seed: bool = True, *, sender: AccountAPI
    ) -> ReceiptAPI:
        """As the owner, add or remove a seed of reliability, from the next epoch on."""
        return send(self._contracts["Seeds"].call("set_seed", address_of(account), is_seed), sender)

    def scores(self) -> ScoreTree:
        """Everyone's scores as of the latest block. They are live, and so not yet provable."""
        return self._index.synced(self._epochs.live).scores

    def rings(self, top: int = TOP) -> Rings:
        """The groups that mostly rate, endorse and vouch for each other. It accuses nobody."""
        live = self._index.synced(self._epochs.live)
        return Rings(of_ledgers(live.engine, self._block_time), top)

    def proof(self, account: Addressable) -> Proof:
        """The account's scores under the latest final root, with their proof."""
        return self._index.synced(lambda: reports.proof(self._epochs, address_of(account)))

    def standing(self, account: Addressable) -> StandingProof:
        """Return the account's risk and other facts under the latest final root, with their proof.

        It raises a `ChainError` on contracts before version 4, which have no standings.
        """
        return self._index.synced(lambda: standings.prove(self._epochs, address_of(account)))

    def check_account(
        self,
        account: Addressable,
        price: Price,
        open_deals: Price = 0,
        policy: DealPolicy | None = None,
    ) -> Check:
        """Say whether a gate with this `policy` would let `account` be paid `price`, and why.

        Prices are in whole units, and `open_deals` is what the account already holds of yours.
        It raises a `ChainError` on contracts before version 4, which have no such gate.
        """
        payment = Payment.of(price, open_deals, policy)
        gate = self._index.synced(lambda: checks.present_gate(self._epochs))
        return agents.check(gate, self._roster.agents(), address_of(account), payment)

    def verify(self, proof: Proof | StandingProof) -> bool:
        """Have the oracle check a proof, of scores or of a standing, against its epoch's root."""
        if isinstance(proof, StandingProof):
            return standings.verify(self._epochs, proof)
        oracle = self._contracts["ReputationOracle"]
        return bool(oracle.read("verify_at", proof.epoch, proof.leaf, proof.path))

    def trust(self, truster: Addressable, account: Addressable) -> float:
        """The account's proven reputation, blended with the truster's own experience of it."""
        proof, oracle = self.proof(account), self._contracts["ReputationOracle"]
        return int(oracle.read("trust", address_of(truster), proof.leaf, proof.path)) / ONE

    def report_fraud(self, fraud: Fraud, *, sender: AccountAPI) -> ReceiptAPI:
        """Put a TrustChain agent's fork on record, for other contracts to ask about."""
        return send(self._contracts["FraudRegistry"].call("report", *fraud.arguments()), sender)

    def has_forked(self, agent: Addressable) -> bool:
        """Tell whether a fork of this TrustChain agent is on record."""
        return bool(self._contracts["FraudRegistry"].read("has_forked", address_of(agent)))

    @cached_property
    def _roster(self) -> agents.Roster:
        return agents.Roster(self._index)
