"""This module reads and checks what deployed contracts say about themselves and each other."""

from trustroot.deployment.versions import Contracts, version_of
from trustroot.epoch.snapshot import Rules
from trustroot.models import risk_v3
from trustroot.models.experience import ExperienceRules
from trustroot.models.reliability import ReliabilityRules
from trustroot.models.risk import RiskRules
from trustroot.node.contract import Contract
from trustroot.support.errors import ChainError

LEDGERS = ("Accounts", "FeEx", "Endorsements", "Vouches", "Seeds")
"""The state of these contracts bears on scores. They are in the order that the oracle takes."""
AFTER_ORACLE = ("Stipend", "Factory", "Reviews")
"""These know the oracle, which needs nothing of them. They came with version 4."""
WIRED = (*LEDGERS, "Disputes")
NAMES: tuple[str, ...] = (
    "Accounts",
    "SmartWallets",
    *LEDGERS[1:],
    "Referee",
    "Disputes",
    "ReputationOracle",
)
NAMES += ("FraudRegistry", *AFTER_ORACLE)
"""These are all the contracts of a deployment, in the order of deploying."""


def read_rules(contracts: Contracts, referee: Contract, block: int | None = None) -> Rules:
    """Return the rules that a referee will judge by, whatever a record may say."""
    rounds, *reliability = referee.read("rules", block=block)
    is_shown, day, newcomer, bias, weights = referee.read("risk_rules", block=block)
    standing = None
    if contracts.has_rulebooks:
        _, *model = referee.read("risk_model", block=block)
        standing = RiskRules._make(model)._replace(weights=tuple(weights))
    risk = standing or risk_v3.Weights(day, newcomer, bias, tuple(weights))
    return Rules(
        ExperienceRules(*contracts["FeEx"].read("rules")),
        rounds,
        contracts["Endorsements"].read("HALF_LIFE"),
        contracts["Vouches"].read("terms").half_life,
        ReliabilityRules(*reliability),
        risk if is_shown else None,
        standing,
        day if standing else 0,
    )


def check_wiring(contracts: Contracts) -> None:
    """Raise a `ChainError` unless the contracts have the recorded version and name each other."""
    if (version := version_of(contracts["ReputationOracle"])) != contracts.version:
        raise ChainError(
            f"the contracts have version {version}, but their record says {contracts.version}"
        )
    at = {name: contract.address for name, contract in contracts.items()}
    ledgers = [at[name] for name in LEDGERS]
    expected: dict[tuple[str, str], object] = {
        ("ReputationOracle", "ledgers"): ledgers,
        ("Disputes", "REFEREE"): at["Referee"],
        ("Referee", "ledgers"): ledgers,
        **{(name, "oracle"): at["ReputationOracle"] for name in WIRED},
        **{(name, "ACCOUNTS"): at["Accounts"] for name in LEDGERS[1:]},
    }
    expected |= {(name, "ORACLE"): at["ReputationOracle"] for name in AFTER_ORACLE if name in at}
    if "SmartWallets" in at:
        expected["FeEx", "SMART_WALLETS"] = at["SmartWallets"]
    if contracts["ReputationOracle"].read("current_rulebook") == 1:
        expected["ReputationOracle", "DISPUTES"] = at["Disputes"]
    for (name, view), value in expected.items():
        if (found := contracts[name].read(view)) != value:
            raise ChainError(f"the deployment is miswired: {name}.{view} is {found}, not {value}")
