"""The native CSV: `time,sensor,value`, with optional `flag` and `unit` columns."""

from collections.abc import Mapping, Sequence
from datetime import UTC
from typing import get_args

from scourwatch.errors import InputError
from scourwatch.inputs.files.layout import Layout, Series
from scourwatch.monitor.events import Flag

_FLAGS: dict[str, Flag] = {"": "good", **{flag: flag for flag in get_args(Flag)}}
_ALIASES = {"timestamp": "time", "time stamp": "time", "datetime": "time", "date time": "time"}
_KNOWN = ("date", "time", "sensor", "value", "flag", "unit")


def describe(header: Sequence[str], above: Mapping[str, str]) -> Layout | None:
    """The layout, if this row is a native header."""
    names, notes = zip(*map(_name_and_note, header), strict=True)
    column = {name: names.index(name) for name in _KNOWN if name in names}
    time = tuple(column[name] for name in ("date", "time") if name in column)
    if not time or "value" not in column:
        return None
    for name in column:
        if names.count(name) > 1:
            raise InputError(f'there is more than one "{name}" column; keep one')
    for index in time:
        if notes[index].upper() not in ("", "UTC", "GMT"):
            raise InputError(
                f'"{header[index]}" is not understood; head the column "{names[index]}", and '
                "give its zone with --timezone"
            )
    series = Series(
        label=header[column["value"]],
        value=column["value"],
        unit=notes[column["value"]] or None,
        unit_column=column.get("unit"),
        flag_column=column.get("flag"),
    )
    return Layout(
        format="native CSV",
        time=time,
        series=(series,),
        flag_of=_flag,
        sensor_column=column.get("sensor"),
        width=len(header),
        zone=UTC if any(notes[index] for index in time) else None,
    )


def _name_and_note(heading: str) -> tuple[str, str]:
    """Split a heading such as "Value (ft)"."""
    name, note = heading, ""
    if heading.endswith((")", "]")):
        name, _, note = heading[:-1].replace("[", "(").partition("(")
    name = name.strip().lower()
    return _ALIASES.get(name, name), note.strip()


def _flag(code: str) -> Flag:
    if code.lower() not in _FLAGS:
        raise InputError(f"{code[:40]!r} is not a flag; write good, suspect, fail or missing")
    return _FLAGS[code.lower()]
