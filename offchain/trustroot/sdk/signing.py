"""Feedback as EIP-712 typed data, which a client signs and anyone can send."""

from dataclasses import dataclass
from typing import Any

from ape.api import AccountAPI
from eth_account.messages import encode_typed_data

from trustroot.support.errors import ChainError

TYPES = {
    "EIP712Domain": "string name,string version,uint256 chainId,address verifyingContract",
    "Feedback": (
        "address application,address client,address provider,"
        "uint256 deal,uint256 score,uint256 deadline"
    ),
}


@dataclass(frozen=True)
class FeedbackMessage:
    """In the contract's units: `score` runs to 10**9, and `deadline` is a Unix time."""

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
        types = {
            name: [dict(zip(("type", "name"), f.split(), strict=True)) for f in fields.split(",")]
            for name, fields in TYPES.items()
        }
        values = {field["name"]: getattr(self, field["name"]) for field in types["Feedback"]}
        return {
            "types": types,
            "primaryType": "Feedback",
            "domain": {"name": "Trustroot FeEx", "version": "1"}
            | {"chainId": self.chain_id, "verifyingContract": self.feex},
            # As text, since JavaScript would round a large number.
            "message": {name: str(value) for name, value in values.items()},
        }

    def sign(self, signer: AccountAPI) -> bytes:
        """It needs no ether, and sends nothing."""
        signature = signer.sign_message(encode_typed_data(full_message=self.typed_data))
        if signature is None:
            raise ChainError("the feedback was not signed")
        return bytes(signature.encode_rsv())
