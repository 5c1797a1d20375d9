"""This module serves a deployment over HTTP."""

import gc
import threading
from collections.abc import Callable

from trustroot.explorer.chain.explorer import ChainExplorer
from trustroot.explorer.chain.wallets import PublicLinks
from trustroot.explorer.web.routes import create_app
from trustroot.oracle.epochs import Epochs
from trustroot.support.serving import serve

REFRESH_SECONDS = 1


def serve_chain(
    epochs: Epochs,
    name: str,
    links: PublicLinks,
    host: str,
    port: int,
    announce: Callable[[str], None],
) -> None:
    explorer = ChainExplorer(epochs, name, links)
    gc.freeze()  # As the command did, but for what connecting to a chain has loaded since.
    threading.Thread(target=explorer.keep_fresh, args=(REFRESH_SECONDS,), daemon=True).start()
    serve(create_app(explorer), host, port, announce)
