"""This module defines `trustroot backtest`, `trustroot attack` and `trustroot fit`."""

import csv
from dataclasses import astuple, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click
from click.core import ParameterSource

from trustroot.cli import chain_flags as shared
from trustroot.cli import flags, output
from trustroot.support import terminal
from trustroot.support.durations import in_words
from trustroot.support.errors import InputError
from trustroot.support.files import replacing
from trustroot.support.text import spreadsheet_cell

if TYPE_CHECKING:
    from trustroot.analysis.backtests import BacktestReport
    from trustroot.models.risk import RiskRules
    from trustroot.ratings.ratings import Ratings
    from trustroot.scoring.options import Options
    from trustroot.scoring.risk.costs import Cost

comparison_options = flags.stacked(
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
    flags.score_options,
)


@click.command()
@comparison_options
@click.option("--step", default="7d", show_default=True, help="How often the scores are renewed.")
@click.option("--predictions", type=Path, help="Write each rating's risks to this CSV file.")
def backtest(
    file: str,
    models: tuple[str, ...],
    plot: Path | None,
    form: str,
    step: str,
    predictions: Path | None,
    **choices: Any,
) -> None:
    """Measure how well each score foretells the negative ratings at the end of FILE."""
    from trustroot.analysis import backtests

    with_risk = (*models, "risk") if models and predictions else models
    found = backtests.backtest(file, with_risk, step, **choices)
    output.describe(found.ratings, found.notes)
    if predictions:
        _write_predictions(predictions, found.predictions())
    if plot:
        found.plot(plot)
    if form == "json":
        output.print_json(found.to_json())
    else:
        _print_accuracy(found)
        _print_thresholds(found)


@click.command()
@comparison_options
@click.option(
    "--at",
    type=click.FloatRange(0, 1, min_open=True),
    default=1.0,
    help="Attack after this share of the ratings, such as 0.6, while the network is alive.",
)
@click.option(
    "--fee",
    metavar="SHARE",
    callback=flags.share,
    help="The lowest fee on a deal, such as 2%. With it, attacks on risk are priced in money.",
)
def attack(
    file: str,
    models: tuple[str, ...],
    plot: Path | None,
    form: str,
    at: float,
    fee: float | None,
    **choices: Any,
) -> None:
    """Attack the network in FILE, and report the damage to each model."""
    from trustroot.analysis import attacks

    if plot and set(models) == {"risk"}:
        raise InputError("--plot compares the models that rank, so name one beside risk")
    found = attacks.attack(file, models, at, fee, **choices)
    output.describe(found.ratings, found.notes)
    if plot:
        found.plot(plot)
    if form == "json":
        output.print_json(found.to_json())
        return
    outcomes, shifts = found.outcomes, found.risk
    names = dict.fromkeys(outcome.model for outcome in outcomes)
    rows: dict[tuple[str, str], list[str]] = {}
    for outcome in outcomes:
        key = outcome.attack, f"{outcome.cost:,} {outcome.unit}"
        rows.setdefault(key, []).append(f"{outcome.damage:z.1f}")
    if rows:
        terminal.say("Damage: the percentile points that the target moved, the attacker's way.\n")
        terminal.table(["attack", "cost", *names], [(*k, *v) for k, v in rows.items()], 2)
    if shifts:
        terminal.say(
            "\n" * bool(rows)
            + "The median risk of the accounts that each attack is about. Lower is safer.\n"
        )
        terminal.table(
            ["attack", "accounts", "before", "after", "largest shift"],
            [
                (
                    s.attack,
                    f"{s.accounts:,}",
                    *(f"{v:.1%}" for v in (s.before, s.after, s.largest_shift)),
                )
                for s in shifts
            ],
        )
    if fee:
        _print_costs(found.costs, fee)


@click.command()
@click.argument("file", required=False)
@flags.seed_options
@flags.price_options
@flags.read_options
@shared.deployment
def fit(file: str | None, **choices: Any) -> None:
    """Print the weights of risk as settings, fitted to a ratings FILE or to a deployment."""
    from trustroot.analysis import weights

    chain_options = {
        name: choices.pop(name) for name in ("network", "confirmations", "record", "index")
    }
    if file is None:
        source = click.get_current_context().get_parameter_source
        if given := [name for name in choices if source(name) != ParameterSource.DEFAULT]:
            raise InputError(
                f"--{given[0].replace('_', '-')} needs a FILE: a deployment has its own ratings,"
                " seeds and full prices"
            )
        found = weights.Weights(*_of_deployment(chain_options))
    elif any(value is not None for value in chain_options.values()):
        raise InputError("pass a FILE or a deployment, not both")
    else:
        found = weights.fit(file, **choices)
    output.describe(found.ratings, found.notes)
    terminal.say(found.to_toml())


def _of_deployment(chain_options: dict[str, Any]) -> tuple["Ratings", "Options", "RiskRules"]:
    """Return the ratings that count on a deployment, its seeds, and its day and full prices."""
    import numpy as np

    from trustroot.history.exporting import DatedRatings
    from trustroot.index import entries
    from trustroot.models.risk import SHIPPED
    from trustroot.scoring.options import Options

    shared.start_logging()
    with shared.opened(".sqlite", **chain_options) as (_, epochs):
        index = epochs.index

        def read() -> tuple["Ratings", list[str], list[str]]:
            seeds = entries.seeds(index)
            ratings = DatedRatings(index, epochs.block_time, by_blocks=True).in_memory(seeds)
            return ratings, seeds, list(entries.expulsions(index))

        (ratings, seeds, expelled), rules = index.synced(read), epochs.rules
    is_left_out = np.isin(ratings.rater, [ratings.place_of(a) for a in expelled if a in ratings])
    ratings = ratings.select(~is_left_out, keep=np.arange(ratings.count))
    if not len(ratings):
        others = " but those of expelled raters" * bool(is_left_out.any())
        raise InputError(f"the deployment has no ratings yet{others}, so there is nothing to fit")
    notes = []
    if is_left_out.any():
        notes.append(f"ratings by expelled raters are left out: {is_left_out.sum():,}")
    if rules.risk is None:
        notes.append("its leaves show plain reliability, and with these settings they show risk")
    base = SHIPPED
    if own := rules.standing:
        base = SHIPPED._replace(
            day=own.day, full_complaint=own.full_complaint, full_praise=own.full_praise
        )
    else:
        notes.append("these weights are for version 4 of the contracts, so migrate to use them")
    return replace(ratings, notes=tuple(notes)), Options(seeds=seeds or None), base


def _print_costs(found: list["Cost"], fee: float) -> None:
    terminal.say(
        f"\nThe price of each attack, with a fee of {100 * fee:g}%."
        " A trusted account is one whose verdict is moderate or low.\n"
    )
    rows = [
        (
            cost.attack,
            cost.goal,
            "" if cost.ratings is None else f"{cost.ratings:,.2f}",
            "not for sale" if cost.cost is None else f"{cost.cost:,.2f}",
        )
        for cost in found
    ]
    terminal.table(["attack", "goal", "ratings", "cost"], rows, 2)


def _print_accuracy(found: "BacktestReport") -> None:
    totals = found.to_json()
    terminal.say(
        f"{totals['ratings']:,} ratings in {totals['weeks']} weeks,"
        f" {totals['negative']:,} of them negative.\nWith those of newcomers, whom nobody had rated"
        f" yet, there are {totals['ratings_with_newcomers']:,}."
        f" Scores were renewed every {in_words(totals['step_seconds'])}."
    )
    terminal.say("An AUC of 0.5 is chance, and 1 is perfect.\n")
    rows = [
        (a.model, f"{a.auc:.3f}", f"{a.low:.3f} to {a.high:.3f}", f"{a.auc_with_newcomers:.3f}")
        for a in found.accuracy
    ]
    terminal.table(["model", "AUC", "95% interval", "AUC with newcomers"], rows)
    if errors := totals["calibration_error"]:
        off = ", and ".join(f"{model} by {100 * error:.1f}" for model, error in errors.items())
        terminal.say(f"\nOver ten equal bins, the chances were off on average: {off} points.")
    if found.mean_does_as_well:
        terminal.say(
            "The plain mean does as well as risk on these ratings: risk has no lead beyond chance."
            " The mean has no defence against fake accounts, though."
        )


def _print_thresholds(found: "BacktestReport") -> None:
    if not found.thresholds:
        return
    width = 3 + (found.thresholds[0].bad_price_avoided is not None)
    terminal.say("\nIf every deal with this risk or more had been refused, newcomers included:\n")
    terminal.table(
        ["risk", "deals refused", "bad deals avoided", "their price avoided"][:width],
        [[f"{share:.1%}" for share in astuple(row)[:width]] for row in found.thresholds],
        0,
    )


def _write_predictions(path: Path, columns: dict[str, list[Any]]) -> None:
    header = ["rater", "rated", "time", "rating", "risk", "personal_risk"]
    with replacing(path) as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(header)
        writer.writerows(
            (spreadsheet_cell(rater), spreadsheet_cell(rated), *(f"{v:.15g}" for v in values))
            for rater, rated, *values in zip(*map(columns.__getitem__, header), strict=True)
        )
