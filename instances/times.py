"""Times as people and spreadsheets give them, in minutes."""

import re
from datetime import date, datetime, time, timedelta
from typing import Any

MINUTES_PER_DAY = 1440
_CLOCK = re.compile(
    r"(?:day (?P<day>\d{1,9}),? +|(?P<days>\d{1,9}) days?,? +)?"
    r"(?P<hours>\d{1,9}):(?P<minutes>[0-5]\d)(?::(?P<seconds>[0-5]\d(?:[.,]\d{1,9})?))? *(?P<half>[ap]m)?",
    re.IGNORECASE,
)
_HOURS = re.compile(r"(?P<hours>\d{1,2})(?:[.h] ?(?P<minutes>[0-5]\d))? *(?:(?P<half>[ap]m)|uhr)", re.IGNORECASE)
"""9 AM, 9.30 pm or 9 Uhr."""
_WITH_H = re.compile(r"(?P<hours>\d{1,9}) ?h(?: ?(?P<minutes>[0-5]\d))?", re.IGNORECASE)
_DOTTED_HALF = re.compile(r"([ap])\. ?m\.?$", re.IGNORECASE)
_ISO = re.compile(r"PT(?P<hours>\d{1,9})H(?P<minutes>\d\d?)M(?P<seconds>\d\d?(?:\.\d{1,9})?)S")
"""An ods time cell from 24:00 on."""
_MINUTE = timedelta(minutes=1)
_EXCEL_DAY_ZERO = {1900: datetime(1899, 12, 31), 1904: datetime(1904, 1, 1)}
"""A time cell from 24:00 on is a date just after one of these."""
_EXCEL_LEAP_DAY = datetime(1900, 3, 1)
"""Excel counts a 29 February before it."""


def minutes_in(value: Any) -> Any:
    """The minutes of a time cell, or of text such as 6:30, 30:00, 9 AM or 6h30. Any other value is unchanged."""
    if isinstance(value, str):
        text = _DOTTED_HALF.sub(r"\1m", " ".join(value.split()))
        match = _CLOCK.fullmatch(text) or _HOURS.fullmatch(text) or _WITH_H.fullmatch(text) or _ISO.fullmatch(text)
        minutes = _typed(match.groupdict()) if match else None
        return value if minutes is None else minutes
    if isinstance(value, time):
        value = timedelta(0, value.second, value.microsecond, minutes=value.minute, hours=value.hour)
    elif isinstance(value, date) and value.year in _EXCEL_DAY_ZERO:
        moment = value.replace(tzinfo=None) if isinstance(value, datetime) else datetime.combine(value, time())
        leap = timedelta(days=value.year == _EXCEL_LEAP_DAY.year and moment >= _EXCEL_LEAP_DAY)
        value = moment - _EXCEL_DAY_ZERO[value.year] + leap
    return value / _MINUTE if isinstance(value, timedelta) else value


def _typed(parts: dict[str, str]) -> float | None:
    hours = int(parts["hours"])
    if half := parts.get("half"):
        if not 1 <= hours <= 12:
            return None
        hours = hours % 12 + (12 if half.lower() == "pm" else 0)
    days = int(parts["day"]) - 1 if parts.get("day") else int(parts.get("days") or 0)
    seconds = float((parts.get("seconds") or "0").replace(",", "."))
    return days * MINUTES_PER_DAY + hours * 60 + int(parts["minutes"] or 0) + seconds / 60


def clock(minutes: float) -> str:
    """1830 as "day 2 06:30", to the nearest minute."""
    day, minute = divmod(round(minutes), MINUTES_PER_DAY)
    return f"day {day + 1} {minute // 60:02}:{minute % 60:02}"
