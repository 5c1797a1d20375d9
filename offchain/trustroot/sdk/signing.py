"""What a client signs as EIP-712 typed data, so that anyone can send it."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Any

from ape.api import AccountAPI
from eth_account.messages import encode_typed_data

from trustroot.node.rpc import Node
from trustroot.node.timing import present
from trustroot.support.durations import WEEK
from trustroot.support.errors import ChainError, InputError

MAX_SIGNATURE = 2_048

_DEAL = "address application,address client,address provider,uint256 deal"
TYPES = {
    "EIP712Domain": "string name,string version,uint256 chainId,address verifyingContract",
    "Feedback": f"{_DEAL},uint256 score,uint256 deadline",
    "Amendment": f"{_DEAL},uint256 score,uint256 nonce,uint256 deadline",
    "Withdrawal": f"{_DEAL},uint256 nonce,uint256 deadline",
    "Review": f"{_DEAL},string tag,string text,uint256 nonce,uint256 deadline",
}


class _Message(ABC):
    chain_id: int

    @property
    @abstractmethod
    def typed_data(self) -> dict[str, Any]:
        """What a wallet's `eth_signTypedData_v4` takes."""

    def sign(self, signer: AccountAPI) -> bytes:
        """Return the signer's signature. It needs no ether, and nothing is sent."""
        signature = signer.sign_message(encode_typed_data(full_message=self.typed_data))
        if signature is None:
            raise ChainError("the feedback was not signed")
        return bytes(signature.encode_rsv())

    def _typed(self, primary: str, contract: str, address: str) -> dict[str, Any]:
        types = {
            name: [
                dict(zip(("type", "name"), field.split(), strict=True))
                for field in TYPES[name].split(",")
            ]
            for name in ("EIP712Domain", primary)
        }
        return {
            "types": types,
            "primaryType": primary,
            "domain": {"name": f"Trustroot {contract}", "version": "1"}
            | {"chainId": self.chain_id, "verifyingContract": address},
            # As text, since JavaScript would round a large number.
            "message": {f["name"]: str(getattr(self, f["name"])) for f in types[primary]},
        }


@dataclass(frozen=True)
class FeedbackMessage(_Message):
    """A rating, in the contract's units: `score` runs to 10**9, and `deadline` is a Unix time."""

    chain_id: int
    feex: str
    application: str
    client: str
    provider: str
    deal: int
    score: int
    deadline: int

    @property
    def typed_data(self) -> dict[str, Any]:
        """What a wallet's `eth_signTypedData_v4` takes."""
        return self._typed("Feedback", "FeEx", self.feex)


@dataclass(frozen=True)
class CorrectionMessage(_Message):
    """An amendment, or with no `score` a withdrawal. Any other change of the pair voids it."""

    chain_id: int
    feex: str
    application: str
    client: str
    provider: str
    deal: int
    score: int | None
    nonce: int
    deadline: int

    @property
    def typed_data(self) -> dict[str, Any]:
        """What a wallet's `eth_signTypedData_v4` takes."""
        return self._typed("Withdrawal" if self.score is None else "Amendment", "FeEx", self.feex)


@dataclass(frozen=True)
class ReviewMessage(_Message):
    """A review and its tag. Any other review of the deal voids it."""

    chain_id: int
    reviews: str
    application: str
    client: str
    provider: str
    deal: int
    tag: str
    text: str
    nonce: int
    deadline: int

    @property
    def typed_data(self) -> dict[str, Any]:
        """What a wallet's `eth_signTypedData_v4` takes."""
        return self._typed("Review", "Reviews", self.reviews)


def checked_deadline(node: Node, deadline: int | None) -> int:
    """Return a signature's last Unix time, which by default is a week from now."""
    if deadline is None:
        return present(node) + WEEK
    if not isinstance(deadline, int) or not 0 <= deadline < 2**256:
        raise InputError(f"the deadline {deadline!r} is not a Unix time in whole seconds")
    return deadline


def checked_signature(signature: bytes) -> bytes:
    """Return a signature that the contracts can take, or raise an `InputError`."""
    if not isinstance(signature, bytes) or len(signature) > MAX_SIGNATURE:
        raise InputError(f"a signature is bytes, and at most {MAX_SIGNATURE:,} of them")
    return signature
