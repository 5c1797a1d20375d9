"""This module deploys the real Ethereum Attestation Service, as compiled in its npm package."""

import json
from pathlib import Path
from typing import Any

from ape.api import AccountAPI, ReceiptAPI

from trustroot.node.ape_bridge import connected_node, send
from trustroot.node.contract import Contract, creation
from trustroot.support.addresses import NOBODY

PACKAGE = Path(__file__).parents[1] / "node_modules/@ethereum-attestation-service/eas-contracts"


class Eas:
    def __init__(self, deployer: AccountAPI) -> None:
        self._deployer = deployer
        self.registry = self._deploy("SchemaRegistry")
        self.contract = self._deploy("EAS", self.registry.address)

    def register(self, schema: str, resolver: str = NOBODY) -> bytes:
        call = self.registry.call("register", schema, resolver, True)
        return bytes(send(call, self._deployer).logs[0]["topics"][1])

    def attest(
        self, schema: bytes, recipient: str, data: bytes, sender: AccountAPI, expires: int = 0
    ) -> ReceiptAPI:
        request = schema, (recipient, expires, True, bytes(32), data, 0)
        return send(self.contract.call("attest", request), sender)

    def _deploy(self, name: str, *args: Any) -> Contract:
        compiled = json.loads((PACKAGE / f"artifacts/contracts/{name}.sol/{name}.json").read_text())
        address = send(creation(compiled, *args), self._deployer).contract_address
        return Contract(connected_node(), name, str(address), compiled["abi"])
