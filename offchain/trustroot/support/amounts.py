"""Amounts of a token, between whole units and its smallest unit, with no error from floats."""

from decimal import Decimal
from fractions import Fraction


def in_smallest_units(whole: float | Decimal, decimals: int) -> int:
    """Return the nearest number of them. A float counts as it is written, so 0.1 is a tenth."""
    amount = Decimal(str(whole))
    if amount.adjusted() < -decimals - 1:  # Or an exponent such as 1e-999999999 would take ages.
        return 0
    return round(Fraction(amount) * Fraction(10) ** decimals) if amount else 0


def in_whole_units(amount: int, decimals: int) -> str:
    """Return the amount with all its digits, and with no exponent or needless zero."""
    whole, rest = divmod(amount, 10**decimals)
    return f"{whole}.{rest:0{decimals}}".rstrip("0") if rest else str(whole)
