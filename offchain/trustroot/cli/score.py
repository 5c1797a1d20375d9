from dataclasses import asdict
from pathlib import Path
from typing import Any

import click

from trustroot.cli import flags, output
from trustroot.support import terminal
from trustroot.support.durations import day

TABLE_ROWS = 20


@click.command()
@click.argument("file")
@flags.model
@click.option("--top", type=click.IntRange(1), help="How many to list.  [default: 20 in a table]")
@flags.output_format("table", "csv", "json")
@flags.plot
@flags.scoring
def score(
    file: str, model: str, top: int | None, form: str, plot: Path | None, **choices: Any
) -> None:
    """Rank the accounts in a ratings FILE, or in standard input for -."""
    from trustroot.scoring import ranking

    ranked = ranking.score(file, model, **choices)
    output.describe(ranked.ratings, ranked.notes)
    if plot:
        from trustroot.scoring.plots import plot_work

        plot_work(ranked, plot)
    entries = ranked.top(top or (TABLE_ROWS if form == "table" else None))
    header = ["account", "score", "evidence", "given", "received"]
    if form == "json":
        scores = [vars(entry) for entry in entries]
        output.print_json({"model": model, "scale": ranked.ratings.scale, "scores": scores})
    elif form == "csv":
        output.print_csv(
            [*header, "known"],
            (
                (
                    e.account,
                    f"{e.score:.10g}",
                    f"{e.evidence:.6g}",
                    e.given,
                    e.received,
                    str(e.known).lower(),
                )
                for e in entries
            ),
        )
    else:
        terminal.table(
            header,
            [
                (
                    e.account,
                    _shown(e.score, e.known, model),
                    f"{e.evidence:.2f}",
                    str(e.given),
                    str(e.received),
                )
                for e in entries
            ],
        )


@click.command()
@click.argument("file")
@click.argument("account")
@flags.model
@click.option("--top", type=click.IntRange(1), default=TABLE_ROWS, help="Raters in a table.")
@flags.output_format("table", "json")
@flags.scoring
def explain(file: str, account: str, model: str, top: int, form: str, **choices: Any) -> None:
    """Show which raters and ratings made the score of ACCOUNT."""
    from trustroot.scoring import ranking

    ranked = ranking.score(file, model, **choices)
    found = ranked.explain(account)
    output.describe(ranked.ratings, ranked.notes)
    if form == "json":
        output.print_json({"model": model} | asdict(found))
        return

    verdict = _shown(found.score, found.known, model)
    verdict += ", for want of evidence" if verdict == "unknown" else ""
    terminal.say(f"The {model} of {found.account} is {verdict}.")
    terminal.say(
        f"It gave {found.given:,} ratings and received {found.received:,};"
        f" the evidence is worth {found.evidence:.3g} of them.\n"
    )
    if found.reasons:
        terminal.say("\n".join(found.reasons) + "\n")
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
    rows += [(f"({why})", "", "", amount) for why, amount in found.other.items()]
    rows.append(("total", "", "", found.score))
    shown = [(*row[:3], f"{row[3]:+.9f}") for row in rows]
    terminal.table(["rater", "ratings", "latest", "amount"], shown)


def _shown(score: float, known: bool, model: str) -> str:
    if model == "risk":  # A newcomer has a risk too.
        return f"{score:.4f}"
    return f"{score:#.6g}" if known else "unknown"
