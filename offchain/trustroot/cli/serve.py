"""This module defines `trustroot serve`."""

import gc
import threading
from collections.abc import Iterator
from contextlib import closing, contextmanager
from functools import partial
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from trustroot.cli import chain_flags as shared
from trustroot.cli import flags, output
from trustroot.cli import registry_flags as registries
from trustroot.support import terminal
from trustroot.support.errors import InputError

if TYPE_CHECKING:
    from trustroot.explorer.unproven.changing import ChangingSource

PORT = 8480
FILE_SECONDS, REGISTRY_SECONDS = 0.5, 1
NEEDS_ONE_OF = {
    **dict.fromkeys(("registry", "from_block"), ("--erc8004", "--eas")),
    **dict.fromkeys(("tag", "tag2"), ("--erc8004",)),
    **dict.fromkeys(("field", "decimals"), ("--eas",)),
}
"""This maps each registry option to the flags of which it needs one."""


def announce(url: str) -> None:
    terminal.note(f"The explorer is at {url}. Ctrl-C stops it.")


def _checked_url(_: click.Context, __: click.Parameter, url: str | None) -> str | None:
    if url is not None and not url.startswith(("http://", "https://")):
        raise click.BadParameter("it must begin with http:// or https://")
    return url and url.rstrip("/")


@click.command()
@click.argument("file", required=False)
@flags.listen_options(PORT)
@shared.deployment
@click.option(
    "--public-node", metavar="URL", callback=_checked_url, help="For wallets that lack the chain."
)
@click.option(
    "--block-explorer", metavar="URL", callback=_checked_url, help="Where transactions link to."
)
@click.option("--erc8004", is_flag=True, help="Follow the chain's ERC-8004 registry.")
@click.option("--eas", metavar="UID", help="Follow this schema of the EAS at --registry.")
@registries.location_options
@registries.tags
@registries.fields
@flags.score_options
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
    erc8004: bool,
    eas: str | None,
    **choices: Any,
) -> None:
    """Serve a read-only explorer and HTTP API for a deployment, a registry, or a ratings FILE.

    It follows each of them as it changes.
    """
    if sum(map(bool, (file or record, erc8004, eas))) > 1:
        raise InputError("serve just one of a FILE, a --record, --erc8004 and --eas")
    of_registry = {name: choices.pop(name) for name in NEEDS_ONE_OF}
    chosen = "--erc8004" if erc8004 else "--eas" if eas else None
    for name, kinds in NEEDS_ONE_OF.items():
        if of_registry[name] and chosen not in kinds:
            raise InputError(f"--{name.replace('_', '-')} goes with {' or '.join(kinds)}")

    import_module("trustroot.explorer.web.routes")
    gc.freeze()  # Searching the libraries' objects for garbage would hold up every request.
    # Nothing is staked on what a page shows, so it need not wait for confirmations.
    depth = confirmations or 0
    if erc8004 or eas:
        shared.start_logging(timed=True)
        with _followed(eas, network, depth, index, choices, **of_registry) as followed:
            _serve(followed, REGISTRY_SECONDS, host, port)
    elif file is None:
        from trustroot.explorer.chain.wallets import PublicLinks
        from trustroot.explorer.web.hosting import serve_chain

        shared.start_logging(timed=True)
        with shared.opened(".serve.sqlite", network, depth, record, index) as (at, epochs):
            links = PublicLinks(public_node, block_explorer)
            serve_chain(epochs, at.name, links, host, port, announce)
    else:
        # A pipe can be read only once.
        _serve(_watched(file, choices), FILE_SECONDS * Path(file).is_file(), host, port)


def _serve(changing: "ChangingSource", interval: float, host: str, port: int) -> None:
    from trustroot.explorer.web.routes import create_app
    from trustroot.support import serving

    if interval:
        threading.Thread(target=changing.keep_fresh, args=(interval,), daemon=True).start()
    serving.serve(create_app(changing), host, port, announce)


def _watched(file: str, choices: dict[str, Any]) -> "ChangingSource":
    from trustroot.explorer.unproven.changing import ChangingFile
    from trustroot.explorer.unproven.file import FileExplorer, Origin
    from trustroot.scoring.ranking import prepare

    def load(origin: Origin) -> FileExplorer:
        ratings, chosen = prepare(file, **choices)
        output.describe(ratings, ratings.notes)
        return FileExplorer(ratings, chosen, origin)

    return ChangingFile(Path(file), load)


@contextmanager
def _followed(
    schema: str | None,
    network: str | None,
    confirmations: int,
    path: Path | None,
    choices: dict[str, Any],
    *,
    registry: str | None,
    from_block: int | None,
    tag: str | None,
    tag2: str | None,
    field: str | None,
    decimals: int,
) -> Iterator["ChangingSource"]:
    from trustroot.deployment.record import record_path
    from trustroot.explorer.unproven.registry import FollowedRegistry
    from trustroot.index.registry import RegistryIndex, file_beside
    from trustroot.node.connection import connect
    from trustroot.registries.erc8004 import USUAL_TAG
    from trustroot.scoring.ranking import take_options

    if schema:
        kind = registries.eas(schema, field, decimals)
    else:
        kind = registries.erc8004(USUAL_TAG if tag is None else tag, tag2)
    options = take_options(choices)
    with connect(network) as connection:
        found = kind.at(connection, registry, choices.get("scale"))
        path = path or file_beside(record_path(connection.name), found, from_block)
        first_block = partial(registries.first_block, found, from_block, confirmations)
        with closing(RegistryIndex(found, first_block, path, confirmations)) as index:
            if from_block and from_block != (begun := index.first_block + 1):
                raise InputError(f"{path} begins at block {begun:,}: pass another --index")
            yield FollowedRegistry(found, index, options)
