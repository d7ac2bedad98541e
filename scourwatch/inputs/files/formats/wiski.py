"""Kisters WISKI, as the Environment Agency exports it: day first, and GMT all year."""

import re

from scourwatch.errors import InputError
from scourwatch.inputs.files.layout import Column, Header, Layout, Subject
from scourwatch.monitor.events import Flag

_VALUE = re.compile(r"value\s*(?:\[([^\]]*)\])?", re.IGNORECASE)
_MEASURES = {
    "stage": {"level"},
    "level": {"level"},
    "flow": {"discharge"},
    "discharge": {"discharge"},
    "scour": {"scour"},
    "bed": {"bed_elevation"},
    "groundwater": set(),
}
# From the key that each export carries. Unchecked is what all recent telemetry is.
_FLAGS: dict[str, Flag] = {"": "good", "G": "good", "U": "good", "M": "missing"}


def describe(header: Header) -> Layout | None:
    """The layout, if this row is a WISKI header."""
    names = [cell.lower().replace("_", " ") for cell in header.cells]
    time = tuple(names.index(n) for n in ("time stamp", "timestamp", "date", "time") if n in names)
    values = [(i, m[1]) for i, cell in enumerate(header.cells) if (m := _VALUE.fullmatch(cell))]
    above = header.facts() if time and values else {}
    marked = "state of value" in names or "time series name" in above
    if not (time and marked and len(values) == 1):
        return None
    column, unit = values[0]
    parameter = above.get("parameter type") or above.get("parameter-name")
    zone = above.get("time zone") or above.get("timezone")
    subject = Subject(
        id=" at ".join(filter(None, (parameter or "Value", above.get("station name")))),
        measures=_measures(parameter) if parameter else None,
        unit=unit or above.get("time series unit"),
    )
    state = names.index("state of value") if "state of value" in names else None
    return Layout(
        format="WISKI export",
        time=time,
        columns=(Column(subject, column, flag_column=state),),
        flag_of=_flag,
        zone=zone or "UTC",
        day_first=True,
    )


def _measures(parameter: str) -> frozenset[str]:
    for word in re.findall("[a-z]+", parameter.lower()):
        if word in _MEASURES:
            return frozenset(_MEASURES[word])
    return frozenset()


def _flag(state: str) -> Flag:
    # Codes after the first say how a value was derived, not whether it can be trusted.
    code = state.partition(";")[0].strip().upper()
    if code.isdigit():
        raise InputError(
            f"{state[:40]!r} is not a quality code; if it is the end of a value with a decimal "
            "comma, export with semicolons between the columns"
        )
    return _FLAGS.get(code, "suspect")
