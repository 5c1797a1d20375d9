import threading
from pathlib import Path
from typing import Any

import click

from trustroot.cli import chain_flags as shared
from trustroot.cli import flags, output
from trustroot.support import terminal

PORT = 8480
FILE_SECONDS = 0.5


def announce(url: str) -> None:
    terminal.note(f"The explorer is at {url}. Ctrl-C stops it.")


def _web(_: click.Context, __: click.Parameter, url: str | None) -> str | None:
    if url is not None and not url.startswith(("http://", "https://")):
        raise click.BadParameter("it must begin with http:// or https://")
    return url and url.rstrip("/")


@click.command()
@click.argument("file", required=False)
@flags.listening(PORT)
@shared.deployment
@click.option(
    "--public-node", metavar="URL", callback=_web, help="For wallets that lack the chain."
)
@click.option("--block-explorer", metavar="URL", callback=_web, help="Where transactions link to.")
@flags.scoring
def serve(
    file: str | None,
    host: str,
    port: int,
    network: str | None,
    confirmations: int | None,
    record: Path | None,
    index: Path | None,
    public_node: str | None,
    block_explorer: str | None,
    **choices: Any,
) -> None:
    """Serve a read-only explorer and HTTP API for a deployment, or for a ratings FILE.

    The file is read again whenever it changes.
    """
    if file is None:
        from trustroot.explorer.hosting import serve_chain
        from trustroot.explorer.wallets import PublicLinks

        shared.start_logging(timed=True)
        # Nothing is staked on what a page shows, so it need not wait for confirmations.
        with shared.opened(".serve.sqlite", network, confirmations or 0, record, index) as (
            at,
            epochs,
        ):
            links = PublicLinks(public_node, block_explorer)
            serve_chain(epochs, at.name, links, host, port, announce)
        return

    from trustroot.explorer.changing import ChangingFile
    from trustroot.explorer.file import FileExplorer
    from trustroot.explorer.routes import create_app
    from trustroot.scoring.ranking import prepare
    from trustroot.support import serving

    def load() -> FileExplorer:
        ratings, chosen = prepare(file, **choices)
        output.describe(ratings, ratings.notes)
        return FileExplorer(ratings, chosen)

    changing = ChangingFile(Path(file), load)
    if Path(file).is_file():  # A pipe can be read only once.
        threading.Thread(target=changing.keep_fresh, args=(FILE_SECONDS,), daemon=True).start()
    serving.serve(create_app(changing), host, port, announce)
