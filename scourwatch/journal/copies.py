"""Whole-file work on a journal: a backup of a sound one, and setting aside a damaged one."""

import itertools
import os
import sqlite3
import tempfile
from contextlib import closing, suppress
from pathlib import Path

from scourwatch.errors import InputError
from scourwatch.journal.checkpoint import Checkpoint, CheckpointFile
from scourwatch.journal.database import FILE_NAME, PAGE_BYTES, Database

DAMAGE_FLAG = "damaged"
"""An empty file that tells the next start of damage that it might not come across itself."""
ROOM_BYTES = 256 * 1024


def back_up(data_dir: Path, target: Path) -> None:
    """Copy the journal as of one moment, while it is in use. `target` appears only if sound."""
    if os.path.isdir(target) or Path(os.path.realpath(target)).parent == data_dir.resolve():
        raise InputError(f"{target}: name a file outside the data directory, such as backup.sqlite")
    with closing(Database(data_dir, "read")) as source:
        try:
            if target.exists() and not _is_backup(target):
                raise InputError(f"{target}: exists, and is not a backup; give another name")
            with tempfile.TemporaryDirectory(prefix=".backup-", dir=target.parent) as folder:
                draft = Path(folder, FILE_NAME)
                source.rows(f"PRAGMA page_size = {PAGE_BYTES}")  # of the copy
                source.rows("VACUUM INTO ?", str(draft))
                with closing(sqlite3.connect(draft)) as copy:
                    (verdict,) = copy.execute("PRAGMA integrity_check(1)").fetchone()
                    if verdict != "ok":
                        raise source.damaged(verdict)
                    with copy:
                        copy.execute("INSERT OR REPLACE INTO meta VALUES ('backup', 'true')")
                        copy.execute("DELETE FROM requests")
                draft.replace(target)
        except (OSError, sqlite3.Error) as error:
            if source.damage:
                raise
            why = error.strerror if isinstance(error, OSError) else "the copy could not be written"
            raise InputError(
                f"{target}: cannot back up here: {why}; choose a folder with room that you may "
                "write to"
            ) from None


def _is_backup(path: Path) -> bool:
    if not path.is_file():
        return False
    address = f"{path.resolve().as_uri()}?immutable=1"
    with suppress(sqlite3.Error), closing(sqlite3.connect(address, uri=True)) as file:
        return bool(file.execute("SELECT 1 FROM meta WHERE key = 'backup'").fetchone())
    return path.stat().st_size == 0


def flag_damage(data_dir: Path) -> None:
    """Have the next start set the journal aside."""
    with suppress(OSError):
        (data_dir / DAMAGE_FLAG).touch()


def set_journal_aside(data_dir: Path) -> str:
    """Rename the journal's files, and return the new name. Nothing is deleted."""
    # First, so that a crash part-way cannot pass for a first start.
    checkpoint = CheckpointFile(data_dir)
    checkpoint.write((checkpoint.read() or Checkpoint())._replace(closed=None))
    names = (f"damaged-{number}.sqlite" for number in itertools.count(1))
    name = next(name for name in names if not any(data_dir.glob(f"{name}*")))
    try:
        for suffix in ("-wal", "-shm", ""):
            with suppress(FileNotFoundError):
                (data_dir / f"{FILE_NAME}{suffix}").rename(data_dir / f"{name}{suffix}")
        (data_dir / DAMAGE_FLAG).unlink(missing_ok=True)
    except OSError as error:
        raise InputError(
            f"{data_dir}: cannot set the damaged journal aside: {error.strerror}; move it by hand"
        ) from None
    return name


def has_room(data_dir: Path) -> bool:
    """Whether the disk takes a write of a useful size."""
    try:
        with tempfile.TemporaryFile(dir=data_dir) as probe:
            # Random, since a file system that compresses would find room for zeros.
            probe.write(os.urandom(ROOM_BYTES))
            probe.flush()
            os.fsync(probe.fileno())
    except OSError:
        return False
    return True
