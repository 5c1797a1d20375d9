"""This module holds and checks the options that a model may take."""

from collections.abc import Mapping, Sequence, Sized
from dataclasses import dataclass

import numpy as np

from trustroot.models.prices import MAX_PRICE, MILLIONTHS, in_millionths
from trustroot.models.risk import SHIPPED, RiskRules
from trustroot.support.durations import parse_duration
from trustroot.support.errors import InputError

MAX_DECAY_SECONDS = 2**32 - 1


@dataclass(frozen=True)
class Options:
    """These are the models' options, which `score` describes. None means the model's default."""

    seeds: Sequence[str] | None = None
    pretrust: Mapping[str, float] | None = None
    alpha: float | None = None
    min_rating: float | None = None
    decay: str | None = None
    """This is a half-life, or for `der` the idle period, such as "90d". It can be "off"."""
    bad_weight: int | None = None
    full_voice: float | None = None
    viewer: str | None = None
    full_complaint: float | None = None
    """This is the price in whole tokens that gives a bad rating a full voice in risk. 0 is off."""
    full_praise: float | None = None
    """This is the same price for a good rating."""

    def __post_init__(self) -> None:
        is_list = isinstance(self.seeds, Sized) and not isinstance(self.seeds, str)
        if self.seeds is not None and not (is_list and len(self.seeds) and np.ndim(self.seeds) < 2):
            raise InputError("--seeds needs a list of one or more accounts")
        if self.seeds is not None and self.pretrust is not None:
            raise InputError("pass --seeds or --pretrust, not both")
        if self.pretrust is not None and not (
            all(0 <= weight < 1e300 for weight in self.pretrust.values())
            and any(self.pretrust.values())
        ):
            raise InputError("--pretrust needs weights from 0 up, and one above 0")
        if self.min_rating is not None and not abs(self.min_rating) < 1e300:
            raise InputError("--min-rating must be a number")
        if self.bad_weight is not None and self.bad_weight not in range(1, 101):
            raise InputError("--bad-weight must be a whole number from 1 to 100")
        if self.full_voice is not None and not 1e-9 <= self.full_voice <= 1:
            raise InputError("--full-voice must be from 1e-9 to 1")
        self.decay_seconds("off")
        _full_price(self.full_complaint, "--full-complaint")
        _full_price(self.full_praise, "--full-praise")

    @property
    def risk_rules(self) -> RiskRules:
        """These are the shipped rules of risk, with the full prices that were chosen."""
        return SHIPPED._replace(
            full_complaint=_full_price(self.full_complaint, "--full-complaint"),
            full_praise=_full_price(self.full_praise, "--full-praise"),
        )

    @property
    def trusted(self) -> Mapping[str, float]:
        """This maps the name of each seed, or each pre-trusted account, to its weight."""
        return self.pretrust or dict.fromkeys(
            map(str, () if self.seeds is None else self.seeds), 1.0
        )

    def decay_seconds(self, default: str) -> int:
        seconds = parse_duration(default if self.decay is None else str(self.decay), "--decay")
        if seconds and not 1 <= seconds <= MAX_DECAY_SECONDS:
            raise InputError("--decay must be from a second to 136 years, or off")
        return round(seconds)


def _full_price(tokens: float | None, flag: str) -> int:
    """Return a full price in millionths of a token."""
    try:
        price = float(tokens or 0)
    except (TypeError, ValueError, OverflowError):
        price = np.nan
    if price and not 1 / MILLIONTHS <= price <= MAX_PRICE // MILLIONTHS:
        raise InputError(
            f"{flag} must be a price from 0.000001 to {MAX_PRICE // MILLIONTHS:,}, or 0 for off"
        )
    return int(in_millionths(np.array([price]))[0])
