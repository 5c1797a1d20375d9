"""This module defines `trustroot score` and `trustroot explain`."""

from collections.abc import Callable, Sequence
from contextlib import redirect_stdout
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click
from click.core import ParameterSource

from trustroot.cli import flags, output
from trustroot.support import terminal
from trustroot.support.durations import day
from trustroot.support.errors import InputError
from trustroot.support.files import replacing
from trustroot.support.plurals import number_of

if TYPE_CHECKING:
    from trustroot.scoring.ranking import Entry, Explanation

TABLE_ROWS = 20
UNSUPPORTED_SUFFIXES = {".parquet", ".xlsx", ".xls", ".tsv", ".jsonl", ".gz", ".zip", ".bz2", ".xz"}
CSV_FORMATS: dict[str, Callable[[Any], str]] = {
    "account": str,
    "score": "{:.10g}".format,
    "evidence": "{:.6g}".format,
    "given": str,
    "received": str,
    "known": lambda known: str(known).lower(),
    "verdict": str,
    "volume": "{:.15g}".format,
}


@click.command()
@click.argument("file")
@flags.model
@click.option("--top", type=click.IntRange(1), help="How many to list.  [default: 20 in a table]")
@flags.output_format("table", "csv", "json")
@click.option(
    "--out", type=Path, help="Write to this file, by default as CSV, or as JSON for .json."
)
@flags.plot
@flags.as_of
@flags.score_options
def score(file: str, out: Path | None, form: str, **choices: Any) -> None:
    """Rank the accounts in a ratings FILE, or in standard input for -."""
    if out is None:
        _score(file, form, **choices)
        return
    if out.exists() and Path(file).exists() and out.samefile(file):
        raise InputError(f"--out would write over the ratings in {file}")
    if out.suffix.lower() in UNSUPPORTED_SUFFIXES:
        raise InputError(f"--out writes CSV, JSON or a table, and cannot write {out.suffix}")
    if click.get_current_context().get_parameter_source("form") == ParameterSource.DEFAULT:
        form = "json" if out.suffix.lower() == ".json" else "csv"
    with replacing(out) as written, redirect_stdout(written):
        _score(file, form, **choices)


def _score(
    file: str, form: str, model: str, top: int | None, plot: Path | None, **choices: Any
) -> None:
    from trustroot.scoring import ranking

    ranked = ranking.score(file, model, **choices)
    output.describe(ranked.ratings, ranked.notes)
    if plot:
        from trustroot.scoring.plots import plot_work

        plot_work(ranked, plot)
    entries = ranked.top(top or (TABLE_ROWS if form == "table" else None))
    if form == "json":
        scores = [entry.columns() for entry in entries]
        output.print_json({"model": model, "scale": ranked.ratings.scale, "scores": scores})
    elif form == "csv":
        _print_csv(entries)
    else:
        _print_table(entries, model)
        if not top and len(entries) < len(ranked):
            terminal.note(
                f"These are the first {len(entries)} of {len(ranked):,} accounts; see --top."
            )


@click.command()
@click.argument("file")
@click.argument("account")
@flags.model
@click.option("--top", type=click.IntRange(1), default=TABLE_ROWS, help="Raters in a table.")
@flags.output_format("table", "json")
@flags.as_of
@flags.score_options
def explain(file: str, account: str, model: str, top: int, form: str, **choices: Any) -> None:
    """Show which raters and ratings made the score of ACCOUNT."""
    from trustroot.scoring import ranking

    ranked = ranking.score(file, model, **choices)
    found = ranked.explain(account)
    output.describe(ranked.ratings, ranked.notes)
    if form == "json":
        parts = [asdict(part) for part in found.parts]
        output.print_json({"model": model} | found.columns() | {"parts": parts})
        return

    terminal.say(_headline(found, model))
    terminal.say(
        f"It gave {number_of(found.given, 'rating')} and received {found.received:,};"
        f" the evidence is worth {found.evidence:.3g} of them."
        + ("\n" if found.volume is None else f" Its volume is {found.volume:,.2f}.\n")
    )
    if found.reasons:
        terminal.say("\n".join(found.reasons) + "\n")
    _print_parts(found, top, model)


def _print_csv(entries: Sequence["Entry"]) -> None:
    formats = {
        name: form for name, form in CSV_FORMATS.items() if getattr(entries[0], name) is not None
    }
    rows = ([form(getattr(entry, name)) for name, form in formats.items()] for entry in entries)
    output.print_csv(list(formats), rows)


def _print_table(entries: Sequence["Entry"], model: str) -> None:
    has_verdicts, has_volume = entries[0].verdict is not None, entries[0].volume is not None
    header = [
        "account",
        *["verdict"] * has_verdicts,
        f"{'risk' if has_verdicts else 'score'} ({_direction(model)})",
        "evidence",
        *["volume"] * has_volume,
        "given",
        "received",
    ]
    rows = [
        [
            entry.account,
            *([] if entry.verdict is None else [entry.verdict]),
            _shown(entry),
            f"{entry.evidence:.2f}",
            *([] if entry.volume is None else [f"{entry.volume:,.2f}"]),
            str(entry.given),
            str(entry.received),
        ]
        for entry in entries
    ]
    terminal.table(header, rows, 1 + has_verdicts)


def _print_parts(found: "Explanation", top: int, model: str) -> None:
    rows = [
        (
            part.rater,
            " ".join(["..."] * (len(part.ratings) > 5) + [f"{r:g}" for r in part.ratings[-5:]]),
            "" if part.time is None else day(part.time),
            part.amount,
        )
        for part in found.parts[:top]
    ]
    if rest := found.parts[top:]:
        rows.append((f"({len(rest):,} more raters)", "", "", sum(part.amount for part in rest)))
    header = ["rater", "ratings", "latest"]
    if found.verdict == "unknown":  # The amounts would add up to the risk, which is not shown.
        if rows:
            terminal.table(header, [row[:3] for row in rows])
        return
    rows += [(f"({why})", "", "", amount) for why, amount in found.other.items()]
    rows.append(("total", "", "", found.score))
    shown = [(*row[:3], f"{row[3]:+.9f}") for row in rows]
    terminal.table([*header, f"amount ({_direction(model)})"], shown)


def _headline(found: "Entry", model: str) -> str:
    if found.verdict == "unknown":
        return f"The verdict on {found.account} is unknown."
    if found.verdict is not None:
        return (
            f"The verdict on {found.account} is {found.verdict}, and its risk is {_shown(found)}."
        )
    lack = "" if found.known else ", for want of evidence"
    return f"The {model} of {found.account} is {_shown(found)}{lack}."


def _shown(entry: "Entry") -> str:
    if entry.verdict is not None:
        return "-" if entry.verdict == "unknown" else f"{entry.score:.2%}"
    return f"{entry.score:#.6g}" if entry.known else "unknown"


def _direction(model: str) -> str:
    from trustroot.scoring.scorers import SCORERS

    return SCORERS[model].direction
