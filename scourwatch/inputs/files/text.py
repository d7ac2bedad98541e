"""A file's lines, whatever its encoding, as many times as they are wanted."""

import codecs
import io
import os
import stat
import sys
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import IO

from scourwatch.errors import InputError

MAX_BYTES = 8 * 2**30
MAX_LINE = 100_000

_BLOCK = 2**16
_MARKS = (
    # UTF-32's little-endian mark begins with UTF-16's, so it comes first.
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_NOT_TEXT = {
    b"\x1f\x8b": "is compressed with gzip; unpack it first",
    b"PK\x03\x04": "is a workbook or a zip archive; save the sheet as CSV",
    b"\xd0\xcf\x11\xe0": "is an Excel workbook; save the sheet as CSV",
}


def _as_windows_text(error: UnicodeError) -> tuple[str, int]:
    """Read bytes that are not UTF-8 as Windows-1252, which includes Latin-1's letters."""
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("cp1252", "replace"), error.end


codecs.register_error("scourwatch-cp1252", _as_windows_text)


class Text:
    """An open text file."""

    def __init__(self, name: str, file: IO[bytes]) -> None:
        self.name = name
        self._file = file
        self.size = file.seek(0, os.SEEK_END)
        _check_size(name, self.size)
        file.seek(0)
        self._encoding = _encoding(name, file.read(4096))

    def lines(self) -> Iterator[str]:
        """Every line from the first. Several of these may be in progress at once."""
        raw = io.BufferedReader(_Cursor(self._file), _BLOCK)
        with io.TextIOWrapper(raw, self._encoding, errors="scourwatch-cp1252") as stream:
            number = 0
            while line := stream.readline(MAX_LINE + 1):
                number += 1
                if len(line) > MAX_LINE:
                    raise InputError(
                        f"{self.name}, line {number}: longer than the limit of {MAX_LINE:,} "
                        "characters; give a table with one reading on each line"
                    )
                # Joined files have marks in the middle, and DOS ends a file with Ctrl-Z.
                yield line.lstrip("\ufeff\x1a")

    def fraction_read(self) -> float:
        """How far through the file the latest read was."""
        return self._file.tell() / self.size


class _Cursor(io.RawIOBase):
    """A place of its own in a shared file."""

    def __init__(self, file: IO[bytes]) -> None:
        self._file = file
        self._place = 0

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: memoryview) -> int:  # type: ignore[override]
        self._file.seek(self._place)
        block = self._file.read(len(buffer))
        buffer[: len(block)] = block
        self._place += len(block)
        return len(block)


@contextmanager
def open_text(path: str) -> Iterator[Text]:
    """Open a file or a pipe; "-" is standard input."""
    name = "standard input" if path == "-" else path
    with ExitStack() as stack:
        try:
            file: IO[bytes] = (
                sys.stdin.buffer if path == "-" else stack.enter_context(open(path, "rb"))
            )
            if path == "-" or not stat.S_ISREG(os.fstat(file.fileno()).st_mode):
                pipe, file = file, stack.enter_context(tempfile.TemporaryFile())
                _copy(name, pipe, file)
            text = Text(name, file)
        except FileNotFoundError:
            raise InputError(f"{name}: no such file; check the name and the folder") from None
        except IsADirectoryError:
            raise InputError(f"{name}: is a folder; name the files in it") from None
        except OSError as error:
            raise InputError(f"{name}: cannot be read: {error.strerror}") from None
        yield text


def _copy(name: str, pipe: IO[bytes], file: IO[bytes]) -> None:
    while block := pipe.read(_BLOCK):
        if file.tell() == 0:
            _encoding(name, block[:4096])
        file.write(block)
        _check_size(name, file.tell())


def _check_size(name: str, size: int) -> None:
    if size > MAX_BYTES:
        raise InputError(f"{name}: larger than the limit of {MAX_BYTES >> 30} GiB; split it")


def _encoding(name: str, head: bytes) -> str:
    for start, complaint in _NOT_TEXT.items():
        if head.startswith(start):
            raise InputError(f"{name}: {complaint}")
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding
    # In UTF-16 with no mark, every other byte of a Latin letter is zero.
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 4 > 10 * min(even, odd):
        return "utf-16-le" if odd > even else "utf-16-be"
    if b"\0" in head.rstrip(b"\0") or head.startswith(b"\0"):
        raise InputError(f"{name}: is not a text file; export the readings as CSV")
    return "utf-8"
