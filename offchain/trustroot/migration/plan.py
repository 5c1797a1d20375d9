"""This module stores what a move has settled on, so that every run of the command continues it."""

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
    """A plan holds a move's choices and its progress, as they are stored in JSON."""

    version: Literal[1] = 1
    old: Deployment
    kept_as: str
    """This is the file name of the old record's copy."""
    local_block_hash: str | None
    """This hash of the old deployment's first block tells local chains apart.

    A restarted local chain reuses addresses. On a public chain, it is None.
    """
    deployer: str
    changes: dict[str, Any]
    """These are the settings that the user gave."""
    by_blocks: bool
    powers: dict[str, Any]
    """This says who held which power in the old deployment when the move began."""
    settings: Settings
    """These are the new deployment's settings."""
    new: Deployment | None = None
    """This is the new deployment, once its contracts are deployed and confirmed."""
    copied: Moment | None = None
    """The ratings up to this moment are carried. It is set just before the first is sent."""
    ratings: int = 0
    """This is the number of ratings that are carried."""
    is_finished: bool = False
    """This is true once every transaction is confirmed. Nothing is sent after that."""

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
