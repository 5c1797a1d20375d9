"""This module deploys the contracts and wires them together, in steps that can be resumed."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import astuple, dataclass
from typing import Any

from pydantic import BaseModel

from trustroot.deployment.costs import ASSIGNMENT, Creation, check_fits
from trustroot.deployment.gas import suited_gas
from trustroot.deployment.prices import Prices
from trustroot.deployment.record import Deployment
from trustroot.deployment.settings import GasSettings, Settings, wei
from trustroot.deployment.terms import limits_around, repayment_fault
from trustroot.deployment.versions import Contracts, has_contract, version_of
from trustroot.deployment.wiring import (
    LEDGERS,
    NAMES,
    WIRED,
    check_wiring,
    read_rules,
)
from trustroot.epoch.snapshot import Rules
from trustroot.models.fixed_point import to_fixed
from trustroot.node.artifacts import artifact
from trustroot.node.contract import Call, Contract, created_address, creation
from trustroot.node.rpc import Node
from trustroot.support.errors import ChainError, InputError

OWNED = ("FeEx", "Endorsements", "Vouches", "Seeds", "Stipend")
"""These contracts belong to the owner. The oracle's owner is the steward."""
MODERATED = ("Endorsements", "Vouches")


class Journal(BaseModel):
    """A journal tracks an unfinished deployment.

    A contract's nonce fixes its address in advance.
    """

    version: int = 4
    chain_id: int
    block: int
    deployer: str
    settings: Settings
    gas: GasSettings = GasSettings.usual()
    """These are the settings' gas terms, with those that were proposed for the chain."""
    nonces: dict[str, int] = {}

    @classmethod
    def begin(cls, node: Node, deployer: str, settings: Settings) -> "Journal":
        chain_id = node.chain_id()
        gas = checked_gas(suited_gas(node, settings.gas))
        return cls(
            chain_id=chain_id, block=node.head(), deployer=deployer, settings=settings, gas=gas
        )

    def upgraded(self, node: Node) -> "Journal":
        """Return the journal in the latest format.

        An older journal's contracts only fit an oracle of their own version. If that oracle is
        there, the deployment is finished as it was begun. If not, all the contracts are made anew.
        """
        oracle, nonces = self.addresses.get("ReputationOracle"), self.nonces
        latest = Journal.model_fields["version"].default
        if self.version < latest and not (oracle and node.has_code(oracle)):
            nonces = {}
        return self.model_copy(update={"version": latest, "nonces": dict(nonces)})

    @property
    def addresses(self) -> dict[str, str]:
        return {name: created_address(self.deployer, nonce) for name, nonce in self.nonces.items()}


@dataclass(frozen=True)
class Step:
    """A step is one transaction of a deployment, with the nonce that it must use."""

    label: str
    call: Call
    nonce: int


def deploy(node: Node, journal: Journal, send: Callable[[Step], object]) -> Deployment:
    """Do whatever the chain shows to be still undone. `send` should store the journal first."""
    for step in _steps(node, journal):
        send(step)
    deployment = Deployment(
        contract_version=_version(node, journal),
        chain_id=journal.chain_id,
        block=journal.block,
        addresses=journal.addresses,
        settings=journal.settings,
    )
    contracts = deployment.contracts(node)
    check_wiring(contracts)
    if read_rules(contracts, contracts["Referee"]) != deployment.rules:
        raise ChainError("the deployed contracts' rules are not those of the settings")
    return deployment


def remaining_gas(node: Node, journal: Journal, prices: Prices) -> int:
    """Estimate the gas that is left, or raise a `ChainError` if a transaction would not fit.

    It is worked out from the chain's prices: a node cannot estimate what depends on other steps.
    """
    at, settings = journal.addresses, journal.settings
    wanted = [name for name in NAMES if _is_wanted(node, journal, name)]
    missing = [name for name in wanted if name not in at or not node.has_code(at[name])]
    with_any_addresses = journal.model_copy(update={"nonces": dict.fromkeys(NAMES, 0)})
    creations = [
        Creation(
            name,
            creation(artifact(name), *constructor_arguments(name, with_any_addresses)).data,
            len(settings.seeds) if name == "Seeds" else 0,
        )
        for name in missing
    ]
    if creations:
        check_fits(node, prices, max(creations, key=lambda made: made.gas(prices)))
    # Whatever is already assigned is counted too, since that is little.
    calls = len(WIRED) + settings.await_import + (settings.max_penalty is not None)
    calls += bool(settings.registrar) + (not settings.strikes)
    calls += len(MODERATED) * bool(settings.moderator or settings.owner)
    calls += len(OWNED) * bool(settings.owner) + bool(settings.steward or settings.owner)
    return sum(made.gas(prices) for made in creations) + calls * prices.gas(ASSIGNMENT)


def owned(contracts: Contracts) -> list[str]:
    """List those of `OWNED` that a deployment has."""
    return [name for name in OWNED if name in contracts]


def checked_gas(gas: GasSettings) -> GasSettings:
    """Return gas terms in which every value is set, unless no keeper would stake under them."""
    if fault := repayment_fault(gas.covered_gas or 0, gas.allowances):
        raise InputError(f"no keeper would stake under these gas terms: gas.{fault}")
    return gas


def referee_arguments(rules: Rules, at: Mapping[str, str]) -> tuple[Any, ...]:
    """Return the arguments of a Referee's constructor, given the ledgers' addresses."""
    basics = rules.rounds, *astuple(rules.reliability)
    risk = bool(rules.risk), *(rules.standing or ())
    return [at[ledger] for ledger in LEDGERS], basics, risk, rules.day_in_blocks


def constructor_arguments(name: str, journal: Journal) -> tuple[Any, ...]:
    """Return the arguments of the named contract's constructor."""
    settings, at, rules = journal.settings, journal.addresses, journal.settings.rules
    match name:
        case "Accounts":
            return (settings.period("recovery_delay"),)
        case "FeEx":
            milliseconds = max(round(settings.block_time * 1000), 1)
            basics = at["Accounts"], astuple(rules.experience), settings.price_decimals
            return *basics, milliseconds, settings.period("amend_window"), at["SmartWallets"]
        case "Endorsements":
            liability = settings.period("flag_liability")
            return at["Accounts"], at["FeEx"], rules.endorsement_half_life, liability
        case "Vouches":
            stake = wei(settings.deposit), to_fixed(settings.min_penalty)
            treasury = settings.treasury or settings.owner or journal.deployer
            vouch_terms = *stake, rules.vouch_half_life, settings.exit_delay
            return at["Accounts"], treasury, vouch_terms, settings.seconds.exit_delay
        case "Seeds":
            return at["Accounts"], settings.seeds
        case "Referee":
            return referee_arguments(rules, at)
        case "Disputes":
            return at["Referee"], settings.period("clock"), journal.gas.allowances
        case "ReputationOracle":
            terms = settings.terms(journal.gas)
            limits = limits_around(terms, settings.period("rules_notice"), settings.block_time)
            return [at[ledger] for ledger in LEDGERS], (at["Disputes"], terms), limits
        case "Stipend" | "Factory" | "Reviews":
            return (at["ReputationOracle"],)
    return ()


def _steps(node: Node, journal: Journal) -> Iterator[Step]:
    """Yield each transaction that is still needed, again and again until it has taken effect.

    A step's state and nonce are read at one block, so an earlier attempt can only displace it.
    """
    for name in NAMES:
        if not _is_wanted(node, journal, name):
            continue
        while True:
            block = node.head()
            unused = node.nonce(journal.deployer, block)
            if name in journal.nonces and node.has_code(journal.addresses[name], block):
                break
            journal.nonces[name] = unused
            call = creation(artifact(name), *constructor_arguments(name, journal))
            yield Step(f"Deploying {name}", call, unused)

    contracts = Contracts(node, journal.addresses, _version(node, journal))
    for name, view, value, function, *arguments in _assignments(journal, contracts):
        contract = contracts[name]
        while True:
            block = node.head()
            unused = node.nonce(journal.deployer, block)
            owned_by = contracts["FeEx" if name == "Accounts" else name]
            handed_over = function != "wire" and owned_by.read("owner") != journal.deployer
            if handed_over or contract.read(view, block=block) == value:
                break
            call = contract.call(function, *arguments)
            yield Step(f"Calling {name}.{function}", call, unused)


def _is_wanted(node: Node, journal: Journal, name: str) -> bool:
    """Tell whether a deployment has a contract. Once its oracle is there, that one decides."""
    oracle = journal.addresses.get("ReputationOracle")
    if has_contract(1, name) or not (oracle and node.has_code(oracle)):
        return True
    return has_contract(_version(node, journal), name)


def _version(node: Node, journal: Journal) -> int:
    return version_of(Contract(node, "ReputationOracle", journal.addresses["ReputationOracle"]))


def _assignments(journal: Journal, contracts: Contracts) -> Iterator[tuple[Any, ...]]:
    """Yield a contract, a view, the value that it needs, and the call that gives it that."""

    def setting(name: str, view: str, function: str, value: object) -> tuple[Any, ...]:
        return name, view, value, function, value

    settings = journal.settings
    if settings.await_import:  # Before the wiring, since no epoch can open until then.
        yield setting("FeEx", "awaits_import", "await_import", True)
    if settings.max_penalty is not None:
        yield setting("Vouches", "max_penalty", "lower_max_penalty", to_fixed(settings.max_penalty))
    for name in WIRED:
        yield setting(name, "oracle", "wire", journal.addresses["ReputationOracle"])
    if settings.registrar:
        yield setting("Accounts", "registrar", "set_registrar", settings.registrar)
    if not settings.strikes:
        yield "Endorsements", "strikes_renounced", True, "renounce_strikes"
    moderator = settings.moderator or settings.owner or journal.deployer
    for name in MODERATED:
        yield setting(name, "moderator", "set_moderator", moderator)
    if settings.owner not in {None, journal.deployer}:
        for name in owned(contracts):
            yield setting(name, "next_owner", "transfer_ownership", settings.owner)
    if (steward := settings.steward or settings.owner) not in {None, journal.deployer}:
        yield setting("ReputationOracle", "next_owner", "transfer_ownership", steward)
