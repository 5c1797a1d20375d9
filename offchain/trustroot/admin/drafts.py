"""This module drafts a new rulebook by applying a settings file to the present one."""

import math
from dataclasses import dataclass, replace
from typing import Any

from trustroot.admin.other_settings import check_unchanged, ignored_role_notes
from trustroot.admin.rulebook_view import Values, format_value, ranges_of, values_of
from trustroot.deployment.gas import suited_gas
from trustroot.deployment.record import Deployment
from trustroot.deployment.rulebook import Rulebook
from trustroot.deployment.settings import GasSettings, Settings, outdated_weights
from trustroot.deployment.steps import checked_gas
from trustroot.deployment.terms import Allowances, Limits, Terms, bond_fault, repayment_fault
from trustroot.epoch.deadlines import Period
from trustroot.epoch.snapshot import Rules
from trustroot.node.rpc import Node
from trustroot.node.timing import is_other_block_time, real_block_time
from trustroot.oracle.epochs import Epochs
from trustroot.support.errors import InputError

DEADLINES = ("epoch_length", "window", "clock")
GAS_RAISE_FACTOR = 1.1
"""A gas term that the file omits is raised if the chain needs over this many times as much."""
BLOCK_TIME_TOLERANCE = 1e-3
"""Block times that differ by a smaller part than this are the same."""


@dataclass(frozen=True)
class Draft:
    """A draft is a rulebook that is not on the chain yet."""

    settings: Settings
    """These settings hold the weights of risk even if the first leaf is not to show risk."""
    rules: Rules
    terms: Terms
    allowances: Allowances
    notes: list[str]
    """These sentences tell the user what was assumed, proposed or left out."""

    @property
    def values(self) -> Values:
        """These are the draft's settings, by their dotted names."""
        return values_of(self.terms, self.rules, self.allowances)

    def is_same_as(self, rulebook: Rulebook) -> bool:
        """Tell whether a rulebook on the chain has just these rules and terms."""
        theirs = rulebook.rules, rulebook.terms, rulebook.allowances
        return theirs == (self.rules, self.terms, self.allowances)


def draft_rulebook(given: dict[str, Any], deployment: Deployment, epochs: Epochs) -> Draft:
    """Apply a file's settings to the present rulebook, or say why that cannot be scheduled."""
    present, contracts = epochs.rulebook, epochs.index.contracts
    limits, node = Limits.of(epochs.read("limits")), epochs.oracle.node
    values = values_of(present.terms, epochs.rules, present.allowances)
    changeable = {"block_time", "seconds", *(name.partition(".")[0] for name in values)}
    others = {name: value for name, value in given.items() if name not in changeable}
    check_unchanged(others, given.get("seconds", {}), deployment.settings, contracts)
    notes = ignored_role_notes(others, contracts, deployment.block)
    if warning := outdated_weights(given):
        notes.append(warning)
    if present.rules is None:
        notes.append(
            f"Rulebook {present.number} cannot be read, so the settings of scores that the file"
            " omits are those of the latest one that can."
        )

    own = {name: value for name, value in given.items() if name in changeable}
    values = _at_block_time(values, own, deployment, node, notes)
    settings = _merged(values, own, deployment.settings)
    rules = settings.rules
    if not (bool(own["risk"]) if "risk" in own else values["risk"]):
        rules = replace(rules, risk=None)
    if bool(rules.risk) != values["risk"]:
        meaning = "one minus its risk" if rules.risk else "plain reliability"
        notes.append(f"The `reliability` that consumers read in a leaf becomes {meaning}.")

    gas = checked_gas(_gas_terms(node, settings.gas, values, limits, notes))
    terms = settings.terms(gas)
    _check_limits(terms, present.terms, limits, epochs.read("BOND_STEP"))
    if fault := bond_fault(terms, epochs.rulebooks[1].terms):
        raise InputError(f"no keeper would stake under these terms: {fault}")
    return Draft(settings, rules, terms, gas.allowances, notes)


def _at_block_time(
    values: Values, given: dict[str, Any], deployment: Deployment, node: Node, notes: list[str]
) -> Values:
    """Return the present values with a `block_time`, and converted if the file has a new one."""
    old = _implied_block_time(values, deployment)
    new = Settings.of(block_time=given.get("block_time", old)).block_time
    risk = given.get("risk")
    lengths = [given.get(name) for name in (*DEADLINES, "reliability_half_life")]
    lengths.append(risk.get("day") if isinstance(risk, dict) else None)
    has_times = any(isinstance(length, str) for length in lengths)
    if is_other_block_time(real := real_block_time(node, new), new):
        fault = f"this chain makes a block every {real:.3g} s, but block_time is {new:g}"
        if has_times or "block_time" in given:
            raise InputError(f"{fault}: set it in the file")
        notes.append(f"Set block_time in the file to convert the rules: {fault}.")
    if math.isclose(old, new, rel_tol=BLOCK_TIME_TOLERANCE):
        if has_times and "block_time" not in given:
            notes.append(f"Times are converted at {old:g} s a block, as in the present rules.")
        return values | {"block_time": new}

    notes.append(
        f"Times are converted anew, from {old:g} s a block to {new:g} s. No rulebook can convert"
        " decay_period, endorsement_half_life or vouch_half_life, which keep their blocks."
    )
    converted: Values = {"block_time": new}
    for name in DEADLINES:
        if seconds := values[name].seconds:
            converted[name] = Period(max(round(seconds / new), 1), seconds)
    for name in ("risk.day", "reliability_half_life"):
        converted[name] = values[name] and max(round(values[name] * old / new), 1)
    return values | converted


def _implied_block_time(values: Values, deployment: Deployment) -> float:
    """Return the block time that the present rules were made for, which the chain does not store.

    The day of risk tells it most exactly, unless the deadlines show that it was set by itself.
    """
    first, day = deployment.rules.day_in_blocks, values["risk.day"]
    implied = deployment.settings.block_time
    if first and day:
        implied *= first / day
    blocks, seconds = max((values[n] for n in DEADLINES if values[n].seconds), default=(0, 0))
    if not math.isclose(seconds / implied, blocks, rel_tol=BLOCK_TIME_TOLERANCE, abs_tol=1):
        implied = seconds / blocks
    return float(f"{implied:.4g}")


def _merged(values: Values, given: dict[str, Any], deployed: Settings) -> Settings:
    """Return the file's settings over the present ones, but with only the file's gas terms."""
    risk = given.get("risk", False)
    if not isinstance(risk, bool | dict):
        raise InputError("risk must be true, false, or lines such as `risk.bias = -1`")
    weights = {n.removeprefix("risk."): v for n, v in values.items() if n.startswith("risk.")}
    if risk is True:
        weights = {name: weights[name] for name in ("day", "day_seconds")}
    elif risk:
        weights |= ({"day_seconds": None} if "day" in risk else {}) | risk
    seconds = {name: values[name].seconds for name in DEADLINES if name not in given}
    merged = deployed.model_dump(exclude={"gas"})
    merged |= {name: value for name, value in values.items() if "." not in name}
    merged |= {name: values[name].blocks for name in DEADLINES}
    return Settings.of(
        **merged | given | {"risk": weights, "seconds": seconds | given.get("seconds", {})}
    )


def _gas_terms(
    node: Node, given: GasSettings, present: Values, limits: Limits, notes: list[str]
) -> GasSettings:
    """Return the file's gas terms, then the present ones, unless the chain needs clearly more."""
    most, omitted = values_of(limits.most), {name for name, value in given if value is None}
    gas = suited_gas(node, given)
    for name, suited in gas:
        old = present.get(f"gas.{name}")
        if name in omitted and old is not None:
            new = min(suited, most.get(f"gas.{name}", math.inf))
            gas = gas.model_copy(
                update={name: new if suited > float(old) * GAS_RAISE_FACTOR else old}
            )
    if "covered_gas" in omitted and repayment_fault(gas.covered_gas or 0, gas.allowances):
        gas = suited_gas(node, gas.model_copy(update={"covered_gas": None}))
    proposed = [
        f"gas.{name} = {format_value(f'gas.{name}', value)}"
        for name, value in gas
        if name in omitted and value != present.get(f"gas.{name}")
    ]
    if proposed:
        notes.append(
            f"This chain now needs more for gas, so these are proposed: {'; '.join(proposed)}."
            " Set them in the file to choose otherwise."
        )
    return gas


def _check_limits(terms: Terms, present: Terms, limits: Limits, bond_step: int) -> None:
    """Raise an `InputError` that names each term that the oracle would refuse."""
    least = max(limits.least.bond, -(-present.bond // bond_step))
    most = min(limits.most.bond, present.bond * bond_step)
    narrowed = limits._replace(
        least=limits.least._replace(bond=least), most=limits.most._replace(bond=most)
    )
    values, faults = values_of(terms), []
    for name, (low, high) in ranges_of(narrowed).items():
        value = values[name]
        parts = zip(low, value, high, strict=True) if name in DEADLINES else [(low, value, high)]
        if all(first <= part <= last for first, part, last in parts):
            continue
        fault = f"{name} is {format_value(name, value)}, and must be from {format_value(name, low)}"
        fault += f" to {format_value(name, high)}"
        if name == "bond":
            fault += f" (one change can move it by a factor of {bond_step} at most)"
        elif name in DEADLINES and low.seconds and not value.seconds:
            fault += ' (give it as a time, such as "12h")'
        faults.append(fault)
    if faults:
        raise InputError("; ".join(faults))
