"""What publishers' parameter and quality codes mean, whichever format carries them.

Provisional and unchecked readings are good: every live reading is one or the other.
"""

import math
import re
from collections.abc import Iterable, Mapping

from scourwatch.inputs.series import Point
from scourwatch.monitor.events import Flag
from scourwatch.network.model import Measures

NO_VALUE = -999999.0

USGS_PARAMETERS: Mapping[str, tuple[Measures, str]] = {
    "00060": ("discharge", "ft3/s"),
    "00061": ("discharge", "ft3/s"),
    "30208": ("discharge", "m3/s"),
    "30209": ("discharge", "m3/s"),
    "00065": ("level", "ft"),
    "00072": ("level", "m"),
    "30207": ("level", "m"),
    "63158": ("level", "ft"),
    "63160": ("level", "ft"),
}
"""What each code measures, and in what unit."""


def _table(suspect: str, fail: str = "", missing: str = "") -> Mapping[str, Flag]:
    groups: dict[Flag, str] = {"suspect": suspect, "fail": fail, "missing": missing}
    return {code: flag for flag, codes in groups.items() for code in codes.split()}


# With no value any code is `missing`. A value that comes with "Ice" is doubted, but it counts.
USGS_QUALIFIERS = _table(
    suspect="e estimated < > lessthan greaterthan ice eqp equip bkw backwater fld flood mnt maint "
    "rat ratingdev dis discontinued ssn seasonal pr tst test *** unavail"
)
EA_QUALITIES = _table(suspect="estimated suspect e s", missing="missing m")
"""The Hydrology service's words, and the letters of a WISKI export."""
KIWIS_QUALITIES = _table(suspect="90 100 110 150 estimated suspect e s", missing="255 -1 missing m")
"""SEPA's codes (100, 150) and the Bureau of Meteorology's (90, 110, 150)."""

_GRAVITY: tuple[Flag, ...] = ("good", "suspect", "fail", "missing")
_LEVEL_NAMES = re.compile(r"(river|water|watercourse)?(level|stage)|sg|[hsw]")
_FLOW_NAMES = re.compile(r"(river|stream|watercourse)?(flow|discharge)|q")


def flag_of(codes: str | Iterable[object], table: Mapping[str, Flag]) -> Flag:
    """The gravest flag among codes such as "P:e" or ["P", "e"]. An unknown code is good."""
    text = codes if isinstance(codes, str) else " ".join(map(_code, codes))
    flags = (table.get(code, "good") for code in re.split(r"[\s,:;]+", text.lower()))
    return max(flags, key=_GRAVITY.index)


def measures_named(parameter: str) -> Measures | None:
    """What a WISKI or KiWIS parameter, such as "SG" or "Water Course Discharge", measures."""
    name = re.sub(r"[\s_]", "", parameter.lower())
    if _LEVEL_NAMES.fullmatch(name):
        return "level"
    return "discharge" if _FLOW_NAMES.fullmatch(name) else None


def point(time: object, value: object, flag: Flag, no_value: object = NO_VALUE) -> Point:
    """A point from JSON values. Whatever is not a finite number is missing."""
    when = time if isinstance(time, str | float | int) and not isinstance(time, bool) else ""
    number = _number(value)
    if number is None or flag == "missing" or number in (NO_VALUE, _number(no_value)):
        return Point(when, None, "missing")
    return Point(when, number, flag)


def _code(code: object) -> str:
    return f"{code:g}" if isinstance(code, float) else str(code)


def _number(value: object) -> float | None:
    if isinstance(value, bool) or not isinstance(value, str | float | int):
        return None
    try:
        number = float(value)
    except (ValueError, OverflowError):
        return None
    return number if math.isfinite(number) else None
