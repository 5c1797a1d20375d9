"""This module runs a private Hardhat node, installed under .cache, for forks that Anvil lacks."""

import json
import os
import platform
import shutil
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from trustroot.node.anvil import free_port
from trustroot.support.errors import ChainError

HARDHAT, NODE = "3.18.0", "22.22.0"
FOLDER = Path(__file__).parents[1] / f".cache/hardhat-{HARDHAT}-node-{NODE}"
BLOCK_GAS = 200_000_000
START_SECONDS = 120

_PROCESSOR = {"x86_64": "x64", "aarch64": "arm64"}.get(platform.machine(), platform.machine())
_BUILD = f"{sys.platform}-{_PROCESSOR}"
_NODE_PACKAGE = f"node-bin-{_BUILD}" if _BUILD == "darwin-arm64" else f"node-{_BUILD}"
_NODE_FOLDER = FOLDER / "node/node_modules" / _NODE_PACKAGE / "bin"
_ENVIRONMENT = {
    "PATH": f"{_NODE_FOLDER}{os.pathsep}{os.environ['PATH']}",
    "HARDHAT_DISABLE_TELEMETRY": "true",
}


@contextmanager
def running_hardhat(hardfork: str) -> Iterator[str]:
    """Yield the address of a new node on loopback, which mines a block for each transaction."""
    _install()
    port = free_port()
    network = {"type": "edr-simulated", "hardfork": hardfork, "loggingEnabled": False}
    # Hardhat's cap counts the gas for new state, which Amsterdam's leaves out.
    network_limits = {"transactionGasCap": False, "blockGasLimit": BLOCK_GAS}
    config, log = FOLDER / f"{hardfork}.config.mjs", FOLDER / f"{hardfork}.log"
    config.write_text(
        f"export default {json.dumps({'networks': {'node': network | network_limits}})}"
    )
    command = [str(_NODE_FOLDER / "node"), "node_modules/hardhat/dist/src/cli.js", "node"]
    command += ["--config", config.name, "--hostname", "127.0.0.1", "--port", str(port)]
    with (
        log.open("w") as output,
        subprocess.Popen(
            command,
            cwd=FOLDER,
            env=os.environ | _ENVIRONMENT,
            stdin=subprocess.DEVNULL,
            stdout=output,
            stderr=output,
        ) as process,
    ):
        try:
            deadline = time.monotonic() + START_SECONDS
            while f"127.0.0.1:{port}" not in log.read_text():
                if process.poll() is not None or time.monotonic() > deadline:
                    raise ChainError(f"Hardhat did not start: {log.read_text()[-1000:]}")
                time.sleep(0.1)
            yield f"http://127.0.0.1:{port}"
        finally:
            process.kill()


def _install() -> None:
    """Install Node.js and then Hardhat, since npm under an older one leaves out Hardhat's EVM."""
    if (done := FOLDER / "installed").exists():
        return
    if not (npm := shutil.which("npm")):
        raise ChainError("npm was not found, and Hardhat needs it: install Node.js")
    print(f"Installing Hardhat and Node.js into {FOLDER} (only this once)", file=sys.stderr)
    flags = "--no-package-lock", "--ignore-scripts", "--no-audit", "--no-fund", "--loglevel=error"
    packages = {FOLDER / "node": f"{_NODE_PACKAGE}@{NODE}", FOLDER: f"hardhat@{HARDHAT}"}
    for folder, package in packages.items():
        folder.mkdir(parents=True, exist_ok=True)
        (folder / "package.json").write_text('{"type": "module"}')
        command = [npm, "install", "--prefix", str(folder), *flags, package]
        if subprocess.call(command, env=os.environ | _ENVIRONMENT, stdout=sys.stderr):
            raise ChainError(f"npm could not install {package}")
    done.touch()
