import csv
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click
from click.core import ParameterSource

from trustroot.cli import chain_flags as shared
from trustroot.cli import flags, output
from trustroot.support import terminal
from trustroot.support.amounts import in_whole_units
from trustroot.support.durations import in_words, parse_duration
from trustroot.support.errors import InputError
from trustroot.support.files import replacing
from trustroot.support.text import spreadsheet_cell

if TYPE_CHECKING:
    from trustroot.models.risk import RiskRules
    from trustroot.ratings.ratings import Ratings
    from trustroot.scoring.backtest import Forecasts
    from trustroot.scoring.options import Options
    from trustroot.scoring.risk.costs import Cost

NOT_FITTED = {"day", "day_seconds", "newcomer"}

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
    from trustroot.scoring import backtest as protocol
    from trustroot.scoring.ranking import prepare

    if (seconds := parse_duration(step, "--step")) < 1:
        raise InputError("--step must be a second or more, such as 1d")
    ratings, chosen = prepare(file, **choices)
    output.describe(ratings, ratings.notes)
    risks = protocol.RISKS if predictions or "risk" in models or not models else ()
    names = tuple(dict.fromkeys([*models, "mean", *risks])) if models else protocol.MODELS
    result = protocol.backtest(ratings, chosen, names, step=seconds)
    everything = result.with_newcomers
    auc = {model: result.auc(model) for model in names}
    auc_of_all = {model: everything.auc(model) for model in names}
    interval = {model: result.interval(model) for model in names}
    errors = {model: everything.calibration_error(model) for model in risks}
    tested, negative = len(result.negative), int(result.negative.sum())
    if predictions:
        _write_predictions(predictions, ratings, everything)
    if plot:
        from trustroot.scoring.plots import plot_backtest

        plot_backtest(result, plot)

    if form == "json":
        output.print_json(
            {"auc": auc, "interval": interval, "ratings": tested, "negative": negative}
            | {"weeks": result.weeks, "steps": result.steps, "step_seconds": seconds}
            | {"auc_with_newcomers": auc_of_all, "ratings_with_newcomers": len(everything.rows)}
            | {"calibration": {model: everything.calibration(model) for model in risks}}
            | {"calibration_error": errors}
        )
        return
    terminal.say(f"{tested:,} ratings in {result.weeks} weeks, {negative:,} of them negative.")
    terminal.say(
        f"With those of newcomers, whom nobody had rated yet, there are {len(everything.rows):,}."
        f" Scores were renewed every {in_words(seconds)}."
    )
    terminal.say("An AUC of 0.5 is chance, and 1 is perfect.\n")
    rows = [
        (
            model,
            f"{auc[model]:.3f}",
            "{:.3f} to {:.3f}".format(*interval[model]),
            f"{auc_of_all[model]:.3f}",
        )
        for model in sorted(auc, key=auc.__getitem__, reverse=True)
    ]
    terminal.table(["model", "AUC", "95% interval", "AUC with newcomers"], rows)
    if errors:
        off = ", and ".join(f"{model} by {100 * error:.1f}" for model, error in errors.items())
        terminal.say(f"\nOver ten equal bins, the chances were off on average: {off} points.")


@click.command()
@comparing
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
    from trustroot.scoring.attacks import simulate
    from trustroot.scoring.ranking import prepare
    from trustroot.scoring.risk.advice import NO_SEEDS
    from trustroot.scoring.risk.costs import costs
    from trustroot.scoring.risk.forecast import Forecast
    from trustroot.scoring.risk.stress import stress
    from trustroot.scoring.scorers import seeds_of, trusted_places

    has_risk = "risk" in models or not models
    if fee is not None and not has_risk:
        raise InputError("--fee prices the attacks on risk, so add --model risk")
    whole, chosen = prepare(file, **choices)
    ratings = whole.select(slice(max(round(len(whole) * at), 1)), trusted_places(whole, chosen))
    names = tuple(name for name in dict.fromkeys(models) or flags.TRUST_MODELS if name != "risk")
    if plot and not names:
        raise InputError("--plot compares the models that rank, so name one beside risk")
    seeds = seeds_of(ratings, chosen)
    forecast = Forecast(ratings, seeds, base=chosen.risk_rules) if has_risk else None
    notes = forecast.notes() if forecast else [NO_SEEDS] * (not chosen.trusted)
    output.describe(whole, [*whole.notes, *notes])
    outcomes = list(simulate(ratings, chosen, names))
    shifts = list(stress(ratings, seeds, chosen.risk_rules)) if has_risk else []
    priced = list(costs(forecast, seeds, fee)) if forecast and fee else []
    if plot:
        from trustroot.scoring.plots import plot_attacks

        plot_attacks(outcomes, plot)

    if form == "json":
        found: dict[str, list[Any]] = {"outcomes": outcomes, "risk": shifts, "costs": priced}
        output.print_json({key: list(map(vars, items)) for key, items in found.items()})
        return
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
        _print_costs(priced, fee)


@click.command()
@click.argument("file", required=False)
@flags.seeding
@flags.pricing
@flags.reading
@shared.deployment
def fit(file: str | None, **choices: Any) -> None:
    """Print the weights of risk as settings, fitted to a ratings FILE or to a deployment."""
    from trustroot.deployment.settings import RiskSettings
    from trustroot.scoring.ranking import prepare
    from trustroot.scoring.risk.advice import AS_FLAGS, AS_SETTINGS
    from trustroot.scoring.risk.forecast import Forecast
    from trustroot.scoring.scorers import seeds_of

    where = {name: choices.pop(name) for name in ("network", "confirmations", "record", "index")}
    if file is None:
        source = click.get_current_context().get_parameter_source
        if given := [name for name in choices if source(name) != ParameterSource.DEFAULT]:
            raise InputError(
                f"--{given[0].replace('_', '-')} needs a FILE: a deployment has its own ratings,"
                " seeds and full prices"
            )
        ratings, chosen, base = _of_deployment(where)
    elif any(value is not None for value in where.values()):
        raise InputError("pass a FILE or a deployment, not both")
    else:
        ratings, chosen = prepare(file, **choices)
        base = chosen.risk_rules
    forecast = Forecast(ratings, seeds_of(ratings, chosen), base=base)
    notes = forecast.notes(AS_SETTINGS if file is None else AS_FLAGS)
    output.describe(ratings, [*ratings.notes, *notes])
    for name in ("full_complaint", "full_praise") if file else ():
        if price := getattr(base, name):  # The weights hold only with these.
            terminal.say(f"{name} = {in_whole_units(price, 6)}")
    for name, value in RiskSettings.of(forecast.fit.rules).model_dump(exclude=NOT_FITTED).items():
        terminal.say(f"risk.{name} = {value}")


def _of_deployment(where: dict[str, Any]) -> tuple["Ratings", "Options", "RiskRules"]:
    """Return the ratings that count on a deployment, its seeds, and its day and full prices."""
    import numpy as np

    from trustroot.history.exporting import DatedRatings
    from trustroot.index import entries
    from trustroot.models.risk import SHIPPED
    from trustroot.scoring.options import Options

    shared.start_logging()
    with shared.opened(".sqlite", **where) as (_, epochs):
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


def _write_predictions(path: Path, ratings: "Ratings", found: "Forecasts") -> None:
    names, rows = [spreadsheet_cell(name) for name in ratings.names], found.rows
    numbers = found.time, ratings.rating[rows]
    with replacing(path) as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(["rater", "rated", "time", "rating", "risk", "personal_risk"])
        writer.writerows(
            (names[rater], names[rated], *(f"{value:.15g}" for value in values))
            for rater, rated, *values in zip(
                *(ratings.rater[rows], ratings.rated[rows], *numbers),
                *(found.scores["risk"], found.scores["personal_risk"]),
                strict=True,
            )
        )
