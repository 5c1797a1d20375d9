"""This module runs a private Anvil that does not outlive its caller."""

import os
import shutil
import socket
import subprocess
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from trustroot.support.errors import ChainError

BLOCK_GAS = 10**9
NO_BASE_FEE = (
    *("--base-fee", "0", "--gas-price", "0"),
    *("--gas-limit", str(BLOCK_GAS), "--auto-impersonate", "--accounts", "20"),
)
FREE_GAS = *NO_BASE_FEE, "--disable-min-priority-fee"
"""With this, Anvil refuses a transaction that leaves its fees to the node, as viem's do."""
KEPT_STATES = 500
"""Unless it is told to forget older states, Anvil writes each to disk, and never deletes them."""

# Anvil runs under a shell that stops it when our end of a pipe closes, which the system does
# however we die.
_GUARD = '"$@" & read _; kill $!; wait'


def find_anvil() -> str | None:
    """Return the path of the user's Anvil, or else of the one that `make` put beside Python."""
    return shutil.which("anvil") or shutil.which("anvil", path=Path(sys.executable).parent)


def free_port(wanted: int = 0) -> int:
    """Return `wanted` if that local port is free, or any free port for 0."""
    try:
        with socket.create_server(("127.0.0.1", wanted)) as probe:
            port: int = probe.getsockname()[1]
            return port
    except OSError as error:
        raise ChainError(f"cannot run a chain on port {wanted}: {error.strerror}") from None


@contextmanager
def running_anvil(*options: str, port: int = 0) -> Iterator[str]:
    """Yield the address of a new node. Without `options`, gas is free and blocks are large."""
    binary = find_anvil()
    if binary is None:
        raise ChainError(
            "Anvil, the local chain, was not found: install Foundry, which includes it, or run"
            " `make anvil` in a clone of Trustroot and use that clone's .venv"
        )
    options = options or FREE_GAS
    if "--prune-history" not in options:
        options = *options, "--prune-history", str(KEPT_STATES)
    port = free_port(port)
    command = [binary, "--quiet", "--no-request-size-limit", "--port", str(port), *options]
    with subprocess.Popen(
        ["sh", "-c", _GUARD, "sh", *command],
        stdin=subprocess.PIPE,
        stdout=subprocess.DEVNULL,
        env=os.environ | {"FOUNDRY_DISABLE_NIGHTLY_WARNING": "1"},
        start_new_session=True,
    ):
        _await_port(port)
        yield f"http://127.0.0.1:{port}"


@contextmanager
def mining_every(seconds: float, request: Callable[[str], object]) -> Iterator[None]:
    """Have an Anvil mine a block at this interval, besides mining each transaction at once.

    Anvil's own `--mixed-mining` denies that it mines at once. Ape then waits for no receipt, and so
    can deploy nothing.
    """
    stopped = threading.Event()

    def mine() -> None:
        while not stopped.wait(seconds):
            with suppress(ChainError):  # Whoever else uses the node reports that it is lost.
                request("evm_mine")

    threading.Thread(target=mine, daemon=True).start()
    try:
        yield
    finally:
        stopped.set()


def _await_port(port: int) -> None:
    deadline = time.monotonic() + 30
    while time.monotonic() < deadline:
        with socket.socket() as probe:
            if probe.connect_ex(("127.0.0.1", port)) == 0:
                return
        time.sleep(0.02)
    raise ChainError("Anvil did not start within 30 seconds")
