from pathlib import Path
from typing import Any

import click

from trustroot.cli import chain_flags as shared
from trustroot.cli import flags, output
from trustroot.support import terminal

PORT = 8480


def announce(url: str) -> None:
    terminal.note(f"The explorer is at {url}. Ctrl-C stops it.")


@click.command()
@click.argument("file", required=False)
@flags.listening(PORT)
@shared.deployment
@flags.scoring
def serve(
    file: str | None,
    host: str,
    port: int,
    network: str | None,
    confirmations: int | None,
    record: Path | None,
    index: Path | None,
    **choices: Any,
) -> None:
    """Serve a read-only explorer and HTTP API for a deployment, or for a ratings FILE."""
    if file is None:
        from trustroot.explorer.hosting import serve_chain

        shared.start_logging(timed=True)
        # Nothing is staked on what a page shows, so it need not wait for confirmations.
        with shared.opened(".serve.sqlite", network, confirmations or 0, record, index) as (
            at,
            epochs,
        ):
            serve_chain(epochs, at.name, host, port, announce)
        return

    from trustroot.explorer.file import FileExplorer
    from trustroot.explorer.routes import create_app
    from trustroot.scoring.ranking import prepare
    from trustroot.support import serving

    ratings, chosen = prepare(file, **choices)
    output.describe(ratings, ratings.notes)
    serving.serve(create_app(FileExplorer(ratings, chosen)), host, port, announce)
