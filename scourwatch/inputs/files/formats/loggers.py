"""Campbell, Solinst and HOBO loggers: plain tables, each with a few habits of its own."""

import re
from collections.abc import Sequence
from dataclasses import replace

from scourwatch.inputs.files.formats import plain
from scourwatch.inputs.files.layout import Header, Layout

# What Campbell's two-byte numbers hold for an overflow or a failed measurement.
_CAMPBELL_MISSING = frozenset({7999.0, -7999.0, -6999.0})
_HOBO_EVENTS = re.compile(
    r"coupler|host conn|stopped|started|end of file|button|bad batt|good batt|water detect",
    re.IGNORECASE,
)


def campbell(header: Header) -> Layout | None:
    """TOA5: a line about the logger, then names, units, and how each value was processed."""
    if not any(row[0].upper() == "TOA5" for row in header.above[-3:]):
        return None
    table = plain.describe(header)
    return table and replace(
        table,
        format="Campbell TOA5",
        missing=_CAMPBELL_MISSING,
        is_furniture=lambda row: row[0].upper() == "TOA5" or table.is_furniture(row),
    )


def solinst(header: Header) -> Layout | None:
    """A Levelogger's export, which gives each channel's unit above the header."""
    numbered = any(re.match("serial[ _]number", row[0].lower()) for row in header.above[:3])
    if not numbered and not {"ms", "100 ms"} & {cell.lower() for cell in header.cells}:
        return None
    table = plain.describe(header)
    if table is None:
        return None
    parts = [p.strip() for row in header.above for cell in row for p in re.split("[:=\t]", cell)]
    parts = [part for part in parts if part]
    columns = [
        replace(c, subject=replace(c.subject, unit=_unit(parts, c.subject.id) or c.subject.unit))
        for c in table.columns
    ]
    return replace(
        table,
        format="Solinst export",
        columns=tuple(columns),
        is_furniture=lambda row: row[0].upper().startswith("END OF DATA"),
    )


def hobo(header: Header) -> Layout | None:
    """HOBOware's export, or HOBOconnect's. Both give the zone in the time's heading."""
    text = "\n".join(header.cells).lower()
    if not re.search(r"lgr s/n|date time, gmt|date-time \(|time, gmt", text):
        return None
    table = plain.describe(header)
    if table is None:
        return None
    columns = tuple(c for c in table.columns if not _HOBO_EVENTS.match(c.subject.id))
    return replace(table, format="HOBO export", columns=columns, missing=frozenset({-888.88}))


def _unit(parts: Sequence[str], channel: str) -> str | None:
    """What follows the first "Unit" after the channel's name, on the same line or the next."""
    lower = [part.lower() for part in parts]
    try:
        return parts[lower.index("unit", lower.index(channel.lower())) + 1]
    except (ValueError, IndexError):
        return None
