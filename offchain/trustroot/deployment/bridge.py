"""What a deployment's record says of its bridge."""

from pydantic import BaseModel

BRIDGES = "Erc8004Bridge", "RiskPublisher", "EasResolver"
"""The optional contracts, of which `trustroot bridge` deploys the first two or the last."""


class BridgeRecord(BaseModel):
    """An ERC-8004 bridge, or an EAS resolver."""

    selection: str
    """Which ratings of which registry it takes, in words."""
    registry: str
    tag: str | None = None
    """Of ERC-8004's feedback."""
    schema_uid: str | None = None
    """Of the EAS schema that has the resolver."""
    first_block: int = 0
    """From here to `imported_to`, the registry's ratings were imported and are not relayed."""
    imported_to: int = 0
    addresses: dict[str, str] = {}
    is_ready: bool = False
    """False until the set-up has ended."""

    def __str__(self) -> str:
        return self.selection
