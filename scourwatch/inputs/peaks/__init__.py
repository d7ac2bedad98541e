"""Files of flood peaks: the USGS's, the UK National River Flow Archive's, and plain tables."""

import csv
import io
import os
import re
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack
from typing import IO

from scourwatch.errors import InputError
from scourwatch.inputs.files import workbook
from scourwatch.inputs.files.numbers import Decimal
from scourwatch.inputs.files.text import Text
from scourwatch.inputs.peaks import nrfa, plain, usgs
from scourwatch.inputs.peaks.model import PeaksFile, Row, Sheet

MAX_CHARACTERS = 2_000_000
"""A century of peaks takes a hundredth of this."""

_FORMS = (
    (usgs.recognises, usgs.read),
    (nrfa.recognises, nrfa.read),
    (plain.recognises, plain.read),
)
_HEAD = 200
_SEPARATOR = re.compile(r"sep=(.)", re.IGNORECASE)


def read_peaks(path: str, decimal: Decimal | None = None) -> PeaksFile | None:
    """The peaks in a text file or workbook; None if it is anything else, such as a record."""
    if not os.path.isfile(path):
        return None
    try:
        with ExitStack() as stack:
            for file in _texts(path, stack):
                text = Text(path, file).read(MAX_CHARACTERS + 1)
                if (found := _peaks_in(path, text, decimal)) is not None:
                    return found
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}") from None
    return None


def _texts(path: str, stack: ExitStack) -> list[IO[bytes]]:
    file = stack.enter_context(open(path, "rb"))  # noqa: SIM115
    head = file.read(4)
    file.seek(0)
    if head.startswith(b"\x1f\x8b"):
        return []
    if head not in (workbook.XLSX, workbook.XLS):
        return [file]
    sheets: list[IO[bytes]] = []

    def targets() -> Iterator[IO[bytes]]:
        while True:
            sheets.append(stack.enter_context(tempfile.TemporaryFile()))  # noqa: SIM115
            yield sheets[-1]

    if os.path.getsize(path) <= MAX_CHARACTERS:
        workbook.write_sheets(path, file, targets())
    return sheets


def _peaks_in(name: str, text: str, decimal: Decimal | None) -> PeaksFile | None:
    lines = io.StringIO(text.replace("\ufeff", "").replace("\x1a", "")).readlines()
    stated = _SEPARATOR.match(text)
    for delimiter in stated[1] if stated else "\t;,| ":
        head = Sheet(name, _rows(lines[:_HEAD], delimiter), delimiter, decimal)
        for recognises, read in _FORMS:
            if recognises(head):
                if len(text) > MAX_CHARACTERS:
                    raise InputError(
                        f"{name}: longer than the limit of {MAX_CHARACTERS:,} characters for a "
                        "peaks file; give one station's peaks"
                    )
                return read(Sheet(name, _rows(lines, delimiter), delimiter, decimal))
    return None


def _rows(lines: list[str], delimiter: str) -> list[Row]:
    rows = []
    for number, line in enumerate(lines, 1):
        try:
            cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])
        except csv.Error:
            cells = [line]
        cells = [" ".join(cell.split()) for cell in cells]
        while cells and not cells[-1]:
            cells.pop()
        if cells and not cells[0].startswith("#"):
            rows.append(Row(number, cells))
    # A spreadsheet may leave empty columns before its table.
    margin = min((next(i for i, c in enumerate(row.cells) if c) for row in rows), default=0)
    return [Row(row.line, row.cells[margin:]) for row in rows]
