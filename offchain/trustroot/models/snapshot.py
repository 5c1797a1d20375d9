"""What the ledgers held at one block, and the rules that turn it into scores."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from trustroot.models.experience import ExperienceRules
from trustroot.models.fixed_point import Ints
from trustroot.models.lane import ROUNDS


@dataclass(frozen=True)
class Rules:
    """Fixed when the contracts are deployed. Times are in blocks."""

    experience: ExperienceRules = field(default_factory=ExperienceRules)
    rounds: int = ROUNDS


class Feedback(NamedTuple):
    """Each pair's latest feedback, with the experience that it left."""

    client: Ints
    provider: Ints
    score: Ints
    experience: Ints
    experience_before: Ints
    block_number: Ints


@dataclass(frozen=True)
class Snapshot:
    """Accounts appear by their index, and `addresses` has 20 bytes for each."""

    block_number: int
    addresses: NDArray[np.uint8]
    feedback: Feedback

    @property
    def count(self) -> int:
        return len(self.addresses)
