"""This module holds the options that several commands share."""

from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeVar

import click

from trustroot.ratings.dialect import CHOICES, MAX_MB

Command = TypeVar("Command", bound=Callable[..., Any])

MODELS = (
    *("der", "pagerank", "eigentrust", "impact", "reliability", "risk", "netflow"),
    *("closeness", "betweenness", "convergence"),
)


def stacked(*decorators: Callable[[Any], Any]) -> Callable[[Command], Command]:
    """Combine decorators into one, as if they were written above a command in this order."""

    def decorate(command: Command) -> Command:
        for decorator in reversed(decorators):
            command = decorator(command)
        return command

    return decorate


def output_format(*choices: str) -> Callable[[Command], Command]:
    """Return a `--format` option whose default is the first of the choices."""
    return click.option("--format", "form", type=click.Choice(choices), default=choices[0])


def listen_options(port: int) -> Callable[[Command], Command]:
    return stacked(
        click.option("--host", default="127.0.0.1", show_default=True),
        click.option("--port", type=click.IntRange(0, 65_535), default=port, show_default=True),
    )


def _names(_: click.Context, __: click.Parameter, text: str | None) -> list[str] | None:
    return None if text is None else [name for name in text.split(",") if name.strip()]


def _checked_image_path(_: click.Context, __: click.Parameter, path: Path | None) -> Path | None:
    if path and path.suffix not in {".png", ".svg", ".pdf"}:
        raise click.BadParameter("the name must end in .png, .svg or .pdf")
    return path


def share(_: click.Context, __: click.Parameter, text: str | None) -> float | None:
    """Read a share that is above 0 and below 1, as 0.02 or as 2%."""
    if text is None:
        return None
    with suppress(ValueError):
        if 1e-9 <= (found := float(text[:-1]) / 100 if text.endswith("%") else float(text)) < 1:
            return found
    raise click.BadParameter("it must be a share above 0 and below 1, such as 0.02 or 2%")


model = click.option("--model", type=click.Choice(MODELS), default="reliability", show_default=True)
as_of = click.option("--as-of", metavar="DATE", help="Score as on this day, or today.")
plot = click.option(
    "--plot", type=Path, callback=_checked_image_path, help="Write a chart to this file."
)

read_options = stacked(
    click.option("--scale", metavar="MIN:MAX", help="The worst and the best possible rating."),
    click.option("--columns", help="Roles in order, as rated,rater,-,rating, or as rater=NAME."),
    click.option("--labels", metavar="A=1,B=-1", help="What each word or code is worth."),
    click.option("--lower-is-better", is_flag=True, help="As with ranks, or response times."),
    click.option("--where", metavar="COLUMN=VALUE", multiple=True, help="Only these rows, or !=."),
    click.option("--part", metavar="NAME", help="Which file, sheet or JSON list, of several."),
    click.option("--undirected/--directed", default=None, help="Each row rates both ways."),
    click.option("--bipartite/--no-bipartite", default=None, help="Users and items differ."),
    click.option("--delimiter", metavar="TEXT", help="What stands between cells, or tab."),
    click.option("--encoding", help="The text encoding, such as cp1251."),
    click.option("--decimal", type=click.Choice(CHOICES["decimal"]), help="The decimal mark."),
    click.option("--date-order", type=click.Choice(CHOICES["date_order"]), help="For 01/02/2024."),
    click.option("--time-unit", type=click.Choice(CHOICES["time_unit"]), help="For numeric times."),
    click.option("--keep-dates", is_flag=True, help="Believe a date far beyond the others."),
    click.option("--skip-bad-rows", is_flag=True, help="Report bad rows and go on without them."),
    click.option(
        "--max-mb",
        type=click.IntRange(1),
        default=MAX_MB,
        show_default=True,
        help="The limit on the unpacked size.",
    ),
)

seed_options = stacked(
    click.option("--seeds", metavar="A,B", callback=_names, help="Accounts that you trust."),
    click.option("--pretrust", metavar="FILE", help="Such accounts with weights, as i,v."),
)

price_options = stacked(
    click.option(
        "--full-complaint",
        type=float,
        metavar="PRICE",
        help="In risk, a bad rating of a deal at this price counts in full, whoever gave it.",
    ),
    click.option("--full-praise", type=float, metavar="PRICE", help="The same for a good rating."),
)

min_rating = click.option("--min-rating", type=float, help="The least rating that counts as good.")

score_options = stacked(
    seed_options,
    price_options,
    click.option("--alpha", type=float, help="A walk's chance to restart; netflow's leniency."),
    click.option("--viewer", metavar="ACCOUNT", help="Whose view netflow, or risk, takes."),
    min_rating,
    click.option("--decay", metavar="TIME", help="A half-life, or der's idle period: 90d, or off."),
    click.option("--bad-weight", type=int, help="Good ratings that a bad one outweighs."),
    click.option("--full-voice", type=float, help="The seeded rank at which a rater counts fully."),
    read_options,
)
