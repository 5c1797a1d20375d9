"""What the ledgers held at one block, and the rules that turn it into scores."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from trustroot.kernels.arrays import Bools, Ints
from trustroot.models import risk_v3
from trustroot.models.experience import ExperienceRules
from trustroot.models.lane import ROUNDS
from trustroot.models.memory import Memory
from trustroot.models.reliability import ReliabilityRules
from trustroot.models.risk import RiskRules
from trustroot.models.risk_sums import Pairs


@dataclass(frozen=True)
class Rules:
    """The rules of one epoch. Times are in blocks, but for the day of `RiskRules`."""

    experience: ExperienceRules = field(default_factory=ExperienceRules)
    rounds: int = ROUNDS
    endorsement_half_life: int = 0
    vouch_half_life: int = 0
    reliability: ReliabilityRules = field(default_factory=ReliabilityRules)
    risk: RiskRules | risk_v3.Weights | None = None
    """If set, a leaf's reliability is one minus its risk."""
    standing: RiskRules | None = None
    """The weights of the risk in an account's second leaf. Before version 4 there was no such leaf.

    Where `risk` is set too, the two are the same.
    """
    day_in_blocks: int = 0
    """The day of `standing`, at the block time that the rules were made for. No score needs it."""

    @property
    def risk_weights(self) -> RiskRules | risk_v3.Weights | None:
        """The weights of the risk, whichever leaf carries it, or None if no leaf does."""
        return self.risk or self.standing


class Feedback(NamedTuple):
    """Each pair's latest feedback, with the experience that it left."""

    client: Ints
    provider: Ints
    score: Ints
    experience: Ints
    experience_before: Ints
    block_number: Ints


class Links(NamedTuple):
    """The latest state of each endorsement, or of each vouch, that was ever given."""

    source: Ints
    target: Ints
    stands: Ints
    liable_until: Ints


class Flags(NamedTuple):
    member: Ints
    flagged: Ints
    raised_at: Ints


class Liabilities(NamedTuple):
    """The Unix time until which a withdrawn endorsement is liable, where seconds count too."""

    endorser: Ints
    member: Ints
    liable_until_time: Ints


class FlagTimes(NamedTuple):
    """The Unix time at which a member's latest flag was raised, where seconds count too."""

    member: Ints
    time: Ints


class Memories(NamedTuple):
    """What each pair of the `Feedback` remembers, in the same order, as FeEx logs it."""

    client: Ints
    provider: Ints
    time: Ints
    memory: Ints


class Complaints(NamedTuple):
    """The totals of each provider that has had a bad rating."""

    provider: Ints
    complaints: Ints
    complaint_price: Ints


_NO_MEMORIES = Memories(*np.zeros((4, 0), np.int64))
_NO_COMPLAINTS = Complaints(*np.zeros((3, 0), np.int64))
_NO_LIABILITIES = Liabilities(*np.zeros((3, 0), np.int64))
_NO_FLAG_TIMES = FlagTimes(*np.zeros((2, 0), np.int64))


class Stakes(NamedTuple):
    account: Ints
    tokens: Ints
    active_at: Ints
    leaving: Ints
    expelled: Ints


@dataclass(frozen=True)
class Snapshot:
    """Accounts appear by their index, and `addresses` has 20 bytes for each."""

    block_number: int
    addresses: NDArray[np.uint8]
    feedback: Feedback
    endorsements: Links
    member_active_at: Ints
    flags: Flags
    vouches: Links
    stakes: Stakes
    seeds: Bools
    liabilities: Liabilities = _NO_LIABILITIES
    flag_times: FlagTimes = _NO_FLAG_TIMES
    memories: Memories = _NO_MEMORIES
    complaints: Complaints = _NO_COMPLAINTS
    time: int = 0
    """The Unix time from which risk counts ages."""

    @property
    def count(self) -> int:
        return len(self.addresses)

    def pairs(self, rows: Ints | slice) -> Pairs:
        """Return what some pairs of the feedback remember. Older contracts have no such thing."""
        client, provider, time, amounts = (column[rows] for column in self.memories)
        return Pairs(client, provider, Memory.unpacked(self.feedback.score[rows], time, amounts))
