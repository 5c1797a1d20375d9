"""This module puts a count before its noun."""


def number_of(count: float, noun: str) -> str:
    """Return "1 block" or "1,200 blocks", for a noun whose plural adds an s."""
    digits = f"{count:,g}" if isinstance(count, float) else f"{count:,}"
    return f"{digits} {noun}{'s' * (count != 1)}"
