"""Times as machines write them: ISO 8601, or a count of seconds or milliseconds since 1970."""

from datetime import datetime, tzinfo

from scourwatch.errors import InputError

EARLIEST = -5_364_662_400.0  # 1800, older than any gauge's record
LATEST = 7_258_118_400.0  # 2200

# A smaller count is a logger's uptime, a spreadsheet's day number or a date with no dashes.
_SMALLEST_EPOCH = 1e8  # 1973
# As seconds this is the year 5138, and as milliseconds 1973, so the two cannot be confused.
_SMALLEST_MILLISECONDS = 1e11

_CURE = 'write ISO 8601, such as "2025-01-10T06:15:00Z", or seconds or milliseconds since 1970'


def parse_time(value: object, zone: tzinfo) -> float:
    """Seconds since 1970 in UTC. `zone` applies to a time that carries no offset.

    In the hour that the clocks repeat, such a time is taken as the first of the two.
    """
    moment = parse_moment(value)
    if isinstance(moment, datetime):
        return in_range(moment.replace(tzinfo=zone).timestamp(), value)
    return moment


def parse_moment(value: object) -> float | datetime:
    """Seconds since 1970 where the value settles them, or else its wall-clock time."""
    if isinstance(value, bool) or not isinstance(value, (str, int, float)):
        raise InputError(f"{_shown(value)} is not a time; {_CURE}")
    if not isinstance(value, str):
        return from_epoch(value)
    text = value.strip().upper()
    if text.endswith((" UTC", " GMT")):
        text = f"{text[:-4]}Z"
    # Tested first because `fromisoformat` would take the digits of some counts for a date.
    if text.replace(".", "", 1).isdecimal() and len(text) != len("20250110"):
        return from_epoch(float(text))
    try:
        moment = datetime.fromisoformat(text)
    except ValueError:
        raise InputError(f"{_shown(value)} is not a time; {_CURE}") from None
    return moment if moment.tzinfo is None else in_range(moment.timestamp(), value)


def in_range(time: float, written: object) -> float:
    """The time itself, unless no gauge could have been read then."""
    if not EARLIEST <= time < LATEST:
        raise InputError(f"{_shown(written)} is not between 1800 and 2200; check the clock")
    return time


def from_epoch(count: float) -> float:
    """Seconds since 1970, from a count of those or of milliseconds."""
    if _SMALLEST_EPOCH <= count < LATEST:
        return float(count)
    if not _SMALLEST_EPOCH <= count < LATEST * 1000:
        raise InputError(f"{_shown(count)} is not a time; {_CURE}")
    return in_range(count / 1000 if count >= _SMALLEST_MILLISECONDS else float(count), count)


def _shown(value: object) -> str:
    if isinstance(value, int) and abs(value) > 1e60:
        return "a huge number"
    text = repr(value)
    return text if len(text) <= 60 else f"{text[:57]}..."
