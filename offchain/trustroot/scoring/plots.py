"""Charts of the evidence."""

import io
from collections.abc import Sequence
from pathlib import Path

from matplotlib.figure import Figure

from trustroot.files import replacing
from trustroot.scoring.attacks import ATTACKS, Outcome
from trustroot.scoring.backtest import Backtest


def plot_backtest(result: Backtest, path: Path) -> None:
    figure = Figure((6.5, 6), layout="constrained")
    axes = figure.subplots()
    axes.plot([0, 1], [0, 1], ":", color="grey")
    for model in result.scores:
        axes.plot(*result.curve(model), label=f"{model}, AUC {result.auc(model):.3f}")
    axes.set(
        title="Does a low score foretell a negative rating?",
        xlabel="Share of other deals refused",
        ylabel="Share of bad deals avoided",
    )
    axes.legend(loc="lower right")
    _save(figure, path)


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
    _save(figure, path)


def _save(figure: Figure, path: Path) -> None:
    image = io.BytesIO()
    figure.savefig(image, format=path.suffix[1:], dpi=110)
    with replacing(path) as file:
        file.buffer.write(image.getvalue())
