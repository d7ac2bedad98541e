"""Find a text's headers and delimiter, and stream the rows below them."""

import csv
import re
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import islice

from scourwatch.errors import InputError
from scourwatch.inputs.files.formats import FORMATS, LAST_RESORT
from scourwatch.inputs.files.layout import Format, Header, Key, Layout
from scourwatch.inputs.files.text import Text

MAX_LINES_ABOVE_HEADER = 1000
MAX_COLUMNS = 10_000
MAX_SERIES = 100_000

Row = tuple[int, list[str]]
"""A line's number, and its trimmed cells: at least as many as the header has."""

_DELIMITERS = ",;\t|"
_ROWS_SHOWN = 20
_HEAD_CHARACTERS = 2**20
_LINE_WITH_A_TIME = re.compile(r"\n[^\n]{0,80}?\d[-/.]\d\d?[-/.]\d+[T ,;\t]\d\d?:\d\d[^\n]*[,;\t|]")


class NoTable(InputError):
    """There is no header: an error in a file, but usual in one sheet of a workbook."""


@dataclass(frozen=True, slots=True)
class Table:
    """Rows of a known layout."""

    name: str
    layout: Layout
    rows: Callable[[], Iterator[Row]]
    """Starts a pass over them, without blank rows or comments."""
    header: Sequence[str] = ()
    header_line: int = 0
    delimiter: str = ","
    sheet: str = ""
    row_word: str = "line"
    day_zero: int | None = None
    """What to add to a spreadsheet's day number; None where a number cannot be one."""
    may_hold_commas: Callable[[], bool] = lambda: False
    """False only if no cell has a comma, so that no value can have a decimal one."""
    lines: Callable[[], Iterator[str]] | None = None
    """Starts a pass over the lines below the header, for reading in bulk."""
    known_keys: dict[Key, list[str]] | None = None

    def place(self, line: int) -> str:
        """Where a row is, for a message."""
        return f"{self.name}, {self.row_word} {line}" if line else self.name

    def is_furniture(self, cells: Sequence[str]) -> bool:
        """Whether a row is a repeat of the header, or otherwise no reading."""
        if [c.lower() for c in cells if c] == [c.lower() for c in self.header if c]:
            return True
        return self.layout.is_furniture(cells)

    def keys(self) -> dict[Key, list[str]]:
        """The first row of each series in a long table. This may cost a pass."""
        if self.known_keys is not None:
            return self.known_keys
        found: dict[Key, list[str]] = {}
        for _, cells in self.rows():
            self._note_key(found, cells)
            if found and not self.layout.keys:
                break
        return found

    def _note_key(self, found: dict[Key, list[str]], cells: list[str]) -> None:
        key = tuple([cells[column] for column in self.layout.keys])
        if key not in found and (any(key) or not key) and not self.is_furniture(cells):
            found[key] = cells
            if len(found) > MAX_SERIES:
                raise InputError(f"{self.name}: more than the limit of {MAX_SERIES:,} series")


def find_tables(text: Text) -> list[Table]:
    """Recognise a text by its content."""
    head, size = [], 0
    for line in islice(text.lines(), MAX_LINES_ABOVE_HEADER + 3 * _ROWS_SHOWN):
        head.append(line)
        if (size := size + len(line)) > _HEAD_CHARACTERS:
            break
    split = {mark: [_cells(line, mark) for line in head] for mark in _DELIMITERS}
    for formats in (FORMATS, LAST_RESORT):
        for index in range(min(len(head), MAX_LINES_ABOVE_HEADER + 1)):
            for mark in _likeliest_delimiters(split, index):
                rows = split[mark]
                below = (row for row in rows[index + 1 :] if row and not row[0].startswith("#"))
                header = _header(rows[index], rows[:index], islice(below, _ROWS_SHOWN))
                if table := _table(text, mark, index + 1, header, formats):
                    return _sections(text, table) if table.layout.sections else [table]
    first = next((line.strip() for line in text.lines() if line.strip(f"{_DELIMITERS} \n")), "")
    if not first:
        raise NoTable(f"{text.name}: the file is empty; export it again")
    raise NoTable(
        f"{text.name}: no header was recognised in the first {MAX_LINES_ABOVE_HEADER:,} lines, "
        f"which start {first[:60]!r}; readings need headings, with rows below of times and "
        'values, as in "time,sensor,value"'
    )


def _likeliest_delimiters(split: Mapping[str, list[list[str]]], index: int) -> list[str]:
    """Those that split this line, by how well they split the next: "Time;Level, m" has two."""

    def rank(mark: str) -> tuple[int, bool]:
        below = max(map(len, split[mark][index + 1 : index + 5]), default=0)
        return min(len(split[mark][index]), below), mark != ","

    return sorted((mark for mark in split if len(split[mark][index]) > 1), key=rank, reverse=True)


def _header(cells: list[str], above: Iterable[list[str]], below: Iterable[list[str]]) -> Header:
    padded = [row + [""] * (len(cells) - len(row)) for row in below]
    return Header(cells, [row for row in above if row], padded)


def _table(
    text: Text, mark: str, line: int, header: Header, formats: Sequence[Format]
) -> Table | None:
    try:
        if len(header.cells) > MAX_COLUMNS:
            raise InputError(f"more than the limit of {MAX_COLUMNS:,} columns; split the table")
        layout = next(filter(None, (describe(header) for describe in formats)), None)
    except InputError as error:
        raise InputError(f"{text.name}, line {line}: {error}") from None
    if layout is None:
        return None
    rows = partial(_rows, text, mark, len(header.cells), line, None)
    commas = partial(text.contains, '"' if mark == "," else ",")
    return Table(
        text.name,
        layout,
        rows,
        header.cells,
        line,
        mark,
        day_zero=0,
        may_hold_commas=commas,
        lines=lambda: islice(text.lines(), line, None),
    )


def _sections(text: Text, table: Table) -> list[Table]:
    """Split a file at each later header, and note the keys on the way."""
    tables, mark = [], table.delimiter
    keys: dict[Key, list[str]] = {}
    comments: deque[list[str]] = deque(maxlen=MAX_LINES_ABOVE_HEADER)

    def close(end: int | None) -> None:
        rows = partial(_rows, text, mark, len(table.header), table.header_line, end)
        tables.append(replace(table, rows=rows, lines=None, known_keys=keys))

    for number, line in islice(enumerate(text.lines(), 1), table.header_line, None):
        if not (cells := _cells(line, mark)):
            continue
        may_head = "time" in line.lower() and len(cells) > 1
        header = _header(cells, comments, ()) if may_head else None
        if header and (following := _table(text, mark, number, header, FORMATS)):
            if following.layout.format != table.layout.format:
                continue
            close(number - 1)
            table, keys = following, {}
            comments.clear()
        elif cells[0].startswith("#"):
            comments.append(cells)
        else:
            table._note_key(keys, cells + [""] * (len(table.header) - len(cells)))
    close(None)
    return tables


def _rows(text: Text, mark: str, width: int, after: int, last: int | None) -> Iterator[Row]:
    return split_rows(text.name, islice(text.lines(), after, last), mark, width, after)


def split_rows(name: str, lines: Iterable[str], mark: str, width: int, after: int) -> Iterator[Row]:
    """The rows in lines that follow line number `after`."""
    reader = csv.reader(lines, delimiter=mark, skipinitialspace=True)
    strip, start, end = str.strip, after, after
    try:
        for row in reader:
            start, end = end + 1, after + reader.line_num
            # A comment may run over several lines, but a stray quote would swallow readings.
            if end > start and any(_LINE_WITH_A_TIME.search(cell) for cell in row):
                raise csv.Error
            cells = [*map(strip, row)]
            if len(cells) != width:
                while len(cells) > width and not cells[-1]:
                    cells.pop()
                cells += [""] * (width - len(cells))
            first = cells[0]
            if first[0] != "#" if first else any(cells):
                yield start, cells
    except csv.Error:
        line = start if end == after + reader.line_num else end + 1
        raise InputError(
            f"{name}, line {line}: a quotation mark is never closed; remove it"
        ) from None


def _cells(line: str, mark: str) -> list[str]:
    quoted = '"' in line
    row = next(csv.reader([line], delimiter=mark, skipinitialspace=True)) if quoted else None
    cells = [*map(str.strip, row or line.split(mark))]
    while cells and not cells[-1]:
        cells.pop()
    return cells
