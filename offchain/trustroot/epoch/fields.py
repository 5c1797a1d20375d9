"""The fields of an account's row, and the numbers of the sums, as in `contracts/Referee.vy`."""

from enum import IntEnum
from typing import NamedTuple

from trustroot.kernels.arrays import Ints
from trustroot.models import risk


class Field(IntEnum):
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
RISK_SUMS = range(GIVEN_SUMS.stop, GIVEN_SUMS.stop + len(risk.Sum))
"""A sum is known by its field's number, but for risk's, which borrow fields that are free."""
GIVEN_FIELDS: dict[int, int] = dict(zip(FINAL_SUMS, GIVEN_SUMS, strict=True))
RISK_FIELDS: dict[int, int] = dict(
    zip((*TOTALS[:3], Field.SEEDED_RANK, Field.GOOD, Field.BAD), RISK_SUMS, strict=True)
)

Rows = tuple[Ints, ...]
"""Every account's row at one step, as a column for each field."""


class Terms(NamedTuple):
    """The terms of one field's sums that are not zero for want of a link."""

    account: Ints
    other: Ints
    amount: Ints | int
