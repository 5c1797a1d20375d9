"""This module holds the part of a deployment's record that describes its bridge."""

from pydantic import BaseModel

BRIDGES = "Erc8004Bridge", "RiskPublisher", "EasResolver"
"""These are the optional contracts. `trustroot bridge` deploys the first two, or the last."""


class BridgeRecord(BaseModel):
    """This record describes an ERC-8004 bridge or an EAS resolver."""

    selection: str
    """This says in words which ratings of which registry the bridge takes."""
    registry: str
    tag: str | None = None
    """This is the tag of the ERC-8004 feedback that is bridged."""
    schema_uid: str | None = None
    """This is the UID of the EAS schema that has the resolver."""
    first_block: int = 0
    """Ratings from this block to `imported_to` were imported, and are not relayed."""
    imported_to: int = 0
    addresses: dict[str, str] = {}
    is_ready: bool = False
    """This is false until the set-up has ended."""

    def __str__(self) -> str:
        return self.selection
