"""The SDK: one deployment, in human units."""

from pathlib import Path
from typing import Self

from ape.api import AccountAPI, ReceiptAPI
from ape.contracts import ContractInstance

from trustroot.deployment.launch import existing
from trustroot.deployment.record import Deployment, record_path
from trustroot.deployment.settings import Settings
from trustroot.deployment.steps import Journal, deploy
from trustroot.index import queries
from trustroot.index.follower import Index
from trustroot.merkle.scores import Proof, ScoreTree
from trustroot.models.fixed_point import ONE, to_fixed
from trustroot.node import ape_bridge
from trustroot.node.ape_bridge import Addressable, address_of, send
from trustroot.node.rpc import LOCAL_CHAINS
from trustroot.node.wallet import refuse_test_key
from trustroot.oracle import reports
from trustroot.oracle.epochs import Epochs
from trustroot.sdk.endorsements import Endorsements
from trustroot.sdk.oracle import Oracle
from trustroot.sdk.vouches import Vouches
from trustroot.support.addresses import address_bytes
from trustroot.support.errors import ChainError, InputError
from trustroot.trustchain.records import Fraud


class Trustroot:
    """Scores run from 0 to 1, and accounts are Ape accounts, contracts or addresses."""

    def __init__(self, deployment: Deployment, index: Path | str | None = None) -> None:
        self.deployment = deployment
        self._contracts = deployment.contracts(ape_bridge.connected_node())
        self._feex = self._contracts["FeEx"]
        self._index = Index(self._contracts, deployment.block, Path(index) if index else None)
        self._epochs = Epochs(self._index)
        self.oracle = Oracle(self._epochs)
        self.endorsements = Endorsements(self._contracts["Endorsements"])
        self.vouches = Vouches(self._contracts["Vouches"], self._index, self.scores)

    @property
    def _current(self) -> Epochs:
        """As of the latest block."""
        self._index.sync()
        return self._epochs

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
        the file `index`, or else in memory.
        """
        node, path = (
            ape_bridge.connected_node(),
            Path(record or record_path(ape_bridge.network_name())),
        )
        if record is None and node.chain_id() in LOCAL_CHAINS and not existing(node, path):
            return cls(cls.deploy(sender=ape_bridge.local_signer(0)).deployment, index)
        return cls(Deployment.load(path), index)

    def contract(self, name: str) -> ContractInstance:
        """One of the contracts as Ape presents it, in the contract's own units."""
        if name not in self._contracts:
            raise InputError(f"there is no {name!r}: choose from {', '.join(self._contracts)}")
        return ape_bridge.ape_contract(name, self._contracts[name].address)

    def set_application(
        self, application: Addressable, authorised: bool = True, *, sender: AccountAPI
    ) -> ReceiptAPI:
        """As the owner, let an application grant feedback, or stop it."""
        return send(self._feex.call("set_application", address_of(application), authorised), sender)

    def set_monitor(
        self, monitor: Addressable, authorised: bool = True, *, sender: AccountAPI
    ) -> ReceiptAPI:
        """As the owner, let a monitor give granted feedback in clients' place, or stop it."""
        return send(self._feex.call("set_monitor", address_of(monitor), authorised), sender)

    def set_seed(
        self, account: Addressable, is_seed: bool = True, *, sender: AccountAPI
    ) -> ReceiptAPI:
        """As the owner, add or remove a seed of reliability, from the next epoch on."""
        return send(self._contracts["Seeds"].call("set_seed", address_of(account), is_seed), sender)

    def grant(
        self, client: Addressable, provider: Addressable, deal: int, *, sender: AccountAPI
    ) -> ReceiptAPI:
        """As an application, give `client` the right to rate `provider` once for `deal`."""
        pair = address_of(client), address_of(provider)
        return send(self._feex.call("grant", *pair, _deal_id(deal)), sender)

    def revoke(
        self, client: Addressable, provider: Addressable, deal: int, *, sender: AccountAPI
    ) -> ReceiptAPI:
        pair = address_of(client), address_of(provider)
        return send(self._feex.call("revoke", *pair, _deal_id(deal)), sender)

    def give_feedback(
        self,
        provider: Addressable,
        score: float,
        *,
        sender: AccountAPI,
        client: Addressable | None = None,
        deal: int | None = None,
    ) -> ReceiptAPI:
        """Rate `provider` for `deal`, by default the oldest that is still unrated.

        An application or a monitor names the `client` for whom it rates.
        """
        if not 0 <= score <= 1:
            raise InputError(f"the score {score} is out of range: it runs from 0 to 1")
        pair = address_of(client or sender), address_of(provider)
        self._index.sync()
        for application, rated, granted in queries.unrated_grants(
            self._index, address_bytes(pair[0])
        ):
            grant = application, *pair, granted
            if (
                rated == pair[1]
                and deal in {None, granted}
                and self._feex.read("is_granted", *grant)
            ):
                return send(self._feex.call("give_feedback", *grant, to_fixed(score)), sender)
        raise ChainError(
            f"{pair[0]} has no open grant to rate {pair[1]}: an application must grant one first"
        )

    def experience(self, client: Addressable, provider: Addressable) -> float | None:
        """The client's experience of the provider, with decay; None before any feedback."""
        found = self._feex.read("experience", address_of(client), address_of(provider))
        return int(found.value) / ONE if found.rated_at else None

    def scores(self) -> ScoreTree:
        """Everyone's scores as of the latest block. They are live, and so not yet provable."""
        return self._current.live().scores

    def proof(self, account: Addressable) -> Proof:
        """The account's scores under the latest final root, with their proof."""
        return reports.proof(self._current, address_of(account))

    def verify(self, proof: Proof) -> bool:
        """Have the oracle check a proof against its epoch's final root."""
        oracle = self._contracts["ReputationOracle"]
        return bool(oracle.read("verify_at", proof.epoch, proof.leaf, proof.path))

    def trust(self, truster: Addressable, account: Addressable) -> float:
        """The account's proven standing, blended with the truster's own experience of it."""
        proof, oracle = self.proof(account), self._contracts["ReputationOracle"]
        return int(oracle.read("trust", address_of(truster), proof.leaf, proof.path)) / ONE

    def report_fraud(self, fraud: Fraud, *, sender: AccountAPI) -> ReceiptAPI:
        """Put a TrustChain agent's fork on record, for other contracts to ask about."""
        return send(self._contracts["FraudRegistry"].call("report", *fraud.arguments()), sender)

    def has_forked(self, agent: Addressable) -> bool:
        return bool(self._contracts["FraudRegistry"].read("has_forked", address_of(agent)))


def _deal_id(deal: int) -> int:
    if not isinstance(deal, int) or not 0 <= deal < 2**256:
        raise InputError(f"the deal {deal!r} is not an id: use a whole number below 2**256")
    return deal
