"""Temporary files for input that is too large to hold, and the error when there is no room."""

import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import IO

from scourwatch.errors import NO_ROOM, InputError


@contextmanager
def scratch_file(in_memory: int = 0) -> Iterator[IO[bytes]]:
    """A file that is removed afterwards. Up to `in_memory` bytes need no disk."""
    file = tempfile.SpooledTemporaryFile(in_memory) if in_memory else tempfile.TemporaryFile()  # noqa: SIM115
    try:
        yield file
    finally:
        with suppress(OSError):  # closing repeats a failed write, whose error is on its way
            file.close()


@contextmanager
def writing_scratch(failure: str) -> Iterator[None]:
    """Turn a lack of room into the user's error, which begins with `failure`."""
    try:
        yield
    except OSError as error:
        if error.errno not in NO_ROOM:
            raise
        cure = "set TMPDIR to a folder with more room"
        raise InputError(f"{failure}: {error.strerror}; {cure}") from None
