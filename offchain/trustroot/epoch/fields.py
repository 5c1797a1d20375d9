"""This module numbers the fields of an account's row, as `contracts/Referee.vy` does.

A sum is known by the number of the field that holds it.
"""

from enum import IntEnum
from typing import NamedTuple

from trustroot.kernels.arrays import Ints
from trustroot.models import risk


class Field(IntEnum):
    """These are the fields that come before those of risk."""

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
"""These fields total the ratings that an account has given to others."""
RISK_SUMS = range(GIVEN_SUMS.stop, GIVEN_SUMS.stop + len(risk.Sum))
VOLUME = RISK_SUMS.stop
FLOW = VOLUME + 1
NETWORK = range(FLOW + 1, FLOW + 3)
"""These fields total the network's bad ratings and its good ones, and are equal in every row."""
USED_FIELDS = NETWORK.stop

Rows = tuple[Ints, ...]
"""This holds every account's row at one step, as a column for each field."""


class Terms(NamedTuple):
    """These are one field's terms: for each link, whose sum it is in, who adds it, and how much."""

    account: Ints
    other: Ints
    amount: Ints | int
