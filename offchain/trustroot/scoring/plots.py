"""This module draws charts of backtests, attacks and work."""

import io
from collections.abc import Sequence
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from trustroot.scoring.attacks import ATTACKS, Outcome
from trustroot.scoring.backtest import RISKS, Backtest
from trustroot.scoring.ranking import Ranking
from trustroot.support.files import replacing


def plot_backtest(result: Backtest, path: Path) -> None:
    risks = [model for model in RISKS if model in result.scores]
    figure = Figure((13 if risks else 6.5, 6), layout="constrained")
    axes, *beside = figure.subplots(1, 1 + bool(risks), squeeze=False)[0]
    for chances in beside:
        chances.plot([0, 1], [0, 1], ":", color="grey")
        for model in risks:
            points = np.transpose(result.with_newcomers.calibration(model))
            error = result.with_newcomers.calibration_error(model)
            chances.plot(*points, "o-", label=f"{model}, off by {error:.3f}")
        chances.set(
            title="Does a risk mean what it says? Ten equal bins, newcomers included",
            xlabel="Mean risk foretold",
            ylabel="Share of ratings that were negative",
        )
        chances.legend(loc="lower right")
    axes.plot([0, 1], [0, 1], ":", color="grey")
    for model in result.scores:
        axes.plot(*result.curve(model), label=f"{model}, AUC {result.auc(model):.3f}")
    axes.set(
        title="Does a poor score foretell a negative rating?",
        xlabel="Share of other deals refused",
        ylabel="Share of bad deals avoided",
    )
    axes.legend(loc="lower right")
    save(figure, path)


def plot_attacks(outcomes: Sequence[Outcome], path: Path) -> None:
    figure = Figure((13, 6.5), layout="constrained")
    panels = figure.subplots(2, len(ATTACKS) // 2, sharey=True)
    for axes, (name, attack) in zip(panels.flat, ATTACKS.items(), strict=True):
        for model in dict.fromkeys(outcome.model for outcome in outcomes):
            damage = [o.damage for o in outcomes if (o.attack, o.model) == (name, model)]
            axes.semilogx(attack.costs, damage, "o-", label=model, alpha=0.8)
        axes.set(title=name, xlabel=attack.unit)
        axes.grid(alpha=0.3)
    figure.supylabel("Damage, in percentile points")
    figure.legend(*panels[0, 0].get_legend_handles_labels(), loc="outside upper center", ncols=6)
    save(figure, path)


def plot_work(ranking: Ranking, path: Path) -> None:
    """Plot the work that each account gave against the work that it took, coloured by its score."""
    ratings, work = ranking.ratings, np.maximum(ranking.ratings.rating, 0)
    given, taken = (np.bincount(end, work, ratings.count) for end in (ratings.rater, ratings.rated))
    scores = np.array([ranking[name] for name in ratings.names])
    scored = scores > 0

    figure = Figure((7.5, 6), layout="constrained")
    axes = figure.subplots()
    axes.plot(*[[0, max(given.max(), taken.max())]] * 2, ":", color="grey")
    axes.scatter(taken[~scored], given[~scored], 10, "lightgrey", label="score of zero")
    if scored.any():
        dots = axes.scatter(taken[scored], given[scored], 14, scores[scored], norm="log")
        figure.colorbar(dots, label=f"{ranking.model} score")
    axes.set(xscale="symlog", yscale="symlog", xlabel="Work taken", ylabel="Work given")
    axes.set(xlim=(-0.2, None), ylim=(-0.2, None))
    axes.legend(loc="upper left")
    save(figure, path)


def save(figure: Figure, path: Path) -> None:
    image = io.BytesIO()
    figure.savefig(image, format=path.suffix[1:], dpi=110)
    with replacing(path) as file:
        file.buffer.write(image.getvalue())
