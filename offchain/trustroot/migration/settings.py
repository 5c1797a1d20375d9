"""This module works out the settings of a deployment that takes over from an older one."""

from typing import Any

from trustroot.deployment.penalties import NO_CAP
from trustroot.deployment.settings import DURATIONS, LOCAL, VERSION_4_SETTINGS, Settings
from trustroot.support.addresses import parse_address
from trustroot.support.errors import InputError

PROTECTIVE_DURATIONS = ("epoch_length", "window", "clock", "exit_delay", "flag_liability")
"""These durations protect someone, and so have to hold when blocks get faster."""
CONSTRUCTOR_SEEDS = 64


def all_seeds(powers: dict[str, Any], changes: dict[str, Any]) -> list[str]:
    """Return the old deployment's present seeds, and after them any that the changes add."""
    added = changes.get("seeds", [])
    if not isinstance(added, list) or not all(isinstance(seed, str) for seed in added):
        raise InputError("seeds must be a list of addresses")
    return list(dict.fromkeys([*powers["seeds"], *map(parse_address, added)]))


def carried_settings(
    old: Settings, powers: dict[str, Any], changes: dict[str, Any], is_local: bool
) -> Settings:
    """Return the old settings, with the `powers` as they are held now, and then the `changes`."""

    def as_time(blocks: int) -> str:
        return f"{blocks * old.block_time:f}s"

    values = old.model_dump(exclude=set(VERSION_4_SETTINGS))
    if old.risk:  # Its weights were made for another rule, so the shipped ones take their place.
        values["risk"] = {"day": old.risk.day}
    values |= {
        "owner": powers["owner"]["FeEx"],
        "moderator": next(iter(powers["moderator"].values()), None),
        "treasury": powers["treasury"],
        "max_penalty": powers["max_penalty"] if powers["max_penalty"] < NO_CAP else None,
    }
    if is_local:
        values |= {name: LOCAL[name] for name in ("rules_notice", "recovery_delay")}
    else:
        values |= {name: as_time(values[name]) for name in PROTECTIVE_DURATIONS}
    if changes.get("block_time", old.block_time) != old.block_time:
        values |= {
            name: as_time(values[name])
            for name in DURATIONS.keys() - {*PROTECTIVE_DURATIONS, *VERSION_4_SETTINGS}
        }
        if old.risk:
            values["risk"]["day"] = as_time(old.risk.day)
    if old.risk and isinstance(changes.get("risk"), dict):
        changes = changes | {"risk": values["risk"] | changes["risk"]}
    seeds = all_seeds(powers, changes)[:CONSTRUCTOR_SEEDS]
    return Settings.of(**values | changes | {"seeds": seeds, "await_import": True})
