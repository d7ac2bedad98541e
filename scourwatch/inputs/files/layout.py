"""What a format says about a table: which columns hold what, and by which conventions."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from datetime import tzinfo

from scourwatch.monitor.events import Flag


@dataclass(frozen=True, slots=True)
class Series:
    """One column of values. Columns are counted from 0."""

    label: str
    """What to call it when speaking to the user."""
    value: int
    measures: frozenset[str] | None = None
    """What a sensor must measure to take it; None if the file does not say."""
    unit: str | None = None
    unit_column: int | None = None
    flag_column: int | None = None


@dataclass(frozen=True, slots=True)
class Layout:
    """How to read the rows below a header."""

    format: str
    time: tuple[int, ...]
    """The column of the time, or those of the date and the time of day."""
    series: tuple[Series, ...]
    flag_of: Callable[[str], Flag]
    """Turns the publisher's quality code into a flag, or raises InputError."""
    sensor_column: int | None = None
    width: int | None = None
    """A row with more cells than this is bad; None where free text may spill over."""
    zone: tzinfo | None = None
    """The format's own zone for times with no offset."""
    day_first: bool | None = None
    """The format's own order, for a file whose dates do not show one."""


Format = Callable[[Sequence[str], Mapping[str, str]], Layout | None]
"""Given a row's trimmed cells and the `name, value` rows above it, says if it is a header."""
