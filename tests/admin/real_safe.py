import json
import subprocess

from tests.helpers.contracts import ROOT, ZERO, call
from trustroot.node.ape_bridge import connected_node, send
from trustroot.node.contract import Contract, creation
from trustroot.support.addresses import address_bytes

SAFE = ROOT / "node_modules/@safe-global/safe-contracts/build/artifacts/contracts"
DELEGATE_CALL = 1


class Safe:
    """A real Safe with one signer, who runs a batch file as the Transaction Builder would."""

    def __init__(self, signer):
        self.signer = signer
        singleton, self.multi_send = (
            self._deploy("Safe"),
            self._deploy("libraries/MultiSendCallOnly"),
        )
        proxy = self._deploy("proxies/SafeProxy", singleton.address)
        self.address = proxy.address
        self.contract = Contract(connected_node(), "Safe", proxy.address, singleton.abi)
        call(
            self.contract,
            "setup",
            [signer.address],
            1,
            ZERO,
            b"",
            ZERO,
            ZERO,
            0,
            ZERO,
            sender=signer,
        )

    def execute(self, path):
        # This parser is someone else's, and checks the file's checksum.
        script = (
            "const { TxBuilder } = require('@morpho-labs/gnosis-tx-builder');"
            "console.log(JSON.stringify(TxBuilder.parse(process.argv[1])))"
        )
        calls = json.loads(
            subprocess.check_output(["node", "-e", script, path.read_text()], cwd=ROOT)
        )
        assert json.loads(path.read_text())["meta"]["createdFromSafeAddress"] == self.address
        packed = b""
        for found in calls:
            data = bytes.fromhex(found["data"][2:])
            packed += b"\0" + address_bytes(found["to"]) + int(found["value"]).to_bytes(32)
            packed += len(data).to_bytes(32) + data
        approval = address_bytes(self.signer.address).rjust(32, b"\0") + bytes(32) + b"\1"
        batch = self.multi_send.address, 0, self.multi_send.call("multiSend", packed).data
        call(
            self.contract,
            "execTransaction",
            *batch,
            DELEGATE_CALL,
            0,
            0,
            0,
            ZERO,
            ZERO,
            approval,
            sender=self.signer,
        )
        path.unlink()

    def _deploy(self, name, *args):
        compiled = json.loads((SAFE / f"{name}.sol/{name.split('/')[-1]}.json").read_text())
        address = send(creation(compiled, *args), self.signer).contract_address
        return Contract(connected_node(), name, address, compiled["abi"])
