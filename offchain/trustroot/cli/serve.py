from pathlib import Path
from typing import Any

import click

from trustroot.cli import network as shared
from trustroot.cli import options, output

PORT = 8480


def announce(url: str) -> None:
    output.note(f"The explorer is at {url}. Ctrl-C stops it.")


@click.command()
@click.argument("file", required=False)
@options.listening(PORT)
@shared.deployment
@options.scoring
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
        from trustroot.web.run import serve_chain

        shared.start_logging(timed=True)
        # Nothing is staked on what a page shows, so it need not wait for confirmations.
        with shared.opened(".serve.sqlite", network, confirmations or 0, record, index) as (
            at,
            epochs,
        ):
            serve_chain(epochs, at.name, host, port, announce)
        return

    from trustroot import serving
    from trustroot.explorer.file import FileExplorer
    from trustroot.scoring.ranking import prepare
    from trustroot.web.app import create_app

    ratings, chosen = prepare(file, **choices)
    output.describe(ratings, ratings.notes)
    serving.serve(create_app(FileExplorer(ratings, chosen)), host, port, announce)
