"""This module defines a deployment's parameters, in human units."""

import math
import re
import tomllib
from decimal import Decimal
from pathlib import Path
from typing import Annotated, Any, Self

from pydantic import AfterValidator, BaseModel, ConfigDict, Field, ValidationError, model_validator

from trustroot.deployment.terms import (
    USUAL_ALLOWANCES,
    USUAL_COVERED_GAS,
    USUAL_ENTRY_GAS,
    USUAL_TIP_ALLOWANCE,
    Allowances,
    Terms,
)
from trustroot.epoch.deadlines import Period
from trustroot.epoch.snapshot import Rules
from trustroot.models import risk_v3
from trustroot.models.experience import ExperienceRules
from trustroot.models.fixed_point import ONE, to_fixed
from trustroot.models.lane import ROUNDS
from trustroot.models.prices import MAX_PRICE, MAX_TOKEN_DECIMALS, MILLIONTHS
from trustroot.models.reliability import HALF_LIFE, ReliabilityRules
from trustroot.models.reputation import REPUTATION_WEIGHT
from trustroot.models.risk import MAX_BIAS, MAX_DAY_SECONDS, MAX_WEIGHT, SHIPPED, RiskRules, Sum
from trustroot.support.addresses import parse_address
from trustroot.support.durations import in_blocks, parse_duration
from trustroot.support.encodings import encoding_of
from trustroot.support.errors import InputError

MAX_DAY = 2**22 - 1

Fraction = Annotated[float, Field(ge=0, le=1)]
Weight = Annotated[float, Field(ge=0, le=MAX_WEIGHT)]
Ether = Annotated[Decimal, Field(gt=0, lt=10**9, decimal_places=12)]
Price = Annotated[Decimal, Field(ge=0, le=MAX_PRICE // MILLIONTHS, decimal_places=6)]
Blocks = Annotated[int, Field(gt=0, lt=2**32, strict=True)]
Gas = Annotated[int, Field(gt=0, lt=2**32, strict=True)]
BlocksOrNever = Annotated[int, Field(ge=0, lt=2**32, strict=True)]

DURATIONS = {
    "decay_period": "1d",
    "endorsement_half_life": "1y",
    "flag_liability": "7d",
    "vouch_half_life": "1y",
    "exit_delay": "7d",
    "reliability_half_life": HALF_LIFE,
    "epoch_length": "1d",
    "window": "1d",
    "clock": "12h",
    "rules_notice": "7d",
    "amend_window": "30d",
    "recovery_delay": "7d",
}
"""These settings are numbers of blocks. Their defaults are times, which `block_time` converts."""

LOCAL = {"epoch_length": 1, "window": 10, "clock": 100}
LOCAL |= dict.fromkeys(["flag_liability", "exit_delay", "rules_notice", "recovery_delay"], 10)
"""A local chain mines only on request, so its waits are short."""

VERSION_4_SETTINGS: tuple[str, ...] = ("steward", "rules_notice", "gas", "seconds")
VERSION_4_SETTINGS += ("price_decimals", "full_complaint", "full_praise")
VERSION_4_SETTINGS += ("amend_window", "strikes", "registrar", "recovery_delay")
"""These settings mean nothing to contracts from before version 4."""


def read_values(path: Path | str) -> dict[str, Any]:
    """Return just the settings that a file names, unchecked."""
    try:
        # All values are ASCII, so a wrong guess at a code page can only garble a comment.
        data = Path(path).read_bytes()
        return tomllib.loads(data.decode(encoding_of(data), "replace").lstrip("\ufeff"))
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None
    except ValueError as error:
        raise InputError(f"{path}: {error}") from None


def outdated_weights(values: dict[str, Any]) -> str | None:
    """Return a warning if a file's weights of risk were made for the rule of version 3."""
    if not isinstance(values.get("risk"), dict) or "newcomer" not in values["risk"]:
        return None
    return (
        "risk.newcomer is ignored, and shows that the weights of risk were made for version 3 of"
        " the contracts, whose rule was different. Replace them by those that `trustroot fit`"
        " prints, or by `risk = true` for the shipped ones."
    )


def wei(ether: Decimal) -> int:
    return int(ether * 10**18)


Address = Annotated[str, AfterValidator(parse_address)]


class RiskSettings(BaseModel):
    """These are the weights of risk, as `trustroot fit` prints them. The defaults are shipped."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    day: int = Field(default=0, ge=0, le=MAX_DAY, strict=True)
    """This is a day in blocks. `Settings` makes it a real day by default. With 0, nothing fades."""
    day_seconds: int | None = Field(default=None, ge=0, le=MAX_DAY_SECONDS, strict=True)
    """This is the same day in seconds, in which risk counts ages. It follows from `day`."""
    newcomer: Fraction = risk_v3.NEWCOMER / ONE
    """Only contracts from before version 4 use this."""
    bias: float = Field(default=SHIPPED.bias / ONE, ge=-MAX_BIAS, le=MAX_BIAS)
    drift: Fraction = SHIPPED.drift / ONE
    usual_rate: float = Field(default=SHIPPED.usual_rate / ONE, ge=1e-9, le=1 - 1e-9)
    good_lately: Weight = SHIPPED.weights[Sum.GOOD_LATELY] / ONE
    good_ever: Weight = SHIPPED.weights[Sum.GOOD_EVER] / ONE
    praise: Weight = SHIPPED.weights[Sum.PRAISE] / ONE
    bad_this_week: Weight = SHIPPED.weights[Sum.BAD_THIS_WEEK] / ONE
    bad_lately: Weight = SHIPPED.weights[Sum.BAD_LATELY] / ONE
    bad_ever: Weight = SHIPPED.weights[Sum.BAD_EVER] / ONE

    @classmethod
    def of(cls, rules: RiskRules) -> Self:
        """Return the settings that `trustroot fit` prints for these weights."""
        weights: dict[str, Any] = {kind.name.lower(): rules.weights[kind] / ONE for kind in Sum}
        weights |= {name: getattr(rules, name) / ONE for name in ("bias", "drift", "usual_rate")}
        return cls(**weights)

    @property
    def weights(self) -> tuple[int, ...]:
        """These are the weights in fixed point, one for each `Sum`."""
        return tuple(to_fixed(getattr(self, kind.name.lower())) for kind in Sum)

    @property
    def version_3(self) -> risk_v3.Weights:
        """This is what the settings mean to contracts from before version 4."""
        return risk_v3.Weights(self.day, to_fixed(self.newcomer), to_fixed(self.bias), self.weights)


class GasSettings(BaseModel):
    """These terms set what is repaid for a move. Deploying proposes each that is not given."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    tip_allowance: Decimal | None = Field(default=None, ge=0, le=10**6, decimal_places=9)
    """This is the tip that is allowed for, in gwei for a unit of gas."""
    data_fee: Decimal | None = Field(default=None, ge=0, lt=10**9, decimal_places=18)
    """This is the fee for each move's data, in ether."""
    covered_gas: Gas | None = Field(default=None, ge=USUAL_COVERED_GAS)
    entry_gas: Gas | None = Field(default=None, ge=USUAL_ENTRY_GAS)
    transaction_gas: Gas | None = None
    move_gas: Gas | None = None
    repayment_gas: Gas | None = None
    hash_gas: Gas | None = None
    upholding_gas: Gas | None = None
    rejecting_gas: Gas | None = None

    @classmethod
    def usual(cls) -> Self:
        """Return the values for Ethereum's prices of gas at Prague."""
        return cls(
            tip_allowance=Decimal(USUAL_TIP_ALLOWANCE) / 10**9,
            data_fee=Decimal(0),
            covered_gas=USUAL_COVERED_GAS,
            entry_gas=USUAL_ENTRY_GAS,
            **USUAL_ALLOWANCES._asdict(),
        )

    @property
    def allowances(self) -> Allowances:
        """These are the allowances as Disputes takes them. Every value has to be set."""
        return Allowances._make(getattr(self, name) for name in Allowances._fields)


class Seconds(BaseModel):
    """This holds the seconds of each deadline given as a time, and 0 for one given in blocks."""

    model_config = ConfigDict(frozen=True, extra="forbid")

    epoch_length: BlocksOrNever = 0
    window: BlocksOrNever = 0
    clock: BlocksOrNever = 0
    rules_notice: BlocksOrNever = 0
    exit_delay: BlocksOrNever = 0
    flag_liability: BlocksOrNever = 0
    amend_window: BlocksOrNever = 0
    recovery_delay: BlocksOrNever = 0


class Settings(BaseModel):
    """These are the parameters of a deployment, named as in `settings.toml`.

    A duration is given as a number of blocks, or as a time such as "12h", and is kept in blocks. A
    deadline that is given as a time passes only when both its blocks and its seconds have.
    """

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    block_time: float = Field(default=12, gt=0)
    """This is the time between blocks in seconds, as contracts count blocks."""

    owner: Address | None = None
    """This address is offered the contracts. By default, the deployer keeps them."""
    moderator: Address | None = None
    """This address can flag and expel accounts. It defaults to the owner."""
    treasury: Address | None = None
    """This address is credited with penalties. It defaults to the owner."""
    steward: Address | None = None
    """This address can replace the rulebook after public notice. It defaults to the owner."""
    registrar: Address | None = None
    """This address can ask for an account's recovery. Unlike the other roles, it has no default."""
    recovery_delay: Blocks = 1
    """An account's wallet can veto its recovery for this long."""

    amend_window: BlocksOrNever = 0
    """A rating can be amended or withdrawn for this long. With 0, none can."""
    strikes: bool = Field(default=True, strict=True)
    """If this is false, no moderator can ever strike a rating."""

    initial: float = Field(default=ExperienceRules.initial / ONE, ge=1e-9, le=1 - 1e-9)
    """A client's experience of a provider starts at this value, between 0 and 1."""
    alpha: float = Field(default=ExperienceRules.alpha / ONE, ge=1e-9, le=1 - 1e-9)
    """A good rating closes at most this share of the gap between an experience and 1."""
    beta: float = Field(default=ExperienceRules.beta / ONE, ge=1)
    """A bad rating moves an experience at this multiple of the rate `alpha`."""
    cooperative: Fraction = ExperienceRules.cooperative / ONE
    """A rating of at least this raises an experience."""
    uncooperative: Fraction = ExperienceRules.uncooperative / ONE
    """A rating of at most this lowers an experience."""
    delta: float = Field(default=ExperienceRules.delta / ONE, ge=1e-4, le=0.5)
    """This sets how much an idle experience loses in one step of decay."""
    gamma: float = Field(default=ExperienceRules.gamma / ONE, ge=1e-6, le=0.5)
    """This sets the least that one step of decay takes, together with `delta`."""
    floor: Fraction | None = None
    """Decay takes no experience below this value. It defaults to `initial`."""
    decay_period: BlocksOrNever = 0
    """An idle experience decays once in this time. With 0, it never does."""

    endorsement_half_life: BlocksOrNever = 0
    """An idle member's endorsements halve in this time. With 0, they never fade."""
    flag_liability: Blocks = 1
    """An endorser answers for a withdrawn endorsement for this long."""

    deposit: Ether = Decimal(1)
    """A voucher stakes this much ether, which buys 100 tokens."""
    min_penalty: float = Field(default=5, ge=0, le=100)
    """An expulsion costs each voucher at least this many of its 100 tokens."""
    max_penalty: float | None = Field(default=None, ge=0, le=100)
    """An expulsion costs each voucher at most this many tokens. None sets no cap."""
    vouch_half_life: BlocksOrNever = 0
    """An idle voucher's power halves in this time. With 0, it never fades."""
    exit_delay: Blocks = 1
    """A voucher waits this long to withdraw. The owner can shorten the wait."""

    seeds: tuple[Address, ...] = Field(default=(), max_length=64)
    """These addresses are trusted from the start."""
    reliability_half_life: BlocksOrNever = 0
    """A rating's weight in reliability halves in this time. With 0, it never fades."""
    bad_weight: int = Field(default=ReliabilityRules.bad_weight, ge=1, le=100)
    """In reliability, a bad rating weighs as much as this many good ones."""
    full_voice: float = Field(default=ReliabilityRules.full_voice / ONE, ge=1e-9, le=1)
    """A rater counts fully once its rank from the seeds reaches this value."""

    risk: RiskSettings | None = None
    """If this is set, a leaf's reliability is one minus its risk. `True` gives shipped weights."""

    price_decimals: int = Field(default=18, ge=0, le=MAX_TOKEN_DECIMALS, strict=True)
    """The one token in which all prices are stated has this many decimals."""
    full_complaint: Price = Decimal(0)
    """A bad rating has a full voice at this price, in whole tokens. 0 turns that off."""
    full_praise: Price = Decimal(0)
    """A good rating has a full voice at this price, in whole tokens. 0 turns that off."""

    rounds: int = Field(default=ROUNDS, ge=1, le=1000)
    """Ranks are passed along the links for this many rounds."""
    reputation_weight: Fraction = REPUTATION_WEIGHT
    """This share of trust is reputation, and the rest is the asker's own experience."""

    await_import: bool = Field(default=False, strict=True)
    """If this is true, the first epoch waits for `trustroot import`."""

    bond: Ether = Decimal("0.25")
    """A proposer stakes this much ether on a root."""
    epoch_length: Blocks = 1
    """This is the least time between two snapshots."""
    window: Blocks = 1
    """A proposed root can be contested for this long."""
    clock: Blocks = 1
    """Each side has this much time for a whole game."""
    rules_notice: Blocks = 1
    """A new rulebook is public for this long before it applies."""
    gas: GasSettings = GasSettings()
    """These terms set what is repaid for a move in a game."""
    seconds: Seconds = Seconds()
    """This holds the seconds of each deadline that was given as a time."""

    @classmethod
    def of(cls, **values: Any) -> Self:
        """Create settings as the constructor does, but report faults as an `InputError`."""
        try:
            return cls(**values)
        except ValidationError as error:
            faults = (
                ": ".join([*map(str, fault["loc"]), re.sub("^Value error, ", "", fault["msg"])])
                for fault in error.errors()
            )
            raise InputError("; ".join(faults)) from None

    @classmethod
    def local(cls, **values: Any) -> Self:
        """Return settings with short waits, for a local chain that mines only on request.

        Args:
            **values: These settings override the defaults. Each has its field's name and unit.

        Raises:
            InputError: A name is unknown, or a value is not valid.
        """
        return cls.of(**LOCAL | values)

    @classmethod
    def load(cls, path: Path | str) -> Self:
        """Read settings from a TOML file. Those that it omits take their defaults.

        Args:
            path: The file to read, such as `settings.toml`.

        Raises:
            InputError: The file cannot be read, or holds an unknown name or an invalid value.
        """
        values = read_values(path)
        try:
            return cls.of(**values)
        except ValueError as error:
            raise InputError(f"{path}: {error}") from None

    @property
    def rules(self) -> Rules:
        """These are the rules by which scores are computed, in the contracts' units."""
        floor = self.initial if self.floor is None else self.floor
        fractions = (self.initial, self.alpha, self.beta, self.cooperative, self.uncooperative)
        fixed = map(to_fixed, (*fractions, self.delta, self.gamma, floor))
        return Rules(
            ExperienceRules(*[*fixed, self.decay_period]),
            self.rounds,
            self.endorsement_half_life,
            self.vouch_half_life,
            ReliabilityRules(
                self.reliability_half_life, self.bad_weight, to_fixed(self.full_voice)
            ),
            self._risk_rules if self.risk else None,
            self._risk_rules,
            self.risk.day if self.risk else min(in_blocks("1d", "a day", self.block_time), MAX_DAY),
        )

    def period(self, name: str) -> Period:
        """Return one of the deadlines that `seconds` names."""
        return Period(getattr(self, name), getattr(self.seconds, name))

    def terms(self, gas: GasSettings) -> Terms:
        """Return the oracle's terms, given gas terms in which every value is set."""
        values = gas.model_dump()
        return Terms(
            wei(self.bond),
            *(self.period("epoch_length"), self.period("window"), self.period("clock")),
            to_fixed(self.reputation_weight),
            int(values["tip_allowance"] * 10**9),
            *(values["covered_gas"], values["entry_gas"], wei(values["data_fee"])),
        )

    @property
    def _risk_rules(self) -> RiskRules:
        given = self.risk or RiskSettings(day_seconds=SHIPPED.day)
        in_seconds = min(math.ceil(given.day * self.block_time), MAX_DAY_SECONDS)
        return RiskRules(
            in_seconds if given.day_seconds is None else given.day_seconds,
            to_fixed(given.bias),
            given.weights,
            to_fixed(given.drift),
            to_fixed(given.usual_rate),
            int(self.full_complaint * MILLIONTHS),
            int(self.full_praise * MILLIONTHS),
        )

    @model_validator(mode="before")
    @classmethod
    def _durations_in_blocks(cls, values: dict[str, Any]) -> dict[str, Any]:
        block_time = values.get("block_time", cls.model_fields["block_time"].default)
        if not isinstance(block_time, int | float) or not block_time > 0:
            raise ValueError("block_time must be a number of seconds above 0")
        values = DURATIONS | values
        times = {name: values[name] for name in DURATIONS if isinstance(values[name], str)}
        values |= {name: in_blocks(time, name, block_time) for name, time in times.items()}
        if isinstance(seconds := values.get("seconds", {}), dict | Seconds):
            timed = times.keys() & Seconds.model_fields.keys()
            values["seconds"] = dict(seconds) | {
                name: math.ceil(parse_duration(times[name], name)) for name in timed
            }
        weights = values.get("risk")
        if weights is True or isinstance(weights, dict):
            weights = {"day": "1d"} | ({} if weights is True else weights)
            if isinstance(day := weights["day"], str):
                weights["day"] = in_blocks(day, "risk.day", block_time)
                weights["day_seconds"] = math.ceil(parse_duration(day, "risk.day"))
        return values | {"risk": weights or None}

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        rules = self.rules.experience
        if rules.uncooperative >= rules.cooperative:
            raise ValueError("uncooperative must be below cooperative")
        if rules.alpha * rules.beta > ONE * ONE:
            raise ValueError("alpha times beta must be at most 1")
        if rules.floor > rules.initial:
            raise ValueError("floor must be at most initial")
        if self.max_penalty is not None and self.max_penalty < self.min_penalty:
            raise ValueError("max_penalty must be at least min_penalty")
        if len(set(self.seeds)) < len(self.seeds):
            raise ValueError("seeds names an account twice")
        return self


def read_changes(path: Path) -> dict[str, Any]:
    """Return just the settings that a file names, as it has them. An unknown name is an error."""
    given = read_values(path)
    if unknown := [name for name in given if name not in Settings.model_fields]:
        raise InputError(f"{path}: there is no setting called {', '.join(unknown)}")
    return given
