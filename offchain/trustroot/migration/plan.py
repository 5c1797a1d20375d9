"""What a move has settled on. It is stored, so that every run of the command makes the same one."""

import json
from pathlib import Path
from typing import Any, Literal, Self

from pydantic import BaseModel

from trustroot.deployment.record import Deployment
from trustroot.deployment.settings import Settings
from trustroot.history.exporting import Moment
from trustroot.support.errors import InputError
from trustroot.support.files import replacing


class Plan(BaseModel):
    version: Literal[1] = 1
    old: Deployment
    kept_as: str
    """The name of the old record's copy."""
    local_block_hash: str | None
    """Of the old deployment's first block, since a restarted local chain reuses addresses."""
    deployer: str
    changes: dict[str, Any]
    """The settings that the user gave."""
    by_blocks: bool
    powers: dict[str, Any]
    """Who held which in the old deployment when the move began."""
    settings: Settings
    """The new deployment's."""
    new: Deployment | None = None
    """It is set once the contracts are deployed and confirmed."""
    copied: Moment | None = None
    """The ratings up to here are carried. It is set just before the first of them is sent."""
    ratings: int = 0
    """How many those are."""
    is_finished: bool = False
    """Whether every transaction is confirmed. Nothing is sent after that."""

    def save(self, path: Path) -> None:
        """Write the plan, in one step."""
        with replacing(path) as file:
            file.write(self.model_dump_json(indent=2) + "\n")

    @classmethod
    def load(cls, path: Path) -> Self:
        """Read a plan, or raise an `InputError`."""
        try:
            stored = json.loads(path.read_bytes())
            if stored["version"] == cls.model_fields["version"].default:
                return cls.model_validate(stored)
        except OSError as error:
            raise InputError(f"cannot read {path}: {error.strerror}") from None
        except (LookupError, TypeError, ValueError):
            raise InputError(f"{path} is not the plan of a move") from None
        raise InputError(f"{path} has format version {stored['version']}: upgrade Trustroot")
