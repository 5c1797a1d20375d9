"""What a deployment will be like, in words, for the person who is about to pay for it."""

from typing import Any

from trustroot.deployment.settings import DURATIONS, Settings
from trustroot.support.durations import DAY, in_words

EPOCH_GAS = 510_000
"""Opening, proposing, finalising and collecting, with no dispute."""
MONTH = 30 * DAY
LARGEST_SHARE = 50
"""With no cap, the penalty in the smallest graph, which has two accounts."""

_CHANGEABLE = {"block_time", "owner", "moderator", "treasury", "steward", "seeds", "await_import"}
_UNITS = {
    "bond": " ETH",
    "deposit": " ETH",
}
_UNITS |= dict.fromkeys(["min_penalty", "max_penalty"], "% of a deposit")
_MEANINGS = {
    "epoch_length": "the least time between two snapshots",
    "window": "how long a proposed root can be contested",
    "clock": "each side's time for a whole game",
    "rules_notice": "how long new rules are public before they apply",
    "bond": "what a proposer stakes",
    "deposit": "what a voucher stakes",
    "min_penalty": "the least that an expulsion costs each voucher",
    "max_penalty": "the most that it can cost; the owner can lower it",
    "exit_delay": "the longest wait for a withdrawal; the owner can shorten it",
    "flag_liability": "how long an endorser answers for a withdrawn endorsement",
    "decay_period": "idle experience decays once in this time",
    "reliability_half_life": "a rating's weight halves in this time",
    "endorsement_half_life": "an idle member's endorsements halve in this time",
    "vouch_half_life": "an idle voucher's power halves in this time",
}


def fixed_settings(settings: Settings) -> list[tuple[str, str, str]]:
    """The name, value and meaning of each setting that concerns time or money."""

    def shown(name: str) -> str:
        value = getattr(settings, name)
        if name == "max_penalty" and value is None:
            value = max(LARGEST_SHARE, settings.min_penalty)
        if name not in DURATIONS:
            return f"{value:g}{_UNITS[name]}"
        return (
            f"{in_words(value * settings.block_time)} ({value:,} block{'s' * (value > 1)})"
            if value
            else "never"
        )

    return [(name, shown(name), meaning) for name, meaning in _MEANINGS.items()]


def formula_settings(settings: Settings) -> str:
    others = {"risk", "gas", "seconds", *_CHANGEABLE, *_MEANINGS}
    values = _flat(settings).items()
    return ", ".join(f"{name} {value:g}" for name, value in values if name not in others)


def differences(first: Settings, second: Settings) -> list[tuple[str, str, str]]:
    """Return the name and both values of each setting in which they differ."""

    def shown(name: str, value: Any) -> str:
        if isinstance(value, bool):
            return "on" if value else "off"
        if name in DURATIONS or name == "risk.day":
            return f"{value:,} block{'s' * (value != 1)}"
        if name == "seeds":
            return " ".join(value) or "none"
        return "not set" if value is None else str(value)

    ours, theirs = _flat(first), _flat(second)
    return [
        (name, shown(name, value), shown(name, theirs[name]))
        for name, value in ours.items()
        if theirs.get(name, value) != value
    ]


def epochs_per_month(settings: Settings) -> int:
    blocks = max(settings.epoch_length, settings.window + 3)
    return max(round(MONTH / (blocks * settings.block_time)), 1)


def _flat(settings: Settings) -> dict[str, Any]:
    """Return every setting by name, in a form that compares equal if it means the same."""
    values = settings.model_dump()
    values |= {f"risk.{name}": value for name, value in (values["risk"] or {}).items()}
    floor = settings.initial if settings.floor is None else settings.floor
    return values | {"risk": bool(settings.risk), "floor": floor, "seeds": sorted(settings.seeds)}
