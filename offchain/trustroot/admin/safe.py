"""Calls as a file for the Transaction Builder of a Safe, whose signers then approve them as one."""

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
"""How the code of an ordinary account begins, once it has delegated to a contract (EIP-7702)."""


def is_contract(node: Node, address: str) -> bool:
    code: str = node.request("eth_getCode", address, "latest")
    return code != "0x" and not code.startswith(DELEGATION)


def write_batch(path: Path, chain_id: int, actions: Sequence[Action]) -> None:
    """All of `actions` must have one holder."""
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
    """The Builder's own form: an object is its sorted keys, and then each value with a comma."""
    if isinstance(value, list):
        return f"[{','.join(map(_canonical, value))}]"
    if isinstance(value, dict):
        keys = sorted(value)
        return f"{{{_canonical(keys)}{''.join(f'{_canonical(value[key])},' for key in keys)}}}"
    return json.dumps(value, ensure_ascii=False)
