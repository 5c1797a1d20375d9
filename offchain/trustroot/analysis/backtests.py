"""This module reports which score predicts bad deals, and what refusing risky deals would save."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from trustroot.ratings.ratings import Ratings
from trustroot.scoring import backtest as backtesting
from trustroot.scoring.frames import frame
from trustroot.scoring.options import Options
from trustroot.scoring.ranking import checked_models, prepare
from trustroot.scoring.scorers import SCORERS
from trustroot.support.durations import parse_duration
from trustroot.support.errors import InputError

if TYPE_CHECKING:
    from pandas import DataFrame

THRESHOLDS = (0.02, 0.05, 0.1, 0.2, 0.3, 0.5)


@dataclass(frozen=True)
class Accuracy:
    """This says how well one model predicted the bad ratings in a backtest.

    An AUC is the chance that a badly rated deal's provider had a worse score beforehand than
    another deal's provider. An AUC of 0.5 is no better than guessing, and 1 is perfect.
    """

    model: str
    """This is the model's name."""
    auc: float
    """This is the AUC over the ratings of accounts that had been rated before."""
    low: float
    """This is the lower end of the 95% interval of `auc`."""
    high: float
    """This is the upper end of that interval."""
    auc_with_newcomers: float
    """This is the AUC over all tested ratings, including those of accounts not rated before."""
    calibration_error: float | None
    """This is the mean gap between the predicted and the observed share of bad ratings.

    It is None for a model that is not a risk.
    """


@dataclass(frozen=True)
class Threshold:
    """This says what would have followed from refusing every deal with a given risk or more."""

    risk: float
    """This is the risk, from 0 to 1, at and above which a deal is refused."""
    refused: float
    """This is the share of all deals that would have been refused."""
    bad_avoided: float
    """This is the share of the badly rated deals that would have been refused."""
    bad_price_avoided: float | None
    """This is the refused share of the bad deals' total price, or None if they have no prices."""


class BacktestReport:
    """This is what `backtest` found: each model's accuracy, and what a limit on risk would save."""

    def __init__(
        self, ratings: Ratings, options: Options, asked: Sequence[str], seconds: float
    ) -> None:
        risks = backtesting.RISKS if set(asked) & set(backtesting.RISKS) or not asked else ()
        self._models = (
            tuple(dict.fromkeys([*asked, "mean", *risks])) if asked else backtesting.MODELS
        )
        self.ratings, self.notes, self._seconds = ratings, ratings.notes, seconds
        self._result = backtesting.backtest(ratings, options, self._models, step=seconds)
        self._all = self._result.with_newcomers

    def __repr__(self) -> str:
        aucs = ", ".join(f"{found.model}: {found.auc:.3f}" for found in self.accuracy)
        return f"<BacktestReport with the AUCs {aucs}>"

    @cached_property
    def accuracy(self) -> list[Accuracy]:
        """This lists each model's accuracy, with the highest AUC first."""
        found = [
            Accuracy(
                model,
                self._result.auc(model),
                *self._result.interval(model),
                self._all.auc(model),
                self._all.calibration_error(model) if model in backtesting.RISKS else None,
            )
            for model in self._models
        ]
        return sorted(found, key=lambda each: -each.auc)

    @cached_property
    def thresholds(self) -> list[Threshold]:
        """This lists the effect of several limits on the general risk, newcomers included.

        It is empty if risk was not tested.
        """
        if "risk" not in self._models:
            return []
        bad, price = self._all.negative, self.ratings.price
        lost = np.zeros(len(bad)) if price is None else price[self._all.rows] * bad
        found = []
        for risk in THRESHOLDS:
            refused = self._all.scores["risk"] >= risk
            saved = float(lost[refused].sum() / lost.sum()) if lost.any() else None
            found.append(Threshold(risk, float(refused.mean()), float(refused[bad].mean()), saved))
        return found

    @cached_property
    def mean_does_as_well(self) -> bool | None:
        """This is true if risk's lead over the plain mean rating could be due to chance.

        It is None if risk was not tested.
        """
        return not self._result.beats("risk", "mean") if "risk" in self._models else None

    def to_frame(self) -> "DataFrame":
        """Return a row for each model's `Accuracy`."""
        return frame(map(asdict, self.accuracy))

    def thresholds_frame(self) -> "DataFrame":
        """Return a row for each `Threshold`."""
        return frame(map(asdict, self.thresholds), Threshold.__annotations__)

    def predictions_frame(self) -> "DataFrame":
        """Return each tested rating, with each model's score of its account beforehand."""
        return frame(self.predictions(), accounts=["rater", "rated"])

    def predictions(self) -> dict[str, list[Any]]:
        """Return the columns of `predictions_frame` as lists."""
        ratings, rows = self.ratings, self._all.rows
        ends = {"rater": ratings.rater[rows], "rated": ratings.rated[rows]}
        numbers = {"time": self._all.time, "rating": ratings.rating[rows], **self._all.scores}
        return {end: [ratings.names[at] for at in own.tolist()] for end, own in ends.items()} | {
            name: column.tolist() for name, column in numbers.items()
        }

    def plot(self, path: Path | str) -> None:
        """Draw the models' ROC curves and, if risk was tested, its calibration.

        Args:
            path: The file to write. Its suffix chooses PNG, SVG or PDF.
        """
        from trustroot.scoring.plots import plot_backtest

        plot_backtest(self._result, Path(path))

    def to_json(self) -> dict[str, Any]:
        """Return what `--format json` prints."""
        result = self._result
        found = sorted(self.accuracy, key=lambda each: self._models.index(each.model))
        risks = [each for each in found if each.calibration_error is not None]
        return {
            "auc": {each.model: each.auc for each in found},
            "interval": {each.model: (each.low, each.high) for each in found},
            "ratings": len(result.negative),
            "negative": int(result.negative.sum()),
            "weeks": result.weeks,
            "steps": result.steps,
            "step_seconds": self._seconds,
            "auc_with_newcomers": {each.model: each.auc_with_newcomers for each in found},
            "ratings_with_newcomers": len(self._all.rows),
            "calibration": {each.model: self._all.calibration(each.model) for each in risks},
            "calibration_error": {each.model: each.calibration_error for each in risks},
            "thresholds": list(map(asdict, self.thresholds)),
            "mean_does_as_well": self.mean_does_as_well,
        }


def backtest(
    data: Any, models: Sequence[str] | None = None, step: str = "7d", **choices: Any
) -> BacktestReport:
    """Measure how well each model predicts the bad ratings in the last fifth of the data.

    That last fifth is cut into steps. The ratings of each step are predicted from scores that use
    only earlier ratings.

    Args:
        data: The ratings, in any form that `read_ratings` takes or returns. They need times.
        models: The names of the models to test: any that `score` takes, or "personal_risk". The
            plain mean rating, "mean", is always added as a baseline. The default is "der",
            "pagerank", "eigentrust", "impact", "reliability", "risk" and "personal_risk".
        step: How often the scores are renewed, as a duration such as "12h" or "7d".
        **choices: Options for the models and for reading the data, as for `score`.

    Raises:
        InputError: The data or an option is invalid, or the last fifth does not have both bad and
            other ratings of accounts that had been rated before.
    """
    if (seconds := parse_duration(str(step), "--step")) < 1:
        raise InputError("--step must be a second or more, such as 1d")
    asked = checked_models(models, [*SCORERS, "mean", *backtesting.RISKS])
    return BacktestReport(*prepare(data, **choices), asked, seconds)
