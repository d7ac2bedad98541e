"""The layout of any table with a time in each row: long, as the native CSV is, or wide."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import takewhile

from scourwatch.errors import InputError
from scourwatch.inputs.agencies.agency import flag_of
from scourwatch.inputs.agencies.usgs import USGS_QUALIFIERS
from scourwatch.inputs.files import keys
from scourwatch.inputs.files.forecasts import COMMENT
from scourwatch.inputs.files.statements import is_statement, names_a_fact
from scourwatch.inputs.files.subjects import subject_named
from scourwatch.inputs.files.time_columns import (
    Rows,
    Times,
    is_about_time,
    times_by_content,
    times_by_heading,
)
from scourwatch.inputs.layout import Column, Layout, measures_in
from scourwatch.inputs.tables.dates import looks_like_a_date, zones_in
from scourwatch.inputs.tables.headings import name_and_note, words
from scourwatch.inputs.tables.numbers import holds_a_value, split_unit
from scourwatch.inputs.tables.table import Header, spelling
from scourwatch.monitor.events import FLAGS, Flag
from scourwatch.units import reading_unit

_FLAGS: dict[str, Flag] = {"": "good", **{flag: flag for flag in FLAGS}}
# One publisher's M is "missing" and another's "measured", so a letter only casts doubt.
_QUALITIES: dict[str, Flag] = {
    **dict.fromkeys(("estimated", "e", "s", "m", "doubtful", "questionable", "poor"), "suspect"),
    **dict.fromkeys(("bad", "failed", "invalid", "error", "rejected"), "fail"),
    **_FLAGS,
}
_VALUE = re.compile("value|reading|result|val")
_ALSO_VALUE = re.compile(r"state|valeur|(?:mess)?wert|\w*waarde|valore?|verdi|resultat(?: .*)?")
_QUALITY = re.compile(
    r"(?:(.*) )?(?:flag|quality|quality ?code|qc|qualifier|grade|status|cd|q ?code|qual)"
)
_UNIT = re.compile(
    r"(?:units?|uom|einheit|unité|eenheid|unidad|enhet)"
    r"(?: ?(?:name|code|symbol|of measure(?:ment)?))?|.* measure unit code"
)
_ZONE = re.compile("(?:.* )?time ?zone(?: code| name)?|tz(?: cd)?|utc offset")
_COUNTER = re.compile(r"|record|rec|row|index|no|n|scan|unnamed|entry id|seq\w*")
_NOT_A_SERIES = re.compile(
    r"ms|id|(?:elapsed )?seconds|elapsed(?: time)?|.* (?:id|t mx|t mn|code)|approval(?: level)?|"
    r"qualifiers|sym|symbol|statut|qualification|m[ée]thode?|continuit[ée]|\w*kwaliteit.*|qualit\w+"
)
_NO_UNITS = frozenset({"M", "in", "IN", "'", '"'})
"""Cells that spell a unit, but are as likely to be a code or a ditto."""


def describe(header: Header, value: int | None = None) -> Layout | None:
    """The layout, if this row names a time and something else, and readings follow it.

    `value` is a column that the user says holds the values.
    """
    times = times_by_heading(header)
    if times is None or any(map(looks_like_a_date, header.cells)) or is_statement(header.cells):
        return None
    if _is_timed(header, times):
        return layout_of(header, times, value)
    # A bad first row, or none at all, should be reported as such.
    named = "value" in (words(name_and_note(cell)[0]) for cell in header.cells)
    elsewhere = times_by_content(header)
    return layout_of(header, times, value) if named and not elsewhere else None


def describe_by_content(header: Header, value: int | None = None) -> Layout | None:
    """The layout, if a column under an unknown heading holds dates."""
    if not could_be_header(header):
        return None
    units = header.unit_rows()[:1] if any(map(reading_unit, header.units())) else []
    times = times_by_content(replace(header, below=header.below[len(units) :]))
    return layout_of(header, times, value) if times and _is_timed(header, times) else None


def could_be_header(header: Header) -> bool:
    """Whether a row whose words are not known could head the rows below."""
    cells = header.cells
    return (
        bool(header.below)
        and not any(map(looks_like_a_date, cells))
        and not re.fullmatch(r"\d{5,}[\d.]*|\d+", cells[0])
        and not is_statement(cells)
        and not (len(cells) == 2 and names_a_fact(cells[0]))
    )


def _is_timed(header: Header, times: Times) -> bool:
    """Whether readings start below, and are not just a date or two among other facts."""
    rows = header.below[len(_unit_rows(header, times)) :]
    timed = [times.are_in(row) for row in rows]
    others = [row for row, is_timed in zip(rows, timed, strict=True) if not is_timed]
    elsewhere = sum(any(map(looks_like_a_date, row)) for row in others)
    # A first row with a number but no time is a bad row, and not the true header.
    is_bad = timed[1:2] == [True] and any(
        re.match(r"-?\d", c) and holds_a_value(c) for c in rows[0]
    )
    is_bad = is_bad and is_about_time(header.cells[times.columns[0]])
    return bool(rows) and (timed[0] or is_bad) and sum(timed) > elsewhere


def _unit_rows(header: Header, times: Times) -> list[Sequence[str]]:
    def is_no_header(row: Sequence[str]) -> bool:
        clock = row[times.columns[0]]
        is_pattern = re.search("yy|hh|^(?:TS|UTC|GMT)$", clock, re.IGNORECASE)
        return not times.are_in(row) and (not is_about_time(clock) or bool(is_pattern))

    return list(takewhile(is_no_header, header.unit_rows()))


def layout_of(header: Header, times: Times, value: int | None = None) -> Layout | None:
    """The layout of a table whose times are known, if it has values."""
    cells = header.cells
    names = [words(name_and_note(cell)[0]) for cell in cells]
    for name in ("time", "sensor", "value", "flag", "unit"):
        if [cell.lower() for cell in cells].count(name) > 1 and value is None:
            raise InputError(f'there is more than one "{name}" column; keep one')
    unit_rows = _unit_rows(header, times)
    below = header.below[len(unit_rows) :]
    rows = [row for row in below if times.are_in(row)] or below
    free = [index for index in range(len(cells)) if index not in (*times.columns, value)]

    def where(pattern: re.Pattern[str]) -> list[int]:
        return [index for index in free if pattern.fullmatch(names[index])]

    key_columns, other_keys = keys.by_heading(header, names, free, rows)
    named_keys = {*key_columns, *other_keys}
    qualities = [index for index in where(_QUALITY) if index not in named_keys]
    units, zones = where(_UNIT), where(_ZONE)
    known = {*named_keys, *qualities, *units, *zones}
    unit_cells = [index for index in free if index not in known and _holds_units(rows, index)]
    others = [
        index
        for index in free
        if index not in known
        and not is_about_time(cells[index])
        and not COMMENT.search(names[index])
        and not _is_counter(cells[index], names[index])
    ]
    values = _values(header, names, others, rows) if value is None else [value]
    if not values:
        return None

    def column(index: int) -> Column:
        subject = subject_named(header, index, header.units()[index] if unit_rows else None)
        unit_column = _nearest(units, index)
        if unit_column is None and not reading_unit(subject.unit or ""):
            beside = [each for each in unit_cells if len(values) == 1 or each == index + 1]
            unit_column = _nearest(beside, index)
        if not subject.unit:
            stated = _unit_in_cells(rows, index)
            facts = header.facts() if len(values) == 1 else {}
            subject = replace(subject, unit=stated or _fact_unit(facts))
        own = [q for q in qualities if cells[q].lower() == f"{cells[index].lower()}_cd"]
        own = own or [q for q in qualities if f"{names[q]} ".startswith(f"{names[index]} ")]
        shared = [q for q in qualities if " " not in names[q].removesuffix(" code")]
        shared = [q for q in shared if names[q] != "cd"]
        return Column(subject, index, unit_column, _nearest(own or shared, index))

    native = [names[index] for index in values] == ["value"]
    by_sensor = native and [names[index] for index in key_columns] == ["sensor"]
    strict = native and [names[index] for index in qualities] == ["flag"]
    strict = strict and not any(row[qualities[0]].lstrip("-").isdigit() for row in rows)
    is_usgs = any(cells[index].lower().endswith("_cd") for index in qualities)
    unit_spellings = [spelling(row) for row in unit_rows]
    zones_below = [zone for row in unit_rows for i in times.columns for zone in zones_in(row[i])]
    zone = times.zone or "/".join(zones_below) or None
    return Layout(
        format="native CSV" if by_sensor else "table",
        time=times.columns,
        time_text=times.text,
        columns=tuple(map(column, values)),
        flag_of=_flag if strict else _usgs_flag if is_usgs else _quality,
        keys=tuple(key_columns),
        subject_of=keys.subject_writer([names[k] for k in key_columns], len(values)),
        keyed_by_sensor=by_sensor,
        width=max(map(len, [cells, *unit_rows])),
        zone=zone,
        zone_column=zones[0] if zones and zone != "UTC" else None,
        day_first=times.day_first,
        is_format_row=lambda row: spelling(row) in unit_spellings,
        inferred=True,
        named_keys=tuple(other_keys),
        possible_keys=keys.possible(header, others, rows),
        labels=tuple(keys.labels(names, free, rows)),
    )


def _values(header: Header, names: Sequence[str], others: Sequence[int], rows: Rows) -> list[int]:
    """The columns that hold numbers, or that may further down."""

    def holds_numbers(index: int) -> bool:
        written = [row[index] for row in rows if row[index]]
        return not written or any(map(holds_a_value, written))

    def is_series(index: int) -> bool:
        if _NOT_A_SERIES.fullmatch(names[index]) and not header.cells[index].isdigit():
            return False
        if any(looks_like_a_date(row[index]) or ":" in row[index][:3] for row in rows[:3]):
            return False
        return holds_numbers(index)

    named = [index for index in others if _VALUE.fullmatch(names[index])]
    if numeric := list(filter(holds_numbers, named)):
        return numeric
    series = list(filter(is_series, others))
    if any(measures_in(header.cells[index]) for index in series):
        return series
    # A column of levels whose first rows are all bad is still the column of levels.
    spoilt = [
        index
        for index in others
        if index not in series
        and measures_in(header.cells[index])
        and not _NOT_A_SERIES.fullmatch(names[index])
    ]
    usual = [index for index in series if _ALSO_VALUE.fullmatch(names[index])]
    return usual or (sorted(series + spoilt) if series else named or spoilt)


def _is_counter(heading: str, name: str) -> bool:
    # A heading in another alphabet has no words, but is not blank.
    is_foreign = not name and re.search(r"[^\W\d_]{3}", name_and_note(heading)[0])
    return bool(_COUNTER.fullmatch(name)) and not (is_foreign or re.match(r"\w?\d", heading))


def _holds_units(rows: Rows, index: int) -> bool:
    """Whether every cell of a column that has any is a unit."""
    cells = {row[index] for row in rows} - {""}
    return bool(cells - _NO_UNITS) and all(map(reading_unit, cells))


def _unit_in_cells(rows: Rows, index: int) -> str | None:
    """The unit of cells such as "1.20 m", if every number has one."""
    units = [split_unit(row[index])[1] for row in rows if re.search(r"\d", row[index])]
    return units[0] if units and all(units) else None


def _fact_unit(facts: Mapping[str, str]) -> str | None:
    """A unit that is no length or flow, which `statements` would pass over."""
    unit = facts.get("unit") or facts.get("units") or ""
    is_system = unit.lower() in ("metric", "imperial", "english", "si")
    return unit if unit and not is_system and not reading_unit(unit.split()[0]) else None


def _nearest(columns: Sequence[int], value: int) -> int | None:
    """A unit or a flag follows its value, unless there is only one."""
    return next((c for c in columns if c > value), columns[0] if len(columns) == 1 else None)


def _quality(code: str) -> Flag:
    return _QUALITIES.get(code.lower(), "good")


def _usgs_flag(code: str) -> Flag:
    return flag_of(code, USGS_QUALIFIERS)


def _flag(code: str) -> Flag:
    if code.lower() not in _FLAGS:
        raise InputError(f"{code[:40]!r} is not a flag; write good, suspect, fail or missing")
    return _FLAGS[code.lower()]
