"""Open a text file, a workbook, a gzip of either or a pipe, and give its sheets as text."""

import gzip
import os
import stat
import sys
import zlib
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field
from io import BufferedIOBase
from typing import IO

from scourwatch.errors import InputError
from scourwatch.inputs.tables.scratch import scratch_file, writing_scratch
from scourwatch.inputs.tables.text import Text, check_size, encoding_of
from scourwatch.inputs.tables.worksheet import Markup

MAX_INFLATION = 200
"""Readings pack down to a few per cent of their size; a file built to fill a disk, to 0.1%."""

_ALWAYS_ALLOWED = 2**25
_BLOCK = 2**16
_GZIP = b"\x1f\x8b"
_WORKBOOKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")


@dataclass(frozen=True, slots=True)
class Sheet:
    """A text file, or one sheet of a workbook written out as CSV."""

    text: Text
    title: str | None = None
    """The sheet's name in its workbook; None for a text file."""
    day_zero: int = 0
    """What to add to a spreadsheet's day number."""
    markup: Markup = field(default_factory=Markup)

    @property
    def name(self) -> str:
        """The file and sheet, for a message."""
        return self.text.name

    @property
    def row_word(self) -> str:
        """What its rows are called in a message."""
        return "line" if self.title is None else "row"


def file_name(path: str) -> str:
    """What a path is called in a message."""
    return "standard input" if path == "-" else path


def is_packed(path: str) -> bool:
    """Whether a file is a workbook or a gzip, which must be unpacked whole to be looked at."""
    with _reading(path), open(path, "rb") as file:
        return _starts(file, _GZIP, *_WORKBOOKS)


@contextmanager
def open_sheets(path: str, max_bytes: int | None = None) -> Iterator[list[Sheet]]:
    """Open a file or a pipe; "-" is standard input. Raises InputError, naming the file."""
    name = file_name(path)
    with ExitStack() as stack:

        def scratch() -> IO[bytes]:
            return stack.enter_context(scratch_file())

        with _reading(name), writing_scratch(f"{name}: cannot be copied to a temporary file"):
            file: IO[bytes] = (
                sys.stdin.buffer if path == "-" else stack.enter_context(open(path, "rb"))
            )
            if path == "-" or not stat.S_ISREG(os.fstat(file.fileno()).st_mode):
                file = _copy(name, file, scratch(), max_bytes)
            check_size(name, file.seek(0, os.SEEK_END), max_bytes)
            if _starts(file, _GZIP):
                file = _inflate(name, file, scratch(), max_bytes)
            is_workbook = _starts(file, *_WORKBOOKS)
            sheets = _worksheets(name, file, scratch) if is_workbook else [Sheet(Text(name, file))]
        yield sheets


@contextmanager
def _reading(name: str) -> Iterator[None]:
    """Turn the system's errors into the user's."""
    try:
        yield
    except FileNotFoundError:
        raise InputError(f"{name}: no such file; check the name and the folder") from None
    except IsADirectoryError:
        raise InputError(f"{name}: is a folder; name the files in it") from None
    except OSError as error:
        raise InputError(f"{name}: cannot be read: {error.strerror}") from None


def _worksheets(name: str, file: IO[bytes], scratch: Callable[[], IO[bytes]]) -> list[Sheet]:
    from scourwatch.inputs.tables import workbook  # which reads headings, and so imports this

    files: list[IO[bytes]] = []

    def targets() -> Iterator[IO[bytes]]:
        while True:
            files.append(scratch())
            yield files[-1]

    written = workbook.write_sheets(name, file, targets())
    return [
        Sheet(Text(f"{name}, sheet {each.name!r}", target), each.name, each.day_zero, each.markup)
        for each, target in zip(written, files, strict=True)
    ]


def _starts(file: IO[bytes], *marks: bytes) -> bool:
    file.seek(0)
    head = file.read(4)
    file.seek(0)
    return head.startswith(marks)


def _inflate(name: str, packed: IO[bytes], target: IO[bytes], max_bytes: int | None) -> IO[bytes]:
    def check() -> None:
        if target.tell() > max(_ALWAYS_ALLOWED, MAX_INFLATION * packed.tell()):
            raise InputError(
                f"{name}: unpacks to more than the limit of {MAX_INFLATION} times its size; "
                "if it is sound, unpack it first"
            )

    try:
        with gzip.GzipFile(fileobj=packed, mode="rb") as stream:
            return _copy(name, stream, target, max_bytes, check)
    except (gzip.BadGzipFile, EOFError, zlib.error):
        raise InputError(f"{name}: its gzip is damaged or cut short; copy it again") from None


def _copy(
    name: str,
    stream: IO[bytes] | BufferedIOBase,
    target: IO[bytes],
    max_bytes: int | None,
    check: Callable[[], None] = lambda: None,
) -> IO[bytes]:
    while block := stream.read(_BLOCK):
        if target.tell() == 0 and not block.startswith((_GZIP, *_WORKBOOKS)):
            encoding_of(name, block[:4096])
        target.write(block)
        check_size(name, target.tell(), max_bytes)
        check()
    return target
