from pathlib import Path
from typing import Any

import click

from trustroot.cli import flags, output
from trustroot.support import terminal

comparing = flags.stacked(
    click.argument("file"),
    click.option(
        "--model",
        "models",
        type=click.Choice(flags.MODELS),
        multiple=True,
        help="Only this model.",
    ),
    flags.plot,
    flags.output_format("table", "json"),
    flags.scoring,
)


@click.command()
@comparing
def backtest(
    file: str, models: tuple[str, ...], plot: Path | None, form: str, **choices: Any
) -> None:
    """Measure how well each score foretells the negative ratings at the end of FILE."""
    from trustroot.scoring import backtest as protocol
    from trustroot.scoring.ranking import prepare

    ratings, chosen = prepare(file, **choices)
    output.describe(ratings, ratings.notes)
    names = (*dict.fromkeys(models), "mean") if models else protocol.MODELS
    result = protocol.backtest(ratings, chosen, names)
    auc = {model: result.auc(model) for model in names}
    interval = {model: result.interval(model) for model in names}
    tested, negative = len(result.negative), int(result.negative.sum())
    if plot:
        from trustroot.scoring.plots import plot_backtest

        plot_backtest(result, plot)

    if form == "json":
        counts = {"ratings": tested, "negative": negative, "weeks": result.weeks}
        output.print_json({"auc": auc, "interval": interval} | counts)
        return
    terminal.say(f"{tested:,} ratings in {result.weeks} weeks, {negative:,} of them negative.")
    terminal.say("An AUC of 0.5 is chance, and 1 is perfect.\n")
    rows = [
        (model, f"{auc[model]:.3f}", "{:.3f} to {:.3f}".format(*interval[model]))
        for model in sorted(auc, key=auc.__getitem__, reverse=True)
    ]
    terminal.table(["model", "AUC", "95% interval"], rows)


@click.command()
@comparing
def attack(
    file: str, models: tuple[str, ...], plot: Path | None, form: str, **choices: Any
) -> None:
    """Attack the network in FILE, and report the damage to each model."""
    from trustroot.scoring.attacks import simulate
    from trustroot.scoring.ranking import prepare
    from trustroot.scoring.scorers import NO_SEEDS

    ratings, chosen = prepare(file, **choices)
    output.describe(ratings, [*ratings.notes, *([] if chosen.trusted else [NO_SEEDS])])
    names = tuple(dict.fromkeys(models)) or flags.MODELS
    outcomes = list(simulate(ratings, chosen, names))
    if plot:
        from trustroot.scoring.plots import plot_attacks

        plot_attacks(outcomes, plot)

    if form == "json":
        output.print_json({"outcomes": [vars(outcome) for outcome in outcomes]})
        return
    rows: dict[tuple[str, str], list[str]] = {}
    for outcome in outcomes:
        key = outcome.attack, f"{outcome.cost:,} {outcome.unit}"
        rows.setdefault(key, []).append(f"{outcome.damage:z.1f}")
    terminal.say("Damage: the percentile points that the target moved, the attacker's way.\n")
    terminal.table(["attack", "cost", *names], [(*k, *v) for k, v in rows.items()], 2)
