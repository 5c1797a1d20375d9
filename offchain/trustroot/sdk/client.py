"""This module defines `Trustroot`, the SDK's entry point."""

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
from trustroot.index.deployment import Index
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
    """A client for one deployment, which reads and writes it in human units.

    Get one from `connect` or `deploy`. Ratings and risk run from 0 to 1, and prices are in whole
    units, such as ether and not wei. An account is an Ape account, a contract, an address, or a
    bridged agent's name such as "agent:6".

    A method that takes a `sender` waits until its transaction is mined. A call that would revert
    raises Ape's `ContractLogicError`, and costs nothing.

    Args:
        deployment: The deployment's record.
        index: The file in which to keep the contracts' events. By default they stay in memory.

    Example:
        >>> trust = Trustroot.connect()
        >>> receipt = trust.set_application(market, sender=owner)
        >>> receipt = trust.rate(buyer, seller, deal=1, score=0.9, sender=market)
    """

    def __init__(self, deployment: Deployment, index: Path | str | None = None) -> None:
        contracts = deployment.contracts(ape_bridge.connected_node())
        events = Index(contracts, deployment.block, Path(index) if index else None)
        super().__init__(events, deployment.settings.block_time)
        self.deployment = deployment
        """The record lists the deployment's addresses and settings."""
        self._epochs = Epochs(self._index)
        self.oracle = Oracle(self._epochs)
        """This opens epochs, and proposes and disputes their roots."""
        self.endorsements = Endorsements(contracts)
        """This handles members, their endorsements, and flags."""
        self.vouches = Vouches(self._index, self.scores)
        """This handles deposits, vouches and expulsions."""
        self.reviews = Reviews(self._index)
        """This writes reviews, tags and replies."""
        self.accounts = Accounts(self._index)
        """This moves accounts to new wallets."""
        self.bridge = Bridge(self._epochs)
        """This calls the ERC-8004 bridge, if the deployment has one."""

    def __repr__(self) -> str:
        oracle = self.deployment.addresses["ReputationOracle"]
        return f"<Trustroot on chain {self.deployment.chain_id}, oracle {oracle}>"

    @classmethod
    def deploy(cls, settings: Settings | None = None, *, sender: AccountAPI) -> Self:
        """Deploy and wire new contracts on Ape's present network, and return their client.

        Args:
            settings: The deployment's parameters. The default is `Settings.local()` on a local
                chain, and `Settings()` on any other.
            sender: The account that pays for the contracts and will own them.
        """
        node = ape_bridge.connected_node()
        refuse_test_key(sender, chain_id := node.chain_id())
        settings = settings or (Settings.local() if chain_id in LOCAL_CHAINS else Settings())
        journal = Journal.begin(node, sender.address, settings)
        return cls(deploy(node, journal, lambda step: send(step.call, sender)))

    @classmethod
    def connect(cls, record: Path | str | None = None, index: Path | str | None = None) -> Self:
        """Return a client for an existing deployment.

        On a local chain that has none, the first test account deploys one. In `ape console` and
        `ape run`, this first moves Ape to the chain of a `trustroot dev` that is running in this
        folder.

        Args:
            record: The path of the deployment's record. The default is the present network's.
            index: The file in which to keep the contracts' events. By default they stay in memory.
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
        """Return one of the contracts as an Ape contract, which uses the contract's own units.

        Args:
            name: The contract's name, such as "FeEx". "Disputes" and "Referee" are those of the
                latest epoch's rulebook.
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
        """Add or remove a seed, from the next epoch on. Trust flows from the seeds to raters.

        Args:
            account: The account that is to be trusted from the start.
            is_seed: True to add it, and False to remove it.
            sender: The owner.
        """
        return send(self._contracts["Seeds"].call("set_seed", address_of(account), is_seed), sender)

    def scores(self) -> ScoreTree:
        """Compute everyone's scores as of the latest block. They are live, so not yet provable."""
        return self._index.synced(self._epochs.live).scores

    def rings(self, top: int = TOP) -> Rings:
        """Find groups that mostly rate, endorse and vouch for each other. This accuses nobody.

        Args:
            top: How many of the most suspicious groups to report.
        """
        live = self._index.synced(self._epochs.live)
        return Rings(of_ledgers(live.engine, self._block_time), top)

    def proof(self, account: Addressable) -> Proof:
        """Return the account's scores under the latest final root, with their proof.

        Args:
            account: The account to look up.
        """
        return self._index.synced(lambda: reports.proof(self._epochs, address_of(account)))

    def standing(self, account: Addressable) -> StandingProof:
        """Return the account's risk and other facts under the latest final root, with a proof.

        Args:
            account: The account to look up.

        Raises:
            ChainError: The contracts are from before version 4, and have no standings.

        Example:
            >>> proof = trust.standing(seller)
            >>> verdict = proof.facts.verdict
            >>> trust.verify(proof)
            True
        """
        return self._index.synced(lambda: standings.prove(self._epochs, address_of(account)))

    def check_account(
        self,
        account: Addressable,
        price: Price,
        open_deals: Price = 0,
        policy: DealPolicy | None = None,
    ) -> Check:
        """Say whether a gate would let an account be paid a price, and why.

        Args:
            account: The account that would be paid.
            price: The deal's price, in whole units.
            open_deals: What the account already holds of yours, in whole units.
            policy: What the gate asks of an account. The default is `DealPolicy()`.

        Returns:
            A `Check`, which is true if the account may be paid.

        Raises:
            ChainError: The contracts are from before version 4, and have no such gate.

        Example:
            >>> check = trust.check_account(seller, price=0.25)
            >>> answer = "Go ahead." if check else check.reasons[0]
        """
        payment = Payment.of(price, open_deals, policy)
        gate = self._index.synced(lambda: checks.present_gate(self._epochs))
        return agents.check(gate, self._agent_directory.agents(), address_of(account), payment)

    def verify(self, proof: Proof | StandingProof) -> bool:
        """Tell whether the oracle finds a proof under the root of the proof's own epoch.

        Args:
            proof: A proof of scores from `proof`, or of a standing from `standing`.
        """
        if isinstance(proof, StandingProof):
            return standings.verify(self._epochs, proof)
        oracle = self._contracts["ReputationOracle"]
        return bool(oracle.read("verify_at", proof.epoch, proof.leaf, proof.path))

    def trust(self, truster: Addressable, account: Addressable) -> float:
        """Return the account's proven reputation, blended with the truster's experience of it.

        Args:
            truster: The account whose own experience counts.
            account: The account to look up.
        """
        proof, oracle = self.proof(account), self._contracts["ReputationOracle"]
        return int(oracle.read("trust", address_of(truster), proof.leaf, proof.path)) / ONE

    def report_fraud(self, fraud: Fraud, *, sender: AccountAPI) -> ReceiptAPI:
        """Put a TrustChain agent's fork on record, for other contracts to ask about.

        Args:
            fraud: The proof of the fork, from `Agent.frauds`.
            sender: Any account. It pays for the transaction.
        """
        return send(self._contracts["FraudRegistry"].call("report", *fraud.arguments()), sender)

    def has_forked(self, agent: Addressable) -> bool:
        """Tell whether a fork of this TrustChain agent's chain is on record.

        Args:
            agent: The agent's address.
        """
        return bool(self._contracts["FraudRegistry"].read("has_forked", address_of(agent)))

    @cached_property
    def _agent_directory(self) -> agents.AgentDirectory:
        return agents.AgentDirectory(self._index)
