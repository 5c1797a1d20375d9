"""Serving a deployment."""

import threading
from collections.abc import Callable

from trustroot.chain.epochs import Epochs
from trustroot.explorer.chain import ChainExplorer
from trustroot.serving import serve
from trustroot.web.app import create_app

REFRESH_SECONDS = 1


def serve_chain(
    epochs: Epochs, name: str, host: str, port: int, announce: Callable[[str], None]
) -> None:
    explorer = ChainExplorer(epochs, name)
    threading.Thread(target=explorer.keep_fresh, args=(REFRESH_SECONDS,), daemon=True).start()
    serve(create_app(explorer), host, port, announce)
