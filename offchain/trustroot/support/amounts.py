"""This module converts between a token's whole and smallest units, with no error from floats."""

from decimal import Decimal
from fractions import Fraction


def in_smallest_units(whole: float | Decimal, decimals: int) -> int:
    """Convert whole units to the nearest number of the token's smallest unit.

    A float counts as it is written, so 0.1 is exactly a tenth.
    """
    amount = Decimal(str(whole))
    if amount.adjusted() < -decimals - 1:  # Converting 1e-999999999 exactly would take ages.
        return 0
    return round(Fraction(amount) * Fraction(10) ** decimals) if amount else 0


def in_whole_units(amount: int, decimals: int) -> str:
    """Write an amount of the smallest unit in whole units, with no exponent or trailing zero."""
    whole, rest = divmod(amount, 10**decimals)
    return f"{whole}.{rest:0{decimals}}".rstrip("0") if rest else str(whole)
