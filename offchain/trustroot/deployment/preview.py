"""This module describes a deployment in words, for the person who is about to pay for it."""

from decimal import Decimal
from typing import Any

from trustroot.deployment.penalties import SMALLEST_GRAPH, penalty_share
from trustroot.deployment.settings import (
    DURATIONS,
    VERSION_4_SETTINGS,
    GasSettings,
    Seconds,
    Settings,
)
from trustroot.deployment.terms import MAX_ALLOWANCE_FACTOR, USUAL_ALLOWANCES, Limits, limits_around
from trustroot.epoch.deadlines import Period
from trustroot.models.fixed_point import ONE
from trustroot.support.durations import DAY, in_words
from trustroot.support.plurals import number_of

Row = tuple[str, ...]

MONTH = 30 * DAY

_OTHERS = {"block_time", "owner", "moderator", "treasury", "steward", "seeds", "await_import"}
_OTHERS |= {"registrar", "strikes"}
_TERMS = ("epoch_length", "window", "clock", "bond", "reputation_weight")
_FULL_PRICES = ("full_complaint", "full_praise")
_OF_REFEREE = ("rounds", "reliability_half_life", "bad_weight", "full_voice", "risk", *_FULL_PRICES)
OF_RULEBOOK = {*_TERMS, *_OF_REFEREE, "gas"}
"""These are the settings that the steward can change."""
_UNITS = {
    "bond": " ETH",
    "deposit": " ETH",
    "reputation_weight": "",
    "price_decimals": "",
}
_UNITS |= dict.fromkeys(["min_penalty", "max_penalty"], "% of a deposit")
_MEANINGS = {
    "epoch_length": "the least time between two snapshots",
    "window": "how long a proposed root can be contested",
    "clock": "each side's time for a whole game",
    "rules_notice": "how long new rules are public before they apply",
    "amend_window": "how long a rating can be amended or withdrawn",
    "recovery_delay": "how long an account's wallet can veto its recovery",
    "bond": "what a proposer stakes",
    "reputation_weight": "the part of trust that is reputation",
    "price_decimals": "the decimals of the one token in which all prices are stated",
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


def fixed_settings(settings: Settings) -> list[Row]:
    """Return the name, value and meaning of each permanent setting of time or money."""
    return [
        (name, _shown(settings, name), meaning)
        for name, meaning in _MEANINGS.items()
        if name not in OF_RULEBOOK
    ]


def formula_settings(settings: Settings) -> str:
    """List the settings of the formulas that no rulebook can change."""
    return ", ".join(
        f"{name} {value:g}"
        for name, value in _flat(settings, has_rulebooks=False).items()
        if name not in {"risk", *_OTHERS, *_MEANINGS} and _group(name) not in OF_RULEBOOK
    )


def referee_settings(settings: Settings) -> str:
    """List the settings of the formulas that a new rulebook can change."""
    found = _flat(settings).items()
    values = {name: value for name, value in found if _group(name) in _OF_REFEREE}
    return ", ".join(f"{name} {_compared(name, value)}" for name, value in values.items())


def changeable_settings(settings: Settings, gas: GasSettings) -> list[Row]:
    """Return the name, value, limits and meaning of each main term that the steward can change."""
    least, most, *_ = _limits(settings, gas)

    def bound(name: str, value: Any) -> str:
        if isinstance(value, Period):
            return _as_time(value, settings)
        return _number(Decimal(value) / 10**18, " ETH") if name == "bond" else f"{value / ONE:g}"

    return [
        (
            name,
            _shown(settings, name),
            f"{bound(name, getattr(least, name))} to {bound(name, getattr(most, name))}",
            _MEANINGS[name],
        )
        for name in _TERMS
    ]


def gas_settings(settings: Settings, gas: GasSettings) -> list[Row]:
    """Return the name, value and limits of each gas term, and whether it was given or proposed."""
    least, most, *_ = _limits(settings, gas)
    units = {"tip_allowance": (10**9, " gwei"), "data_fee": (10**18, " ETH")}
    rows: list[Row] = []
    for name, value in gas:
        scale, unit = units.get(name, (1, ""))
        if usual := getattr(USUAL_ALLOWANCES, name, None):
            bounds = usual, MAX_ALLOWANCE_FACTOR * usual
        else:
            bounds = getattr(least, name), getattr(most, name)
        limits = " to ".join(_number(Decimal(bound) / scale, unit) for bound in bounds)
        source = "proposed for this chain" if getattr(settings.gas, name) is None else "as given"
        rows.append((f"gas.{name}", _number(Decimal(value), unit), limits, source))
    return rows


def describe_voiding(settings: Settings, gas: GasSettings) -> str:
    """Say when an epoch can be voided."""
    wait = _limits(settings, gas).void_after
    return (
        f"Anyone can void an epoch that is still undecided after {_as_time(wait, settings)}"
        f" ({number_of(wait.blocks, 'block')}), which frees its stakes."
        " That deadline can never be changed."
    )


def describe_deadlines(settings: Settings) -> str:
    """Say which deadlines count seconds as well as blocks."""
    timed = ", ".join(name for name, seconds in settings.seconds if seconds)
    untimed = ", ".join(name for name, seconds in settings.seconds if not seconds)
    both = f"These deadlines pass only when both their blocks and their seconds have: {timed}."
    blocks = f"These deadlines count only blocks, so faster blocks shorten them: {untimed}."
    return " ".join(text for text, names in ((both, timed), (blocks, untimed)) if names)


def describe_remedies(settings: Settings) -> str:
    """Say who can strike ratings, and who can recover accounts."""
    strikes = "The moderator can strike ratings, until the owner renounces that power."
    recoveries = f"The registrar, {settings.registrar}, can ask to move any account."
    if not settings.strikes:
        strikes = "No moderator can ever strike a rating."
    if not settings.registrar:
        recoveries = "No account can be recovered until the owner names a registrar."
    return f"{strikes} {recoveries}"


def describe_voices(settings: Settings) -> str:
    """Say which ratings will have a voice, since a new deployment has none to count."""
    paid = [
        f"{kind} rating of a deal that cost {_number(price, '')} or more"
        for kind, price in (("a bad", settings.full_complaint), ("a good", settings.full_praise))
        if price
    ]
    share = "`trustroot status` will say what share of the ratings has a voice."
    if len(paid) == len(_FULL_PRICES) or (paid and settings.seeds):
        reached = " Raters whom the seeds reach have one without paying." * bool(settings.seeds)
        return (
            f"A full voice goes to {' and to '.join(paid)}, if its application is marked as"
            f" priced.{reached} {share}"
        )
    if settings.seeds:
        return (
            "Warning: only raters whom the seeds reach along good ratings will have a voice. If"
            " buyers are never rated, most ratings will have none: set full_complaint and"
            f" full_praise, so that paying gives a voice. {share}"
        )
    unset = [name for name in _FULL_PRICES if not getattr(settings, name)]
    return (
        f"Warning: there are no seeds and no {' or '.join(unset)}, so fake accounts have a full"
        " voice, and can move risk and reliability at will. Set the full prices, or list seeds in"
        " the settings, or add them later with `trustroot admin seed add`."
    )


def is_of_rulebook(name: str) -> bool:
    """Tell whether the steward can change a setting, such as `bond` or `risk.bias`."""
    return _group(name) in OF_RULEBOOK


def differences(first: Settings, second: Settings, has_rulebooks: bool = True) -> list[Row]:
    """Return the name and both values of each setting in which they differ.

    A gas term that either leaves open is no difference. Nor, unless the deployment
    `has_rulebooks`, is anything that its contracts do not know.
    """
    ours, theirs = _flat(first, has_rulebooks), _flat(second, has_rulebooks)
    return [
        (name, _compared(name, value), _compared(name, theirs[name]))
        for name, value in ours.items()
        if theirs.get(name, value) != value
    ]


def epochs_per_month(settings: Settings) -> int:
    """Return how many undisputed epochs fit in 30 days, and at least 1."""
    blocks = max(settings.epoch_length, settings.window + 3)
    return max(round(MONTH / (blocks * settings.block_time)), 1)


def _flat(settings: Settings, has_rulebooks: bool = True) -> dict[str, Any]:
    """Return every setting by name, in a form that compares equal if it means the same."""
    values = settings.model_dump(exclude=set(VERSION_4_SETTINGS))
    values |= {f"risk.{name}": value for name, value in (values["risk"] or {}).items()}
    values.pop("risk.day_seconds", None)  # It follows from `risk.day`.
    floor = settings.initial if settings.floor is None else settings.floor
    values |= {"risk": bool(settings.risk), "floor": floor, "seeds": sorted(settings.seeds)}
    if has_rulebooks:
        values.pop("risk.newcomer", None)
        values |= {name: getattr(settings, name) for name in ("price_decimals", *_FULL_PRICES)}
        values |= {name: getattr(settings, name) for name in ("registrar", "strikes")}
        values |= {name: settings.period(name) for name in Seconds.model_fields}
        values |= {f"gas.{name}": value for name, value in settings.gas if value is not None}
        values["steward"] = None if settings.steward == settings.owner else settings.steward
    return values


def _group(name: str) -> str:
    return name.partition(".")[0]


def _limits(settings: Settings, gas: GasSettings) -> Limits:
    return limits_around(settings.terms(gas), settings.period("rules_notice"), settings.block_time)


def _shown(settings: Settings, name: str) -> str:
    value = getattr(settings, name)
    if name == "max_penalty" and value is None:
        value = 100 * penalty_share(SMALLEST_GRAPH, settings.min_penalty / 100, cap=1)
    if name not in DURATIONS:
        return f"{value:g}{_UNITS[name]}"
    return (
        f"{_as_time(Period(value), settings)} ({number_of(value, 'block')})" if value else "never"
    )


def _compared(name: str, value: Any) -> str:
    if isinstance(value, bool):
        return "on" if value else "off"
    if isinstance(value, Period):
        return number_of(value.blocks, "block") + f" and {value.seconds:,} s" * bool(value.seconds)
    if name in DURATIONS or name == "risk.day":
        return number_of(value, "block")
    if name == "seeds":
        return " ".join(value) or "none"
    return "not set" if value is None else str(value)


def _as_time(period: Period, settings: Settings) -> str:
    return in_words(max(period.blocks * settings.block_time, period.seconds))


def _number(value: Decimal, unit: str) -> str:
    return f"{value.normalize():,f}{unit}"
