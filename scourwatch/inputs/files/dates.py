"""Dates and zones as people and spreadsheets write them."""

import re
from collections.abc import Callable, Iterable
from datetime import UTC, datetime, timedelta, timezone, tzinfo
from functools import lru_cache
from zoneinfo import ZoneInfo

from scourwatch.errors import InputError
from scourwatch.inputs.times import in_range, parse_moment

_MONTHS = "jan feb mar apr may jun jul aug sep oct nov dec"
_DATE = re.compile(
    r"(\d{1,4}|[a-z]{3,9})[-/. ] ?(\d\d?|[a-z]{3,9})[-/.,]? ?(?<=[-/., ])(\d{1,4})(?:[t, ] *|$)",
    re.IGNORECASE | re.ASCII,
)
_CLOCK = re.compile(
    r"(\d\d?):(\d\d)(?::(\d\d(?:[.,]\d+)?))? ?(?:([ap])\.?m\.?)? ?(z|utc|gmt|(?:utc|gmt)?[-+].*)?",
    re.IGNORECASE | re.ASCII,
)
_OFFSET = re.compile(r"(?:UTC|GMT)? ?([-+])(\d\d?)(?::?([0-5]\d))?")
_CURE = 'write it like "2025-01-10T06:15:00Z" or "10/01/2025 06:15"'


class UnsettledOrder(InputError):
    """Nothing shows whether the day or the month comes first: the file's fault, not a row's."""


def zone_named(name: str) -> tzinfo:
    """A zone such as "Europe/London", or a fixed offset such as "UTC+01:00"."""
    text = name.strip().upper()
    if text in ("Z", "UTC", "GMT"):
        return UTC
    try:
        if match := _OFFSET.fullmatch(text):
            offset = timedelta(hours=int(match[2]), minutes=int(match[3] or 0))
            return timezone(-offset if match[1] == "-" else offset)
        return ZoneInfo(name.strip())
    except (KeyError, ValueError, OSError):
        raise InputError(
            f'{name[:40]!r} is not a time zone; write it like "Europe/London" or "UTC+01:00"'
        ) from None


def settle_day_first(cells: Iterable[str]) -> bool | None:
    """The order shown by the first date that can be read only one way, if there is one."""
    for cell in cells:
        match = _DATE.match(cell)
        if match and len(match[1]) <= 2 and match[2].isdigit():
            first, second = int(match[1]), int(match[2])
            if min(first, second) <= 12 < max(first, second) <= 31:
                return first > 12
    return None


def parse_written(cell: str, day_first: Callable[[], bool | None]) -> float | datetime:
    """Seconds since 1970 where the cell settles them, or else its wall-clock time.

    `day_first` is asked only for a date that needs it, since the answer may cost a whole pass.
    """
    if cell[4:5] == "-" or not (match := _DATE.match(cell)):
        try:
            return parse_moment(cell)
        except InputError:
            if not (match := _DATE.match(cell)):
                raise InputError(f"{cell[:40]!r} is not a time; {_CURE}") from None
    first, second, third = match.groups()
    order = None
    if len(first) <= 2 and second.isdigit():
        order = day_first()
        if order is None and int(first) != int(second):
            raise UnsettledOrder(
                f"no date in the file shows whether {cell[:40]!r} has the day or the month first; "
                "give --day-first or --month-first"
            )
    try:
        since_midnight, zone = _clock(cell[match.end() :])
        moment = _midnight(first, second, third, order is not False) + since_midnight
        time = moment.replace(tzinfo=zone).timestamp() if zone else None
    except (ValueError, OverflowError):
        how = {True: " with the day first", False: " with the month first", None: ""}[order]
        raise InputError(f"{cell[:40]!r} is not a time{how}; {_CURE}") from None
    return moment if time is None else in_range(time, cell)


@lru_cache(maxsize=64)
def _midnight(first: str, second: str, third: str, day_first: bool) -> datetime:
    if first.isdigit() and len(first) == 4:
        year, month, day = first, second, third
    elif second.isalpha() or (first.isdigit() and day_first):
        day, month, year = first, second, third
    else:
        month, day, year = first, second, third
    if len(year) not in (2, 4):
        raise ValueError(year)
    # Two-digit years turn at 1969, as in POSIX.
    century = 0 if len(year) == 4 else 1900 if int(year) >= 69 else 2000
    number = int(month) if month.isdigit() else _MONTHS.split().index(month[:3].lower()) + 1
    return datetime(century + int(year), number, int(day))  # noqa: DTZ001


@lru_cache(maxsize=2048)
def _clock(text: str) -> tuple[timedelta, tzinfo | None]:
    # Spreadsheets drop the time of day at midnight.
    match = _CLOCK.fullmatch(" ".join(text.split()) or "0:00")
    if not match:
        raise ValueError(text)
    hour, minute = int(match[1]), int(match[2])
    second = float((match[3] or "0").replace(",", "."))
    if (
        minute > 59
        or second >= 60
        or (hour, minute, second) > (24, 0, 0)
        or (match[4] and hour > 12)
    ):
        raise ValueError(text)
    if match[4]:
        hour = hour % 12 + (12 if match[4].lower() == "p" else 0)
    zone = zone_named(match[5]) if match[5] else None
    return timedelta(hours=hour, minutes=minute, seconds=second), zone
