"""This module lets other commands find the chain that `trustroot dev` runs in this folder."""

import json
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import requests

from trustroot.support.files import replacing

NAME = "dev-local"
"""The chain's record has a name of its own, so it never replaces another local chain's."""
MARKER = Path("deployments", f"{NAME}.chain")
FORMAT_VERSION = 1


def running() -> str | None:
    """Return the chain's URI, or None if it is not running.

    The genesis hash is checked, since a killed process leaves its marker file behind.
    """
    with suppress(OSError, ValueError, LookupError, TypeError):
        marker = json.loads(MARKER.read_bytes())
        uri = f"http://127.0.0.1:{int(marker['port'])}"
        if marker["version"] == FORMAT_VERSION and _genesis(uri) == marker["genesis"]:
            return uri
    return None


@contextmanager
def announced(uri: str) -> Iterator[None]:
    """Keep a marker file for the chain within the block, and then delete the chain's files."""
    marker = {
        "version": FORMAT_VERSION,
        "port": int(uri.rpartition(":")[2]),
        "genesis": _genesis(uri),
    }
    with replacing(MARKER) as file:
        json.dump(marker, file)
    try:
        yield
    finally:
        for path in MARKER.parent.glob(f"{NAME}.*"):  # The record and the indexes end with it.
            path.unlink(missing_ok=True)


def _genesis(uri: str) -> str:
    request = {
        "jsonrpc": "2.0",
        "id": 0,
        "method": "eth_getBlockByNumber",
        "params": ["0x0", False],
    }
    return str(requests.post(uri, json=request, timeout=5).json()["result"]["hash"])
