"""This module deploys a rulebook's Referee and Disputes by the Factory, and recognises our code."""

from functools import cache
from typing import Any

from trustroot.deployment.versions import Contracts
from trustroot.node.artifacts import artifact, has_code_of
from trustroot.node.contract import Call, creation
from trustroot.support.addresses import NOBODY, keccak


class Build:
    """A build is one of our contracts, with the arguments of its constructor."""

    def __init__(self, contracts: Contracts, name: str, *arguments: Any) -> None:
        self._factory = contracts["Factory"]
        self._code = _creation_code(name)
        self._rest = creation(artifact(name), *arguments).data[len(self._code) :]
        self._is_wired = name == "Disputes"

    @property
    def call(self) -> Call:
        """This call deploys the contract, and wires it if it is a Disputes."""
        return self._factory.call("build", self._code, self._rest, self._is_wired)

    def address(self) -> str | None:
        """Return where the Factory has deployed it, whoever asked, or None if it has not."""
        found = self._factory.read("find", keccak(self._code), keccak(self._rest), self._is_wired)
        return None if found == NOBODY else str(found)


def is_ours(contracts: Contracts, name: str, address: str, block: int | None = None) -> bool:
    """Tell whether an address holds our Disputes or our Referee, as our constructor left it.

    The first rulebook's were deployed with the ledgers, and are taken on the same trust. So for
    them it is enough that the code is the one that this Trustroot knows.
    """
    if address == contracts[name].address:
        return has_code_of(name, contracts[name].node.code(address, block))
    built_from = contracts["Factory"].read("built_from", address, block=block)
    return bool(built_from == keccak(_creation_code(name)))


@cache
def _creation_code(name: str) -> bytes:
    """Return a contract's creation code without the compiler's trailing metadata.

    That part never runs, and changes with the source's comments.
    """
    code = bytes.fromhex(artifact(name)["bytecode"].removeprefix("0x"))
    return code[: -int.from_bytes(code[-2:])]
