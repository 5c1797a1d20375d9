"""This module reports what attacks would do to a file's network, and what they would cost."""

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
"""These are attacked by default. The others describe the graph's shape, and must be asked for."""


@dataclass(frozen=True)
class AttackReport:
    """This is what `attack` found: the damage that each simulated attack did, and its cost."""

    outcomes: list[Outcome]
    """This lists the damage to each model other than risk, for each attack at each size."""
    risk: list[Shift]
    """This lists what each attack does to risk. It is empty if risk was not attacked."""
    costs: list[Cost]
    """This lists what the attacks on risk cost in whole tokens. It is empty without a fee."""
    ratings: Ratings = field(repr=False)
    """These are all the ratings that were read, including any after the share `at`."""
    notes: tuple[str, ...]
    """These are remarks on the data and the options that the user should see."""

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
        """Draw the damage in the `outcomes`, with a panel for each attack.

        Args:
            path: The file to write. Its suffix chooses PNG, SVG or PDF.

        Raises:
            InputError: Only risk was attacked, so there are no outcomes to draw.
        """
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
    """Simulate attacks on a network of ratings, and measure how far each one moves the scores.

    Args:
        data: The ratings, in any form that `read_ratings` takes or returns.
        models: The names of the models to attack. The default is "der", "pagerank", "eigentrust",
            "impact", "reliability", "risk" and "netflow".
        at: The share of the ratings, oldest first, that make up the network under attack. It is
            above 0 and at most 1.
        fee: The lowest share of a price that an application keeps, above 0 and below 1. If it is
            given, the report also says what the attacks on risk cost.
        **choices: Options for the models and for reading the data, as for `score`.

    Raises:
        InputError: The data or an option is invalid, or fewer than 10 accounts have a good rating.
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
