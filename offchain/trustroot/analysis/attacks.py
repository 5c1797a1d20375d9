"""What attacks would do to a file's network, and what they would cost."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

from trustroot.ratings.ratings import Ratings
from trustroot.scoring.attacks import Outcome, simulate
from trustroot.scoring.frames import frame
from trustroot.scoring.ranking import checked_models, prepare
from trustroot.scoring.risk.advice import NO_SEEDS
from trustroot.scoring.risk.costs import Cost, costs
from trustroot.scoring.risk.forecast import Forecast
from trustroot.scoring.risk.stress import SHIFTS, Shift, stress
from trustroot.scoring.scorers import SCORERS, seeds_of, trusted_places
from trustroot.support.errors import InputError
from trustroot.support.progress import tracked
from trustroot.support.spelling import for_caller

if TYPE_CHECKING:
    from pandas import DataFrame

MODELS = ("der", "pagerank", "eigentrust", "impact", "reliability", "risk", "netflow")
"""The others describe the graph's shape, so they are attacked only on request."""


@dataclass(frozen=True)
class AttackReport:
    outcomes: list[Outcome]
    """The damage to each model that ranks, at each cost."""
    risk: list[Shift]
    """What each attack does to risk."""
    costs: list[Cost]
    """The price in money of the attacks on risk, if a fee was given."""
    ratings: Ratings = field(repr=False)
    notes: tuple[str, ...]

    def to_frame(self) -> "DataFrame":
        """Return a row for each of the `outcomes` or, if only risk was attacked, `risk_frame`."""
        return frame(map(asdict, self.outcomes)) if self.outcomes else self.risk_frame()

    def risk_frame(self) -> "DataFrame":
        """Return a row for each attack on risk."""
        return frame(map(asdict, self.risk), Shift.__annotations__)

    def costs_frame(self) -> "DataFrame":
        """Return a row for each of the `costs`."""
        return frame(map(asdict, self.costs), Cost.__annotations__)

    def plot(self, path: Path | str) -> None:
        """Draw the `outcomes` into a PNG, SVG or PDF file."""
        from trustroot.scoring.plots import plot_attacks

        if not self.outcomes:
            raise InputError("the plot compares the models that rank, so name one beside risk")
        plot_attacks(self.outcomes, Path(path))

    def to_json(self) -> dict[str, Any]:
        """Return what `--format json` prints."""
        return {key: list(map(asdict, getattr(self, key))) for key in ("outcomes", "risk", "costs")}


def attack(
    data: Any,
    models: Sequence[str] | None = None,
    at: float = 1,
    fee: float | None = None,
    **choices: Any,
) -> AttackReport:
    """Attack the network as it stood after the share `at` of its ratings.

    `fee` is the lowest share of a price that an application keeps. With it, attacks on risk are
    priced. The data and the other keywords are those of `score`.
    """
    asked = checked_models(models, list(SCORERS)) or MODELS
    if not (isinstance(at, int | float) and 0 < at <= 1):
        raise InputError("--at must be a share above 0 and up to 1")
    if fee is not None and not (isinstance(fee, float) and 1e-9 <= fee < 1):
        raise InputError("--fee must be a share above 0 and below 1")
    if fee is not None and "risk" not in asked:
        raise InputError("--fee prices the attacks on risk, so add risk to the models")
    whole, options = prepare(data, **choices)
    ratings = whole.select(slice(max(round(len(whole) * at), 1)), trusted_places(whole, options))
    seeds, rules = seeds_of(ratings, options), options.risk_rules
    forecast = Forecast(ratings, seeds, base=rules) if "risk" in asked else None
    notes = forecast.notes() if forecast else [NO_SEEDS] * (not options.trusted)
    return AttackReport(
        list(simulate(ratings, options, [name for name in asked if name != "risk"])),
        list(tracked(stress(ratings, seeds, rules), "Attacking risk", SHIFTS)) if forecast else [],
        list(costs(forecast, seeds, fee)) if forecast and fee else [],
        whole,
        (*whole.notes, *map(for_caller, notes)),
    )
