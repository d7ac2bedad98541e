"""What a format says about a table: which columns hold what, and by which conventions."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

from scourwatch.monitor.events import Flag

Key = tuple[str, ...]
"""The cells that tell one series' rows from another's, in a long table."""


@dataclass(frozen=True, slots=True)
class Subject:
    """What a series is of."""

    id: str
    """What the user writes after `#` to choose it."""
    description: str = ""
    measures: frozenset[str] | None = None
    """What a sensor must measure to take it; None if the file does not say."""
    unit: str | None = None
    as_sent: bool = False
    """Whether it is a sensor's own message, to which its scale and offset apply."""


@dataclass(frozen=True, slots=True)
class Column:
    """One column of values. Columns are counted from 0."""

    subject: Subject
    value: int
    unit_column: int | None = None
    flag_column: int | None = None


@dataclass(frozen=True, slots=True)
class Layout:
    """How to read the rows below a header."""

    format: str
    time: tuple[int, ...]
    """The column of the time, or those of the date and the time of day."""
    columns: tuple[Column, ...]
    flag_of: Callable[[str], Flag]
    """Turns the publisher's quality code into a flag, or raises InputError."""
    keys: tuple[int, ...] = ()
    subject_of: Callable[[Key, Subject], Subject] = lambda key, subject: subject
    """What a column holds in the rows with this key."""
    keyed_by_sensor: bool = False
    """Whether the key is meant to be the id of one of the network's sensors."""
    width: int | None = None
    """A row with more cells than this is bad; None where free text may spill over."""
    zone: str | None = None
    """The file's or the format's own zone for times with no offset."""
    zone_column: int | None = None
    day_first: bool | None = None
    """The format's own order, for a file whose dates do not show one."""
    missing: frozenset[float] = frozenset()
    """Numbers that mean "missing" in this format alone."""
    is_furniture: Callable[[Sequence[str]], bool] = lambda cells: False
    """Whether a row that holds no reading belongs to the format, as a row of units does."""
    sections: bool = False
    """Whether more tables may follow, each below `#` lines and a header of its own."""


@dataclass(frozen=True, slots=True)
class Header:
    """A row that may be a header, and what surrounds it. Cells are trimmed."""

    cells: Sequence[str]
    above: Sequence[Sequence[str]]
    below: Sequence[Sequence[str]]
    """The next few rows, as wide as the header or wider."""

    def facts(self) -> Mapping[str, str]:
        """The `name, value` rows above, by their names in lower case."""
        found = {}
        for row in self.above:
            cells = [cell for cell in row if cell]
            if len(cells) == 1:
                cells = cells[0].split(":", 1)
            if len(cells) > 1 and cells[1].strip("- "):
                found[cells[0].lower().replace("_", " ").strip("#: ")] = cells[1].strip()
        return found


Format = Callable[[Header], Layout | None]
"""Gives the layout if the row is this format's header."""
