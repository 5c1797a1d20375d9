"""This module reads and writes times, and lengths of time, as people write them."""

import re
import time
from contextlib import suppress
from datetime import UTC, date, datetime, timedelta

from trustroot.support.errors import InputError

DAY = 86_400
WEEK = 7 * DAY
_SECONDS = {"s": 1, "m": 60, "h": 3_600, "d": DAY, "w": 7 * DAY, "y": 365 * DAY}

Moment = str | float | date


def parse_moment(moment: Moment, name: str) -> float:
    """Return a Unix time. A date means the end of that day, and a time with no zone is in UTC."""
    text = str(moment).strip()
    if text in {"today", "now"}:
        return time.time()
    if re.fullmatch(r"\d{9,11}(\.\d*)?", text):
        return float(text)
    with suppress(ValueError):
        return datetime.combine(date.fromisoformat(text), datetime.max.time(), UTC).timestamp()
    with suppress(ValueError):
        found = datetime.fromisoformat(text)
        return found.replace(tzinfo=found.tzinfo or UTC).timestamp()
    raise InputError(f"{name}: {text[:40]!r} is not today, a date like 2025-03-31, or a Unix time")


def parse_duration(text: str, name: str) -> float:
    """Return the seconds in a text such as "90d" or "1.5h". "0" and "off" give 0."""
    if text in {"0", "off"}:
        return 0
    match = re.fullmatch(r"(\d{1,12}(?:\.\d+)?) ?([smhdwy])", text)
    if not match:
        raise InputError(f'{name}: {text!r} is not a duration; write it like "30m", "12h" or "90d"')
    return float(match[1]) * _SECONDS[match[2]]


def in_blocks(text: str, name: str, block_time: float) -> int:
    """Return a duration such as "90d" in blocks. Any but zero takes at least one block."""
    seconds = parse_duration(text, name)
    return max(round(seconds / block_time), 1) if seconds else 0


def in_words(seconds: float) -> str:
    """Write a length of time in words, such as "90 seconds", "12 hours" or "2.5 days"."""
    units = ("year", 365 * DAY), ("day", DAY), ("hour", 3_600), ("minute", 60)
    name, size = next(
        ((name, size) for name, size in units if seconds >= 2 * size or seconds == size),
        ("second", 1),
    )
    count = round(seconds / size, 1 if seconds < 10 * size else 0)
    return f"{count:g} {name}{'s' * (count != 1)}"


def day(seconds: float) -> str:
    """Return the date of a Unix time in UTC, such as "2025-03-31"."""
    return (date(1970, 1, 1) + timedelta(days=max(seconds, -6e10) // DAY)).isoformat()
