"""The fields of an account's row, as in `contracts/Referee.vy`. A sum has its field's number."""

from enum import IntEnum
from typing import NamedTuple

from trustroot.kernels.arrays import Ints
from trustroot.models import risk


class Field(IntEnum):
    """The fields that come before those of risk."""

    INDEX = 0
    POSITIVE_TOTAL = 1
    NEGATIVE_TOTAL = 2
    SEEDED_TOTAL = 3
    VOUCH_TOTAL = 4
    VOUCHERS = 5
    GIVEN = 6
    RECEIVED = 7
    TAINTS = 8
    POSITIVE_RANK = 9
    NEGATIVE_RANK = 10
    SEEDED_RANK = 11
    VOUCH_RANK = 12
    POINTS = 13
    GOOD = 14
    BAD = 15


TOTALS = range(Field.POSITIVE_TOTAL, Field.POSITIVE_RANK)
RANKS = range(Field.POSITIVE_RANK, Field.POINTS)
FINAL_SUMS = range(Field.POINTS, len(Field))
GIVEN_SUMS = range(len(Field), len(Field) + len(risk.GIVEN))
"""What an account's own ratings of others come to."""
RISK_SUMS = range(GIVEN_SUMS.stop, GIVEN_SUMS.stop + len(risk.Sum))
VOLUME = RISK_SUMS.stop
FLOW = VOLUME + 1
NETWORK = range(FLOW + 1, FLOW + 3)
"""The network's bad ratings and its good ones, which are the same in every row."""
USED_FIELDS = NETWORK.stop

Rows = tuple[Ints, ...]
"""Every account's row at one step, as a column for each field."""


class Terms(NamedTuple):
    """The terms of one field's sums that are not zero for want of a link."""

    account: Ints
    other: Ints
    amount: Ints | int
