"""What deployed contracts say about themselves and about each other."""

from trustroot.deployment.versions import Contracts, version_of
from trustroot.epoch.snapshot import Rules
from trustroot.models.experience import ExperienceRules
from trustroot.models.reliability import ReliabilityRules
from trustroot.models.risk import RiskRules
from trustroot.support.errors import ChainError

LEDGERS = ("Accounts", "FeEx", "Endorsements", "Vouches", "Seeds")
"""The contracts whose state bears on a score, in the order that the oracle takes them."""
WIRED = (*LEDGERS, "Disputes")
NAMES = (*LEDGERS, "Referee", "Disputes", "ReputationOracle", "FraudRegistry")


def read_rules(contracts: Contracts) -> Rules:
    """The rules that the referee will judge by, whatever a record may say."""
    rounds, *reliability = contracts["Referee"].read("rules")
    return Rules(
        ExperienceRules(*contracts["FeEx"].read("rules")),
        rounds,
        contracts["Endorsements"].read("HALF_LIFE"),
        contracts["Vouches"].read("terms").half_life,
        ReliabilityRules(*reliability),
        *_read_risk(contracts),
    )


def check_wiring(contracts: Contracts) -> None:
    if (version := version_of(contracts["ReputationOracle"])) != contracts.version:
        raise ChainError(
            f"the contracts have version {version}, but their record says {contracts.version}"
        )
    at = {name: contract.address for name, contract in contracts.items()}
    ledgers = [at[name] for name in LEDGERS]
    expected = {
        ("ReputationOracle", "ledgers"): ledgers,
        ("ReputationOracle", "DISPUTES"): at["Disputes"],
        ("Disputes", "REFEREE"): at["Referee"],
        ("Referee", "ledgers"): ledgers,
        **{(name, "oracle"): at["ReputationOracle"] for name in WIRED},
        **{(name, "ACCOUNTS"): at["Accounts"] for name in LEDGERS[1:]},
    }
    for (name, view), value in expected.items():
        if (found := contracts[name].read(view)) != value:
            raise ChainError(f"the deployment is miswired: {name}.{view} is {found}, not {value}")


def _read_risk(contracts: Contracts) -> tuple[RiskRules | None, RiskRules | None]:
    if not contracts.can_commit_risk:
        return None, None
    is_used, day, newcomer, bias, weights = contracts["Referee"].read("risk_rules")
    rules = RiskRules(day, newcomer, bias, tuple(weights))
    return rules if is_used else None, rules if contracts.version >= 4 else None
