"""This module runs Anvil as a stand-in for Sepolia.

It has Sepolia's chain id, timed blocks, real fees and keystore accounts.
"""

import json
import os
import secrets
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from eth_account import Account

from testbed.proxy import Faults, faulty
from trustroot.node.anvil import running_anvil
from trustroot.node.contract import Call
from trustroot.node.provider import HttpNode
from trustroot.node.rpc import Node
from trustroot.support.errors import ChainError

NETWORK = ("--network", "ethereum:sepolia:node")
BLOCK_TIME = 0.25
SAFE_BLOCKS = 6


def send_at_once(node: Node, sender: str, call: Call, tip: int = 0) -> dict[str, Any]:
    """Send a call unsigned to Anvil, and return its receipt. Ape is several times slower."""
    fields = call.to_rpc(sender) | {"gas": hex(10**7), "gasPrice": hex(node.base_fee() + tip)}
    receipt: dict[str, Any] = node.request("eth_sendTransactionSync", fields)
    if receipt["status"] != "0x1":
        raise ChainError("a transaction reverted")
    return receipt


class StandIn:
    """This is a local testnet. Its commands run in `folder`, and reach the node through a proxy."""

    def __init__(self, folder: Path, faults: Faults, spare: Faults) -> None:
        self.folder = folder
        self.faults = faults
        self.spare = spare
        """This is a second proxy, which commands use only if they are given its address."""
        self.node = HttpNode(faults.upstream)
        self.record = folder / "deployments/ethereum-sepolia.json"
        self.log = folder / "output.log"
        self.processes: list[subprocess.Popen[bytes]] = []
        self.env = {key: value for key, value in os.environ.items() if key != "APE_FOUNDRY_HOST"}
        self.env |= {"WEB3_PROVIDER_URI": faults.uri, "APE_DATA_FOLDER": str(folder / "ape")}

    def new_account(self, alias: str) -> str:
        """Create a funded account, in an encrypted keystore as `ape accounts generate` makes it."""
        key, passphrase = Account.create(), secrets.token_hex()
        path = self.folder / "ape/accounts" / f"{alias}.json"
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(json.dumps(Account.encrypt(key.key, passphrase, "pbkdf2", 1000)))
        self.env[f"APE_ACCOUNTS_{alias}_PASSPHRASE"] = passphrase
        self.fund(key.address)
        return str(key.address)

    def fund(self, address: str, wei: int = 10**20) -> None:
        self.node.request("anvil_setBalance", address, hex(wei))

    def start(self, program: str, *args: str) -> "subprocess.Popen[bytes]":
        with self.log.open("ab") as log:
            process = subprocess.Popen(
                [Path(sys.executable).with_name(program), *args, *NETWORK],
                cwd=self.folder,
                env=self.env,
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=log,
            )
        self.processes.append(process)
        return process

    def impersonate(self, sender: str, call: Call) -> None:
        """Send a call as `sender`, straight to the node and not through the proxy."""
        self.node.request("eth_sendTransaction", call.to_rpc(sender) | {"gas": hex(10**6)})

    def wait_for(self, condition: Callable[[], object], seconds: float = 120) -> None:
        deadline = time.monotonic() + seconds
        while not condition():
            if time.monotonic() > deadline:
                raise TimeoutError(self.log.read_text()[-4000:])
            time.sleep(BLOCK_TIME / 2)


@contextmanager
def stand_in(folder: Path, timed: bool = True) -> Iterator[StandIn]:
    """Yield a new testnet. Unless it is `timed`, it mines a block for each transaction."""
    mining = ("--block-time", str(BLOCK_TIME)) if timed else ("--prune-history", "128")
    options = (
        "--chain-id",
        "11155111",
        "--auto-impersonate",
        "--slots-in-an-epoch",
        str(SAFE_BLOCKS),
        *mining,
    )
    with running_anvil(*options) as uri, faulty(uri) as faults, faulty(uri) as spare:
        testnet = StandIn(folder, faults, spare)
        try:
            yield testnet
        finally:
            for process in testnet.processes:
                process.kill()
                process.wait()
