"""A small file beside the journal that says which bridges are closed, and how far it had got.

Its space is reserved and it is rewritten in place, so it can be kept true on a full disk. It is
how a start knows that the journal is missing, out of date or short of a closure.
"""

import json
import logging
import os
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

log = logging.getLogger(__name__)

FILE_NAME = "witness"
FORMAT = 1
RESERVED_BYTES = 4096
BYTES_A_BRIDGE = 72


class Checkpoint(NamedTuple):
    """The checkpoint file's contents: what the daemon last knew."""

    client_id: str | None = None
    event: int = 0
    """The last event that was on disk."""
    closed: tuple[str, ...] | None = None
    """None if it is not known which bridges are closed."""
    recording: bool = True

    def holds(self, bridge: str) -> bool:
        """Whether this bridge is closed, or may be."""
        return self.closed is None or bridge in self.closed


class CheckpointFile:
    """A small file that lists the closed bridges, so that a lost journal cannot reopen one."""

    def __init__(self, data_dir: Path) -> None:
        self._path = data_dir / FILE_NAME

    def read(self) -> Checkpoint | None:
        """None in a directory that has never been used. An unreadable file knows nothing."""
        try:
            found = json.loads(self._path.read_bytes())
            closed = None if found["closed"] is None else tuple(found["closed"])
            return Checkpoint(found["client_id"], int(found["event"]), closed, found["recording"])
        except (FileNotFoundError, NotADirectoryError):
            return None
        except (OSError, ValueError, KeyError, TypeError, RecursionError):
            return Checkpoint(recording=False)

    def write(self, checkpoint: Checkpoint, bridges: int = 0) -> None:
        """Put this on disk, or failing that leave a file that vouches for nothing."""
        text = json.dumps({"format": FORMAT, **checkpoint._asdict()}).encode()
        wanted = RESERVED_BYTES + BYTES_A_BRIDGE * bridges
        try:
            if self._path.exists():
                _overwrite(self._path, text, wanted if checkpoint.recording else 0)
            else:
                # A kill must not leave an empty file, which would close every bridge.
                draft = self._path.with_suffix(".new")
                _overwrite(draft, text, wanted)
                draft.replace(self._path)
        except OSError as error:
            log.warning("Cannot write %s: %s.", self._path, error.strerror)
            if checkpoint.closed != ():
                # Emptying a file needs no space.
                with suppress(OSError):
                    self._path.write_bytes(b"")


def _overwrite(path: Path, text: bytes, size: int) -> None:
    with open(os.open(path, os.O_RDWR | os.O_CREAT, 0o664), "r+b") as file:
        old = file.read()
        file.seek(0)
        # Padding that is there already is left alone: a large network has a megabyte of it.
        file.write(text.ljust(size if size > len(old) else len(old.rstrip())))
        file.flush()
        os.fsync(file.fileno())
