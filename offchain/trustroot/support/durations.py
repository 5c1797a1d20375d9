"""Times, and lengths of time, as people write them."""

import re
from datetime import date, timedelta

from trustroot.support.errors import InputError

DAY = 86_400
_SECONDS = {"s": 1, "m": 60, "h": 3_600, "d": DAY, "w": 7 * DAY, "y": 365 * DAY}


def parse_duration(text: str, name: str) -> float:
    """The seconds in "90d" or "1.5h". "0" and "off" are none."""
    if text in {"0", "off"}:
        return 0
    match = re.fullmatch(r"(\d{1,12}(?:\.\d+)?) ?([smhdwy])", text)
    if not match:
        raise InputError(f'{name}: {text!r} is not a duration; write it like "30m", "12h" or "90d"')
    return float(match[1]) * _SECONDS[match[2]]


def day(seconds: float) -> str:
    """The date of a Unix time, in UTC."""
    return (date(1970, 1, 1) + timedelta(days=max(seconds, -6e10) // DAY)).isoformat()
