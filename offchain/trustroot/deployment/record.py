"""This module reads and writes the record of a deployment's addresses and settings."""

import json
from dataclasses import replace
from pathlib import Path
from typing import Literal, Self

from pydantic import BaseModel, Field

from trustroot.deployment.bridge import BridgeRecord
from trustroot.deployment.settings import Settings
from trustroot.deployment.versions import LATEST, Contracts, has_contract, has_rulebooks
from trustroot.deployment.wiring import NAMES
from trustroot.epoch.snapshot import Rules
from trustroot.node import dev_chain
from trustroot.node.rpc import Node
from trustroot.support.addresses import checksummed
from trustroot.support.errors import ChainError, InputError
from trustroot.support.files import replacing


def record_path(network: str) -> Path:
    return Path("deployments") / f"{network}.json"


def other_records(but: Path | None = None) -> str:
    """Return a sentence on how to reach this folder's recorded deployments, or an empty string."""
    paths = [
        p for p in sorted(record_path("").parent.glob("*-*.json")) if p != but and "." not in p.stem
    ]
    ways = [
        f"--network {path.stem.replace('-', ':', 1)}:node for {path}"
        for path in paths
        if path.stem != dev_chain.NAME
    ]
    return f"Pass {', or '.join(ways)}" if ways else ""


class Deployment(BaseModel):
    """This is a deployment's record, as it is stored in JSON."""

    version: Literal[3] = 3
    contract_version: int = Field(default=LATEST, ge=1, le=LATEST)
    chain_id: int
    block: int
    """No event of these contracts is older than this block."""
    addresses: dict[str, str]
    settings: Settings
    """These are the settings as deployed. The chain has the present rules and roles."""
    bridge: BridgeRecord | None = None

    @property
    def rules(self) -> Rules:
        """These are the rules that the contracts were deployed with."""
        rules, risk = self.settings.rules, self.settings.risk
        if has_rulebooks(self.contract_version):
            return rules
        return replace(rules, risk=risk.version_3 if risk else None, standing=None, day_in_blocks=0)

    def save(self, path: Path) -> None:
        with replacing(path) as file:
            file.write(self.model_dump_json(indent=2) + "\n")

    @classmethod
    def load(cls, path: Path) -> Self:
        """Read a record of this or an earlier format, or raise an `InputError`."""
        try:
            record = json.loads(path.read_bytes())
            if record["version"] == 1:
                record |= {"version": 2, "contract_version": 1}
            if record["version"] in {2, 3} and (version := record["contract_version"]) <= LATEST:
                names = [name for name in NAMES if has_contract(version, name)]
                addresses = {name: checksummed(record["addresses"][name]) for name in names}
                return cls.model_validate(record | {"version": 3, "addresses": addresses})
        except FileNotFoundError:
            raise InputError(f"there is no deployment record at {path}: deploy first") from None
        except OSError as error:
            raise InputError(f"cannot read {path}: {error.strerror}") from None
        except (LookupError, TypeError, ValueError):
            raise InputError(f"{path} is not a Trustroot deployment record") from None
        raise InputError(f"{path} is from a later version: upgrade Trustroot")

    def contracts(self, node: Node) -> Contracts:
        """Return the contracts, or raise a `ChainError` if they are not on the node's chain."""
        if (chain_id := node.chain_id()) != self.chain_id:
            raise ChainError(f"the deployment is on chain {self.chain_id}, not on chain {chain_id}")
        if not node.has_code(self.addresses["ReputationOracle"]):
            raise ChainError("the deployment's contracts are not on this chain: deploy again")
        bridge = self.bridge if self.bridge and self.bridge.is_ready else None
        return Contracts(node, self.addresses, self.contract_version, bridge)
