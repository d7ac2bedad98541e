"""Open a file of any kind, and give the tables in it."""

import gzip
import os
import stat
import sys
import tempfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from io import BufferedIOBase
from typing import IO, NamedTuple

from scourwatch.errors import InputError
from scourwatch.inputs.files import documents, workbook
from scourwatch.inputs.files.table import NoTable, Table, find_tables
from scourwatch.inputs.files.text import Text, check_size, encoding_of
from scourwatch.network.model import Sensor

MAX_INFLATION = 200
"""Readings pack down to a few per cent of their size; a file built to fill a disk, to 0.1%."""

_ALWAYS_ALLOWED = 2**25
_BLOCK = 2**16
_GZIP = b"\x1f\x8b"
_WORKBOOKS = (workbook.XLSX, workbook.XLS)


class Source(NamedTuple):
    """An open file."""

    name: str
    tables: list[Table]
    fraction_read: Callable[[], float]


@contextmanager
def open_source(path: str, sensor: Sensor | None = None) -> Iterator[Source]:
    """Open a file or a pipe; "-" is standard input. `sensor` may say how to read a message."""
    name = "standard input" if path == "-" else path
    with ExitStack() as stack:

        def scratch() -> IO[bytes]:
            return stack.enter_context(tempfile.TemporaryFile())

        try:
            file: IO[bytes] = (
                sys.stdin.buffer if path == "-" else stack.enter_context(open(path, "rb"))
            )
            if path == "-" or not stat.S_ISREG(os.fstat(file.fileno()).st_mode):
                file = _copy(name, file, scratch())
            check_size(name, file.seek(0, os.SEEK_END))
            if _starts(file, _GZIP):
                file = _inflate(name, file, scratch())
            source = (
                _sheets(name, file, scratch)
                if _starts(file, *_WORKBOOKS)
                else _text(name, file, sensor)
            )
        except FileNotFoundError:
            raise InputError(f"{name}: no such file; check the name and the folder") from None
        except IsADirectoryError:
            raise InputError(f"{name}: is a folder; name the files in it") from None
        except OSError as error:
            raise InputError(f"{name}: cannot be read: {error.strerror}") from None
        yield source


def _text(name: str, file: IO[bytes], sensor: Sensor | None) -> Source:
    text = Text(name, file)
    tables = documents.json_tables(text, sensor) if documents.is_json(text) else find_tables(text)
    return Source(name, tables, text.fraction_read)


def _sheets(name: str, file: IO[bytes], scratch: Callable[[], IO[bytes]]) -> Source:
    files: list[IO[bytes]] = []

    def targets() -> Iterator[IO[bytes]]:
        while True:
            files.append(scratch())
            yield files[-1]

    sheets = workbook.write_sheets(name, file, targets())
    texts = [Text(f"{name}, sheet {s.name!r}", f) for s, f in zip(sheets, files, strict=True)]
    tables: list[Table] = []
    for sheet, text in zip(sheets, texts, strict=True):
        try:
            found = find_tables(text)
        except NoTable:
            continue
        tables += [
            replace(table, sheet=sheet.name, row_word="row", day_zero=sheet.day_zero)
            for table in found
        ]
    if not tables:
        raise InputError(
            f"{name}: no sheet has readings; they need a row of headings, a column of times and "
            "one of values"
        )
    return Source(name, tables, lambda: sum(t.fraction_read() for t in texts) / len(texts))


def _starts(file: IO[bytes], *marks: bytes) -> bool:
    file.seek(0)
    head = file.read(4)
    file.seek(0)
    return head.startswith(marks)


def _inflate(name: str, packed: IO[bytes], target: IO[bytes]) -> IO[bytes]:
    def check() -> None:
        if target.tell() > max(_ALWAYS_ALLOWED, MAX_INFLATION * packed.tell()):
            raise InputError(
                f"{name}: unpacks to more than the limit of {MAX_INFLATION} times its size; "
                "if it is sound, unpack it first"
            )

    try:
        with gzip.GzipFile(fileobj=packed, mode="rb") as stream:
            return _copy(name, stream, target, check)
    except (gzip.BadGzipFile, EOFError, zlib.error):
        raise InputError(f"{name}: its gzip is damaged or cut short; copy it again") from None


def _copy(
    name: str,
    stream: IO[bytes] | BufferedIOBase,
    target: IO[bytes],
    check: Callable[[], None] = lambda: None,
) -> IO[bytes]:
    while block := stream.read(_BLOCK):
        if target.tell() == 0 and not block.startswith((_GZIP, *_WORKBOOKS)):
            encoding_of(name, block[:4096])
        target.write(block)
        check_size(name, target.tell())
        check()
    return target
