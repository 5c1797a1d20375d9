"""This module defines the EIP-712 messages that a client signs, so that others can send them."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Any

from ape.api import AccountAPI
from eth_account.messages import encode_typed_data

from trustroot.node.rpc import Node
from trustroot.node.timing import current_time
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
        """This is the message in the form that a wallet's `eth_signTypedData_v4` takes."""

    def sign(self, signer: AccountAPI) -> bytes:
        """Return a signature of this message. That needs no ether, and nothing is sent.

        Args:
            signer: The client's Ape account.

        Raises:
            ChainError: The signer declined to sign.
        """
        signature = signer.sign_message(encode_typed_data(full_message=self.typed_data))
        if signature is None:
            raise ChainError("the feedback was not signed")
        return bytes(signature.encode_rsv())

    def _build_typed_data(self, primary: str, contract: str, address: str) -> dict[str, Any]:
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
            # The values are text, since JavaScript would round a large number.
            "message": {f["name"]: str(getattr(self, f["name"])) for f in types[primary]},
        }


@dataclass(frozen=True)
class FeedbackMessage(_Message):
    """This is a rating for its client to sign. `Trustroot.feedback_message` makes one."""

    chain_id: int
    """The signature is good only on the chain with this id."""
    feex: str
    """This is the address of the contract FeEx."""
    application: str
    """This is the address of the application on which the deal took place."""
    client: str
    """This is the address of the account that rates, and has to sign."""
    provider: str
    """This is the address of the account that is rated."""
    deal: int
    """This is the application's own id for the deal."""
    score: int
    """This is the rating in the contract's units, from 0 to 10**9."""
    deadline: int
    """This is the last Unix time, in seconds, at which the signature is good."""

    @property
    def typed_data(self) -> dict[str, Any]:
        """This is the message in the form that a wallet's `eth_signTypedData_v4` takes."""
        return self._build_typed_data("Feedback", "FeEx", self.feex)


@dataclass(frozen=True)
class CorrectionMessage(_Message):
    """This is an amendment or a withdrawal to sign. `Trustroot.correction_message` makes one."""

    chain_id: int
    """The signature is good only on the chain with this id."""
    feex: str
    """This is the address of the contract FeEx."""
    application: str
    """This is the address of the application on which the deal took place."""
    client: str
    """This is the address of the account that rates, and has to sign."""
    provider: str
    """This is the address of the account that is rated."""
    deal: int
    """This is the application's own id for the deal."""
    score: int | None
    """This is the new rating, from 0 to 10**9, or None to withdraw the rating."""
    nonce: int
    """This counter makes any other rating or correction of the pair void the signature."""
    deadline: int
    """This is the last Unix time, in seconds, at which the signature is good."""

    @property
    def typed_data(self) -> dict[str, Any]:
        """This is the message in the form that a wallet's `eth_signTypedData_v4` takes."""
        return self._build_typed_data(
            "Withdrawal" if self.score is None else "Amendment", "FeEx", self.feex
        )


@dataclass(frozen=True)
class ReviewMessage(_Message):
    """This is a review and its tag for their client to sign. `Reviews.message` makes one."""

    chain_id: int
    """The signature is good only on the chain with this id."""
    reviews: str
    """This is the address of the contract Reviews."""
    application: str
    """This is the address of the application on which the deal took place."""
    client: str
    """This is the address of the account that rates, and has to sign."""
    provider: str
    """This is the address of the account that is rated."""
    deal: int
    """This is the application's own id for the deal."""
    tag: str
    """This label has at most 32 bytes, and may be empty."""
    text: str
    """This is the review, of at most 1,024 bytes."""
    nonce: int
    """This counter makes any other review of the deal void the signature."""
    deadline: int
    """This is the last Unix time, in seconds, at which the signature is good."""

    @property
    def typed_data(self) -> dict[str, Any]:
        """This is the message in the form that a wallet's `eth_signTypedData_v4` takes."""
        return self._build_typed_data("Review", "Reviews", self.reviews)


def checked_deadline(node: Node, deadline: int | None) -> int:
    """Return a signature's last Unix time, which by default is a week from now."""
    if deadline is None:
        return current_time(node) + WEEK
    if not isinstance(deadline, int) or not 0 <= deadline < 2**256:
        raise InputError(f"the deadline {deadline!r} is not a Unix time in whole seconds")
    return deadline


def checked_signature(signature: bytes) -> bytes:
    """Return a signature that the contracts can take, or raise an `InputError`."""
    if not isinstance(signature, bytes) or len(signature) > MAX_SIGNATURE:
        raise InputError(f"a signature is bytes, and at most {MAX_SIGNATURE:,} of them")
    return signature
