"""Find a table's header and delimiter, and stream the rows below it."""

import csv
import re
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice

from scourwatch.errors import InputError
from scourwatch.inputs.files.formats import EXPECTED, FORMATS
from scourwatch.inputs.files.layout import Layout
from scourwatch.inputs.files.text import Text

MAX_LINES_ABOVE_HEADER = 1000

_DELIMITERS = ",;\t|"
_LINE_WITH_A_TIME = re.compile(r"\n[^\n]{0,80}?\d[-/.]\d\d?[-/.]\d+[T ,;\t]\d\d?:\d\d[^\n]*[,;\t|]")


@dataclass(frozen=True, slots=True)
class Table:
    """A file of a known format."""

    text: Text
    delimiter: str
    header: list[str]
    header_line: int
    layout: Layout

    def rows(self) -> Iterator[tuple[int, list[str]]]:
        """Each row's line number and cells, without blank rows, comments or repeated headers."""
        lines = islice(self.text.lines(), self.header_line, None)
        reader = csv.reader(lines, delimiter=self.delimiter, skipinitialspace=True)
        end = self.header_line
        try:
            for row in reader:
                start, end = end + 1, self.header_line + reader.line_num
                # A comment may run over several lines, but a stray quote would swallow readings.
                if end > start and any(_LINE_WITH_A_TIME.search(cell) for cell in row):
                    raise csv.Error
                cells = _trimmed(row)
                if cells and not cells[0].startswith("#") and cells != self.header:
                    yield start, cells
        except csv.Error:
            line = start if end == self.header_line + reader.line_num else end + 1
            raise InputError(
                f"{self.text.name}, line {line}: a quotation mark is never closed; remove it"
            ) from None


def find_table(text: Text) -> Table:
    """Recognise the file by its content."""
    above: dict[str, dict[str, str]] = {delimiter: {} for delimiter in _DELIMITERS}
    first = ""
    for number, line in enumerate(islice(text.lines(), MAX_LINES_ABOVE_HEADER + 1), 1):
        first = first or line.strip()
        for delimiter in _DELIMITERS:
            if delimiter not in line:
                continue
            cells = _trimmed(next(csv.reader([line], delimiter=delimiter, skipinitialspace=True)))
            if len(cells) < 2:
                continue
            for describe in FORMATS:
                try:
                    layout = describe(cells, above[delimiter])
                except InputError as error:
                    raise InputError(f"{text.name}, line {number}: {error}") from None
                if layout:
                    return Table(text, delimiter, cells, number, layout)
            name, value = [*filter(None, cells), ""][:2]
            if value.strip("-"):
                above[delimiter][name.lower().rstrip(":")] = value
    if not first and not any(line.strip() for line in text.lines()):
        raise InputError(f"{text.name}: the file is empty; export it again")
    raise InputError(
        f"{text.name}: no header was recognised in the first {MAX_LINES_ABOVE_HEADER:,} lines, "
        f"which start {first[:60]!r}; give {EXPECTED}"
    )


def _trimmed(row: list[str]) -> list[str]:
    cells = list(map(str.strip, row))
    while cells and not cells[-1]:
        cells.pop()
    return cells
