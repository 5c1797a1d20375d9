"""This module defines `trustroot import` and `trustroot export`."""

import sys
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from trustroot.cli import chain_flags as shared
from trustroot.cli import flags, output
from trustroot.support import terminal
from trustroot.support.durations import DAY, day, in_words
from trustroot.support.errors import ChainError
from trustroot.support.files import check_writable, replacing

if TYPE_CHECKING:
    from trustroot.history.importing import HistoryImport
    from trustroot.node.wallet import Wallet

DRIFT_TO_REPORT = DAY // 4

by_blocks_option = click.option(
    "--by-blocks", is_flag=True, help="Date each rating by its age in blocks."
)


@click.command("import")
@click.argument("file")
@click.option("--addresses", "mapping", metavar="FILE", help="Each id's address, as id,address.")
@click.option("--derive-addresses", is_flag=True, help="Give other ids addresses with no key.")
@click.option(
    "--ages-from",
    type=click.Choice(["now", "last-row"]),
    default="now",
    show_default=True,
    help="With last-row, the file's latest rating counts as new.",
)
@flags.read_options
@shared.network
@shared.record
@shared.confirmations
@shared.signing_options
@shared.yes
def import_(
    file: str,
    mapping: str | None,
    derive_addresses: bool,
    ages_from: str,
    network: str | None,
    record: Path | None,
    confirmations: int | None,
    account: str | None,
    max_fee: float,
    yes: bool,
    **reading: Any,
) -> None:
    """Bring the ratings in FILE into a new deployment. Run it again to resume."""
    from trustroot.history.identities import address_notes, addresses_of, write_addresses
    from trustroot.ratings.lists import read_addresses
    from trustroot.ratings.reader import read_ratings

    ratings = read_ratings(file, exact_prices=True, with_details=True, **reading)
    undated = ["there is no time column, so every rating counts as new"] * (ratings.time is None)
    output.describe(ratings, [*ratings.notes, *undated])
    ratings.known_scale()
    addresses = addresses_of(ratings, read_addresses(mapping) if mapping else {}, derive_addresses)
    for remark in address_notes(ratings.names, addresses):
        terminal.note(f"Note: {remark}.")

    from trustroot.history.importing import HistoryImport, ImportRefusedError
    from trustroot.history.sending import send_all
    from trustroot.node.wallet import Wallet

    shared.start_logging()
    with shared.connected(network, record) as (connection, record, deployment, contracts):
        block_time = deployment.settings.block_time
        history = HistoryImport(contracts, block_time, ratings, addresses, ages_from)
        if not history.next_call():
            terminal.say(f"These {len(history):,} ratings have been imported already.")
            return
        wallet = Wallet(connection.node, connection.account(account), max_fee)
        shared.require_importer(contracts, wallet.address)
        preview(history, wallet, ratings.time is not None)
        is_shifted = ratings.time is None or ages_from == "last-row"
        if is_shifted and not history.done() and (live := contracts["FeEx"].read("writes")):
            terminal.note(
                f"Warning: the deployment has {live:,} ratings already. The file's latest ratings"
                " will count as new, and so as later than those."
            )
        shared.ask("Go ahead?", yes or connection.is_local)
        try:
            if derive_addresses:
                path = record.with_suffix(".addresses.csv")
                write_addresses(path, ratings.names, addresses)
                terminal.note(f"Each id's address is in {path}.")
            send_all(
                history.next_call, wallet, connection.confirmations(confirmations), history.report
            )
        except ImportRefusedError:
            raise
        except (KeyboardInterrupt, ChainError):
            terminal.note("The import is unfinished. Run the same command again to resume it.")
            raise
        passed_over = history.passed_over()
    terminal.say(f"Imported {len(history) - passed_over:,} ratings. The first epoch can open now.")
    if passed_over:
        terminal.say(
            f"Passed over {passed_over:,}, as their pairs had later feedback on chain, or had"
            " become one account."
        )


@click.command()
@click.option("--out", type=Path, help="The CSV file to write.  [default: standard output]")
@by_blocks_option
@shared.deployment
def export(out: Path | None, by_blocks: bool, **chain_options: Any) -> None:
    """Write a deployment's feedback as a file that `import` and `score` read."""
    from trustroot.history import exporting

    out = None if out == Path("-") else out
    if out and not out.exists():
        check_writable(out.parent)
    shared.start_logging()
    with shared.opened(".sqlite", **chain_options) as (_, epochs):
        epochs.index.check()  # Rows that are already written could not be taken back.
        if out:
            with replacing(out) as file:
                exported = exporting.export(epochs.index, epochs.block_time, file, by_blocks)
        else:
            exported = exporting.export(epochs.index, epochs.block_time, sys.stdout, by_blocks)
    terminal.note(f"Ratings written: {exported.rows:,}. Left behind: {exporting.LEFT_BEHIND}.")
    note_drift(exported.drift)


def note_drift(seconds: float) -> None:
    """Say so if the ratings' dates and their ages in blocks disagree."""
    if seconds > DRIFT_TO_REPORT:
        terminal.note(
            f"Note: reputation and reliability count ages in blocks, which here differ from the"
            f" dates by up to {in_words(seconds)}. To keep them as they are, pass --by-blocks."
        )


def preview(history: "HistoryImport", wallet: "Wallet", is_dated: bool) -> None:
    """Say what the rest of an import will take, and refuse it if the wallet cannot pay."""
    transactions, gas = history.remaining()
    wei, done = gas * wallet.market().price, history.done()
    if done:
        terminal.note(f"Resuming: {done:,} of the ratings have arrived.")
    if history.loss:
        terminal.note(f"Warning: {history.loss}.")
    if texts := history.details.text_count:
        terminal.note(
            f"{texts:,} reviews and replies go on chain too, where anyone can read them for good."
            " To keep them off it, remove their columns from the file."
        )
    if is_dated:
        terminal.note(f"Ages count back from {day(history.as_of)}.")
    terminal.notes(
        f"Importing {len(history) - done:,} ratings takes {transactions:,} transactions and about"
        f" {gas:,} gas, or {wei / 1e18:.3g} ETH at today's fees.\n"
        "A rollup charges for data as well. An import cannot be undone, and there is only one."
    )
    if (balance := wallet.balance()) < wei:
        raise ChainError(f"{wallet.address} has only {balance / 1e18:.4g} ETH")
