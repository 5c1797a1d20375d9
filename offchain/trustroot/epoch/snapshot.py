"""This module holds the ledgers' state at one block, and the rules that turn it into scores."""

from dataclasses import dataclass, field
from functools import cached_property
from math import inf
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from trustroot.kernels.arrays import Bools, Ints
from trustroot.kernels.edges import last_of_each_pair
from trustroot.models import risk_v3
from trustroot.models.experience import ExperienceRules
from trustroot.models.fixed_point import ONE
from trustroot.models.lane import ROUNDS
from trustroot.models.memory import Memory
from trustroot.models.reliability import ReliabilityRules
from trustroot.models.risk import RiskRules
from trustroot.models.risk_sums import Pairs


@dataclass(frozen=True)
class Rules:
    """These are the rules of one epoch. Times are in blocks, except the day of `RiskRules`."""

    experience: ExperienceRules = field(default_factory=ExperienceRules)
    rounds: int = ROUNDS
    endorsement_half_life: int = 0
    vouch_half_life: int = 0
    reliability: ReliabilityRules = field(default_factory=ReliabilityRules)
    risk: RiskRules | risk_v3.Weights | None = None
    """If set, a leaf's reliability is one minus its risk."""
    standing: RiskRules | None = None
    """These are the weights of the risk in an account's second leaf, which version 4 added.

    Where `risk` is set too, the two are the same.
    """
    day_in_blocks: int = 0
    """This is the day of `standing` at the block time that the rules assume. No score needs it."""

    @property
    def shortest_fading(self) -> tuple[float, float]:
        """This holds the shortest period by which a score fades in blocks, and that in seconds."""
        periods = (
            self.experience.period,
            self.reliability.half_life,
            self.endorsement_half_life,
            self.vouch_half_life,
        )
        day = self.standing.day if self.standing else 0
        return min(filter(None, periods), default=inf), day or inf

    @property
    def risk_weights(self) -> RiskRules | risk_v3.Weights | None:
        """These are the weights of risk, whichever leaf carries it, or None if no leaf does."""
        return self.risk or self.standing


class Feedback(NamedTuple):
    """This holds each pair's latest feedback, with the experience that it left."""

    client: Ints
    provider: Ints
    score: Ints
    experience: Ints
    experience_before: Ints
    block_number: Ints


class Links(NamedTuple):
    """This holds the latest state of each endorsement, or of each vouch, that was ever given."""

    source: Ints
    target: Ints
    stands: Ints
    liable_until: Ints


class Flags(NamedTuple):
    member: Ints
    flagged: Ints
    raised_at: Ints


class Liabilities(NamedTuple):
    """This holds the Unix time until which a withdrawn endorsement is liable, if seconds count."""

    endorser: Ints
    member: Ints
    liable_until_time: Ints


class FlagTimes(NamedTuple):
    """This holds the Unix time at which each member's latest flag was raised, if seconds count."""

    member: Ints
    time: Ints


class Memories(NamedTuple):
    """This holds the memory that FeEx logs for each pair of the `Feedback`, in the same order."""

    client: Ints
    provider: Ints
    time: Ints
    memory: Ints
    """The bit `WITHDRAWN` is set if the latest rating was withdrawn. It then counts as neutral."""


class Complaints(NamedTuple):
    """This holds the totals of each provider that has had a bad rating."""

    provider: Ints
    complaints: Ints
    complaint_price: Ints


class Moves(NamedTuple):
    """This holds every move and recovery of an account to a new wallet, the oldest first."""

    account: Ints
    wallet: NDArray[np.uint8]
    time: Ints
    vacated: Ints
    """These are the indexes that new wallets had before, with no record. They name nobody now."""


WITHDRAWN = 1 << 62
_NO_ROWS = np.zeros(0, np.int64)
_NO_MOVES = Moves(_NO_ROWS, np.zeros((0, 20), np.uint8), _NO_ROWS, _NO_ROWS)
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
    """This is the state of all the ledgers at one block.

    Accounts appear by their index, and `addresses` has the 20 bytes of each one's first address.
    """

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
    """This is the Unix time from which risk counts ages."""
    moves: Moves = _NO_MOVES

    @property
    def count(self) -> int:
        return len(self.addresses)

    @cached_property
    def wallets(self) -> NDArray[np.uint8]:
        """This holds each account's current address, which its leaves name."""
        if not len(self.moves.account):
            return self.addresses
        wallets, latest = self.addresses.copy(), self._latest_moves
        wallets[self.moves.vacated] = 0
        wallets[self.moves.account[latest]] = self.moves.wallet[latest]
        return wallets

    @property
    def former_wallets(self) -> dict[bytes, int]:
        """This maps each address that an account has moved away from to that account's index."""
        places = np.tile(self.moves.account, 2)
        had = np.concatenate([self.addresses[self.moves.account], self.moves.wallet])
        left = (had != self.wallets[places]).any(axis=1)
        return dict(zip(map(bytes, had[left]), places[left].tolist(), strict=True))

    @property
    def moved_at(self) -> Ints:
        """This holds the Unix time of each account's latest move, or 0."""
        times = np.zeros(self.count, np.int64)
        np.maximum.at(times, self.moves.account, self.moves.time)
        return times

    @property
    def _latest_moves(self) -> Ints:
        return last_of_each_pair(self.moves.account, self.moves.account)

    def pairs(self, rows: Ints | slice) -> Pairs:
        """Return what some pairs of the feedback remember. Older contracts have no such thing."""
        client, provider, time, amounts = (column[rows] for column in self.memories)
        scores = np.where(amounts < WITHDRAWN, self.feedback.score[rows], ONE // 2)
        return Pairs(client, provider, Memory.unpacked(scores, time, amounts))
