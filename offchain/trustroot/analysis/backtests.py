"""A backtest's findings: which score foretells bad deals, and what refusing deals would save."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from trustroot.ratings.ratings import Ratings
from trustroot.scoring import backtest as protocol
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
    """How well one model foretold the ratings. An AUC of 0.5 is chance, and 1 is perfect."""

    model: str
    auc: float
    low: float
    high: float
    """The ends of the AUC's 95% interval."""
    auc_with_newcomers: float
    calibration_error: float | None
    """For a risk, how far its chances were off on average."""


@dataclass(frozen=True)
class Threshold:
    """What would have followed from refusing every deal with this risk or more, as shares."""

    risk: float
    refused: float
    """Of all deals."""
    bad_avoided: float
    """Of the deals that were rated badly."""
    bad_price_avoided: float | None
    """Of those deals' total price, or None if they have no prices."""


class BacktestReport:
    def __init__(
        self, ratings: Ratings, options: Options, asked: Sequence[str], seconds: float
    ) -> None:
        risks = protocol.RISKS if set(asked) & set(protocol.RISKS) or not asked else ()
        self._models = tuple(dict.fromkeys([*asked, "mean", *risks])) if asked else protocol.MODELS
        self.ratings, self.notes, self._seconds = ratings, ratings.notes, seconds
        self._result = protocol.backtest(ratings, options, self._models, step=seconds)
        self._all = self._result.with_newcomers

    def __repr__(self) -> str:
        aucs = ", ".join(f"{found.model}: {found.auc:.3f}" for found in self.accuracy)
        return f"<BacktestReport with the AUCs {aucs}>"

    @cached_property
    def accuracy(self) -> list[Accuracy]:
        """Each model's, the best first."""
        found = [
            Accuracy(
                model,
                self._result.auc(model),
                *self._result.interval(model),
                self._all.auc(model),
                self._all.calibration_error(model) if model in protocol.RISKS else None,
            )
            for model in self._models
        ]
        return sorted(found, key=lambda each: -each.auc)

    @cached_property
    def thresholds(self) -> list[Threshold]:
        """Of the general risk, newcomers included. There are none if risk was not tested."""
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
        """Whether risk's lead over the plain mean is within chance. None if it was not tested."""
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
        """Draw the models' ROC curves into a PNG, SVG or PDF file."""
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
    """Measure how well each of the `models` foretells the bad ratings in the data's last fifth.

    Scores are renewed at each `step`. The data and the other keywords are those of `score`.
    """
    if (seconds := parse_duration(str(step), "--step")) < 1:
        raise InputError("--step must be a second or more, such as 1d")
    asked = checked_models(models, [*SCORERS, "mean", *protocol.RISKS])
    return BacktestReport(*prepare(data, **choices), asked, seconds)
