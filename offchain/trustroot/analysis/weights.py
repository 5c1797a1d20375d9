"""This module fits the weights of risk to some ratings, and gives them as deployment settings."""

from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Any

from trustroot.deployment.settings import RiskSettings
from trustroot.models.risk import RiskRules
from trustroot.ratings.ratings import Ratings
from trustroot.scoring.frames import frame
from trustroot.scoring.options import Options
from trustroot.scoring.ranking import prepare
from trustroot.scoring.risk.advice import AS_FLAGS, AS_SETTINGS
from trustroot.scoring.risk.forecast import Forecast
from trustroot.scoring.scorers import seeds_of
from trustroot.support.amounts import in_whole_units
from trustroot.support.spelling import for_caller

if TYPE_CHECKING:
    from pandas import DataFrame

NOT_FITTED = {"day", "day_seconds", "newcomer"}


class Weights(Mapping[str, float]):
    """This is what `fit` found: a mapping from settings' names, such as "risk.bias", to values.

    Its `notes` are remarks that the user should see, such as that there was too little to fit to.
    """

    def __init__(
        self, ratings: Ratings, options: Options, deployed: RiskRules | None = None
    ) -> None:
        """Fit the weights to the ratings.

        If `deployed` is given, its day and full prices are used, and the prices are not listed.
        """
        base = deployed or options.risk_rules
        forecast = Forecast(ratings, seeds_of(ratings, options), base=base)
        advice = forecast.notes(AS_SETTINGS if deployed else AS_FLAGS)
        self.ratings, self.notes = ratings, (*ratings.notes, *map(for_caller, advice))
        prices = () if deployed else ("full_complaint", "full_praise")  # The weights go with these.
        self._settings: dict[str, Any] = {
            name: in_whole_units(getattr(base, name), 6) for name in prices if getattr(base, name)
        }
        fitted = RiskSettings.of(forecast.fit.rules).model_dump(exclude=NOT_FITTED)
        self._settings |= {f"risk.{name}": value for name, value in fitted.items()}

    def __getitem__(self, name: str) -> float:
        return float(self._settings[name])

    def __iter__(self) -> Iterator[str]:
        return iter(self._settings)

    def __len__(self) -> int:
        return len(self._settings)

    def __repr__(self) -> str:
        return f"<Weights {dict(self)}>"

    def to_toml(self) -> str:
        """Return the lines to put into a settings file."""
        return "\n".join(f"{name} = {value}" for name, value in self._settings.items())

    def to_frame(self) -> "DataFrame":
        """Return a row for each `setting`, with its `value`."""
        return frame({"setting": list(self), "value": list(self.values())})


def fit(data: Any, **choices: Any) -> Weights:
    """Fit the weights of risk to a history of ratings, for use in a deployment's settings.

    Args:
        data: The ratings, in any form that `read_ratings` takes or returns.
        **choices: Options for the models and for reading the data, as for `score`. Pass the
            `seeds`, `full_complaint` and `full_praise` that the deployment will have.

    Returns:
        The fitted weights. They are the shipped ones if the data has fewer than 30 bad ratings, or
        30 others, that have a voice.

    Raises:
        InputError: The data or an option is invalid.
    """
    return Weights(*prepare(data, **choices))
