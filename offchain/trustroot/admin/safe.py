"""This module writes calls as a file for a Safe's Transaction Builder.

The Safe's signers then approve all the calls as one.
"""

import json
import time
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from trustroot.admin.jobs import Action
from trustroot.node.rpc import Node
from trustroot.support.addresses import keccak
from trustroot.support.files import replacing

DELEGATION = "0xef0100"
"""An ordinary account's code begins like this once it has delegated to a contract (EIP-7702)."""


def is_contract(node: Node, address: str) -> bool:
    """Tell whether an address is a contract, and not an ordinary account with delegated code."""
    code: str = node.request("eth_getCode", address, "latest")
    return code != "0x" and not code.startswith(DELEGATION)


def write_batch(path: Path, chain_id: int, actions: Sequence[Action]) -> None:
    """Write the actions, which must all have one holder, as a batch file."""
    meta = {
        "name": "Trustroot",
        "description": ". ".join(action.summary for action in actions),
        "createdFromSafeAddress": actions[0].holder,
    }
    batch = {
        "version": "1.0",
        "chainId": str(chain_id),
        "createdAt": int(time.time() * 1000),
        "meta": meta,
        "transactions": [
            {"to": call.to, "value": str(call.value), "data": f"0x{call.data.hex()}"}
            for call in (action.call for action in actions)
        ],
    }
    # Without this, the Builder warns that the file has been changed. It leaves the name out.
    checksum = keccak(_canonical(batch | {"meta": meta | {"name": None}}).encode())
    with replacing(path) as file:
        json.dump(batch | {"meta": meta | {"checksum": f"0x{checksum.hex()}"}}, file, indent=2)


def _canonical(value: Any) -> str:
    """Serialise a value as the Transaction Builder does for its checksum.

    An object becomes its sorted keys, and then each value followed by a comma.
    """
    if isinstance(value, list):
        return f"[{','.join(map(_canonical, value))}]"
    if isinstance(value, dict):
        keys = sorted(value)
        return f"{{{_canonical(keys)}{''.join(f'{_canonical(value[key])},' for key in keys)}}}"
    return json.dumps(value, ensure_ascii=False)
