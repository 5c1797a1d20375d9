"""The choices that a model may take."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from trustroot.support.durations import parse_duration
from trustroot.support.errors import InputError

MAX_DECAY_SECONDS = 2**32 - 1


@dataclass(frozen=True)
class Options:
    """None means the model's default."""

    seeds: Sequence[str] | None = None
    pretrust: Mapping[str, float] | None = None
    alpha: float | None = None
    min_rating: float | None = None
    decay: str | None = None
    """A half-life, or for `der` the idle period, such as "90d"; or "off"."""
    bad_weight: int | None = None
    full_voice: float | None = None
    viewer: str | None = None

    def __post_init__(self) -> None:
        if self.seeds is not None and (isinstance(self.seeds, str) or not len(self.seeds)):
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

    @property
    def trusted(self) -> Mapping[str, float]:
        """The seeds or the pre-trust, as weights by name."""
        return self.pretrust or dict.fromkeys(
            map(str, () if self.seeds is None else self.seeds), 1.0
        )

    def decay_seconds(self, default: str) -> int:
        seconds = parse_duration(default if self.decay is None else str(self.decay), "--decay")
        if seconds and not 1 <= seconds <= MAX_DECAY_SECONDS:
            raise InputError("--decay must be from a second to 136 years, or off")
        return round(seconds)
