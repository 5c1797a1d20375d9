"""This module presents a rulebook by the names, and in the units, of a settings file."""

from collections.abc import Mapping
from decimal import Decimal
from typing import Any

from trustroot.deployment.rulebook import Rulebook
from trustroot.deployment.settings import GasSettings, RiskSettings
from trustroot.deployment.terms import Allowances, Limits, Terms
from trustroot.epoch.deadlines import Period
from trustroot.epoch.snapshot import Rules
from trustroot.models.fixed_point import ONE
from trustroot.models.prices import MILLIONTHS
from trustroot.oracle.epochs import Epochs
from trustroot.oracle.reports import pending_rules
from trustroot.support.addresses import NOBODY
from trustroot.support.durations import in_words
from trustroot.support.plurals import number_of

Values = dict[str, Any]
"""This type holds settings by their dotted names. A deadline is a `Period`."""

_UNITS = {"bond": "ETH", "gas.data_fee": "ETH", "gas.tip_allowance": "gwei"}
_UNITS |= dict.fromkeys(["risk.day", "reliability_half_life"], "blocks")


def values_of(
    terms: Terms, rules: Rules | None = None, allowances: Allowances | None = None
) -> Values:
    """Return the settings that stand for these parts of a rulebook."""
    numbers = terms._asdict() | (allowances._asdict() if allowances else {})
    numbers |= {
        "bond": Decimal(terms.bond) / 10**18,
        "reputation_weight": terms.reputation_weight / ONE,
        "tip_allowance": Decimal(terms.tip_allowance) / 10**9,
        "data_fee": Decimal(terms.data_fee) / 10**18,
    }
    gas = {f"gas.{name}": numbers.pop(name) for name in GasSettings.model_fields if name in numbers}
    if rules:
        numbers |= {
            "rounds": rules.rounds,
            "reliability_half_life": rules.reliability.half_life,
            "bad_weight": rules.reliability.bad_weight,
            "full_voice": rules.reliability.full_voice / ONE,
            "risk": rules.risk is not None,
        }
        numbers |= _risk_values(rules)
    return numbers | gas


def settings_of(rulebook: Rulebook) -> Values:
    """Return a rulebook's settings, or only the oracle's terms if its code is unknown."""
    return values_of(rulebook.terms, rulebook.rules, rulebook.allowances)


def ranges_of(limits: Limits) -> dict[str, tuple[Any, Any]]:
    """Return the least and the most that each of the oracle's terms can be."""
    most = values_of(limits.most)
    return {name: (least, most[name]) for name, least in values_of(limits.least).items()}


def changes(old: Mapping[str, Any], new: Mapping[str, Any]) -> list[tuple[str, Any, Any]]:
    """List the name and both values of each setting that differs. An unknown value is None."""
    names = dict.fromkeys([*old, *new])
    return [
        (name, old.get(name), new.get(name)) for name in names if old.get(name) != new.get(name)
    ]


def format_value(name: str, value: Any) -> str:
    """Put a setting's value in words, with its unit."""
    if value is None:
        return "unknown"
    if isinstance(value, bool):
        return "on" if value else "off"
    if isinstance(value, Period):
        blocks = number_of(value.blocks, "block")
        return f"{in_words(value.seconds)} and {blocks}" if value.seconds else blocks
    return f"{Decimal(str(value)).normalize():,f} {_UNITS.get(name, '')}".strip()


def overview(epochs: Epochs) -> dict[str, Any]:
    """Describe the present rulebook, who can change it and how far, and any pending one."""
    present, pending, limits = epochs.rulebook, epochs.rulebooks.pending, epochs.rulebooks.limits
    steward = epochs.read("owner")
    found: dict[str, Any] = _described(present) | {
        "steward": None if steward == NOBODY else steward,
        "limits": limits
        and {
            "notice": limits.notice,
            "void_after": limits.void_after,
            "max_bond_factor": epochs.read("BOND_STEP"),
            "least": values_of(limits.least),
            "most": values_of(limits.most),
        },
        "pending": None,
    }
    if pending:
        rows = changes(settings_of(present), settings_of(pending))
        found["pending"] = (pending_rules(epochs) or {}) | _described(pending)
        found["pending"]["changes"] = {name: {"from": old, "to": new} for name, old, new in rows}
    return found


def as_json(value: Any) -> Any:
    """Return an overview, or a part of one, in the types that JSON has."""
    if isinstance(value, dict):
        return {name: as_json(part) for name, part in value.items()}
    if isinstance(value, Period):
        return value._asdict()
    return float(value) if isinstance(value, Decimal) else value


def _risk_values(rules: Rules) -> Values:
    if not (risk := rules.standing):
        return {}
    weights = RiskSettings.of(risk).model_dump(exclude={"newcomer"})
    weights |= {"day": rules.day_in_blocks, "day_seconds": risk.day}
    return {f"risk.{name}": value for name, value in weights.items()} | {
        "full_complaint": Decimal(risk.full_complaint) / MILLIONTHS,
        "full_praise": Decimal(risk.full_praise) / MILLIONTHS,
    }


def _described(rulebook: Rulebook) -> dict[str, Any]:
    return {
        "rulebook": rulebook.number,
        "disputes": rulebook.disputes.address,
        "fault": rulebook.fault,
        "settings": settings_of(rulebook),
    }
