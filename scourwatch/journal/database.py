"""The journal's SQLite file: its version, its transactions and its errors."""

import json
import sqlite3
import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import Any, Literal

from scourwatch.errors import InputError
from scourwatch.journal.schema import MIGRATIONS, READ_AS_CURRENT

FILE_NAME = "journal.sqlite"
DEFAULT_FOLDER = Path("scourwatch-data")


class JournalDamaged(InputError, sqlite3.DatabaseError):
    """An error for a file that is not what was written."""


class JournalUnwritable(InputError, sqlite3.OperationalError):
    """An error for a full or failing disk, or a file that another program keeps locked."""


_DAMAGED = (sqlite3.SQLITE_CORRUPT, sqlite3.SQLITE_NOTADB)
_UNWRITABLE = (
    sqlite3.SQLITE_FULL,
    sqlite3.SQLITE_IOERR,
    sqlite3.SQLITE_READONLY,
    sqlite3.SQLITE_BUSY,
)
PAGE_BYTES = 512
"""Of a new journal. A commit writes whole pages, and a lone reading changes about a dozen."""
WAL_BYTES = 8 * 2**20
"""The log is copied into the file at this size. A page that changed often is then written once."""
WAL_KEPT_BYTES = 12 * 2**20
ROWS_A_STATEMENT = (256, 64, 16, 4, 1)
"""A few sizes, so that each statement is compiled once."""

Mode = Literal["read", "write", "create", "salvage", "memory"]
"""`salvage` reads on a disk with no room for SQLite's shared index. `memory` uses no disk."""


class Database:
    """One connection to the journal, which threads take in turn."""

    def __init__(self, data_dir: Path, mode: Mode) -> None:
        self.folder = data_dir
        self.path = path = data_dir / FILE_NAME
        self.on_disk = mode != "memory"
        self.damage: str | None = None
        """What is wrong with the file, once any thread has found out."""
        self._lock = threading.RLock()
        access = {"read": "ro", "create": "rwc", "memory": "memory"}.get(mode, "rw")
        try:
            if mode not in ("create", "memory") and not path.is_file():
                raise InputError(
                    f"{data_dir}: there is no journal here; give the --data-dir that `run` uses"
                )
            self._connection = sqlite3.connect(
                f"{path.resolve().as_uri()}?mode={access}",
                uri=True,
                timeout=30,
                isolation_level=None,
                check_same_thread=False,
            )
            try:
                self._prepare(mode)
                self._seen = path.stat() if self.on_disk else None
            except BaseException:
                self._connection.close()
                raise
        except InputError:
            raise
        except (sqlite3.Error, OSError) as error:
            raise InputError(
                f"{path}: cannot open the journal: {error}; "
                "check its permissions, or restore it from a backup"
            ) from None

    def _prepare(self, mode: Mode) -> None:
        if mode == "salvage":
            self.rows("PRAGMA locking_mode = EXCLUSIVE")
        version = self.rows("PRAGMA user_version")[0][0]
        if version > len(MIGRATIONS):
            raise InputError(f"{self.path}: was written by a newer scourwatch; upgrade to read it")
        usable = version == len(MIGRATIONS) or version in READ_AS_CURRENT
        if not usable and mode not in ("create", "memory"):
            raise InputError(
                f"{self.path}: is not ready for this version; start `scourwatch run` first"
            )
        if mode in ("read", "salvage"):
            if version < len(MIGRATIONS):
                self._connection.executescript(
                    f"PRAGMA temp_store = MEMORY; {READ_AS_CURRENT[version]}"
                )
            return
        self.rows(f"PRAGMA page_size = {PAGE_BYTES}")  # a file that exists keeps its own
        self.rows("PRAGMA journal_mode = WAL")
        [(page_bytes,)] = self.rows("PRAGMA page_size")
        self.rows(f"PRAGMA wal_autocheckpoint = {WAL_BYTES // page_bytes}")
        self.rows(f"PRAGMA journal_size_limit = {WAL_KEPT_BYTES}")
        # A commit must outlast a power cut, since the broker is then told to forget the messages.
        self.rows("PRAGMA synchronous = FULL")
        for number, script in enumerate(MIGRATIONS[version:], version + 1):
            try:
                self._connection.executescript(
                    f"BEGIN IMMEDIATE; {script} PRAGMA user_version = {number}; COMMIT;"
                )
            except sqlite3.Error as error:
                raise self._explained(error) from None

    def damaged(self, why: str) -> JournalDamaged:
        """Note that the file cannot be trusted, and return the error to raise."""
        self.damage = why
        return JournalDamaged(
            f"{self.path}: the journal is damaged ({why}); restore it from a backup, "
            "or let `scourwatch run` set it aside"
        )

    def _explained(self, error: sqlite3.Error) -> Exception:
        code = getattr(error, "sqlite_errorcode", 0) & 0xFF
        if code in _DAMAGED:
            return self.damaged(str(error))
        # Python's own complaint, which has no code, about stored text that has been garbled.
        if str(error).startswith("Could not decode"):
            return self.damaged("it holds text that is not UTF-8")
        if code in _UNWRITABLE:
            return JournalUnwritable(
                f"{self.path}: cannot use the journal ({error}); free some space on its disk, "
                "and check its permissions"
            )
        return error

    def check_file(self) -> None:
        """Raise if the file has been removed, replaced or cut short, which SQLite may not see."""
        if self._seen is not None and self.damage is None:
            try:
                now = self.path.stat()
            except FileNotFoundError:
                raise self.damaged("it was deleted") from None
            if now.st_ino != self._seen.st_ino or now.st_size < self._seen.st_size:
                raise self.damaged("it was replaced or cut short")
            self._seen = now
        if self.damage is not None:
            raise self.damaged(self.damage)

    @contextmanager
    def transaction(self) -> Iterator[None]:
        """Write everything inside, or none of it."""
        with self._lock:
            self.rows("BEGIN IMMEDIATE")
            try:
                yield
                self.rows("COMMIT")
            except BaseException:
                self._connection.rollback()
                raise

    @contextmanager
    def uninterrupted(self) -> Iterator[None]:
        """Let no other thread write between the reads inside. It works on a full disk."""
        with self._lock:
            yield

    def freeze_view(self) -> None:
        """Let this connection see no later write or expiry by a running daemon."""
        self.rows("BEGIN")

    def reuse_log_space(self) -> None:
        """After a full disk, let the write-ahead log start again in the space that it has."""
        with suppress(JournalUnwritable):
            self.rows("PRAGMA wal_checkpoint(PASSIVE)")

    def rows(self, sql: str, *values: object) -> list[Any]:
        """Run a statement and return all its rows."""
        with self._lock:
            try:
                return self._connection.execute(sql, values).fetchall()
            except sqlite3.Error as error:
                raise self._explained(error) from None

    def stream(self, sql: str, *values: object) -> Iterator[Any]:
        """Rows one at a time, for a caller that has the connection to itself."""
        try:
            cursor = self._connection.execute(sql, values)
            while page := cursor.fetchmany(500):
                yield from page
        except sqlite3.Error as error:
            raise self._explained(error) from None

    def insert(self, sql: str, *values: object) -> int:
        """Insert a row and return its number, or 0 if it was ignored."""
        with self._lock:
            try:
                cursor = self._connection.execute(sql, values)
            except sqlite3.Error as error:
                raise self._explained(error) from None
            return (cursor.lastrowid or 0) if cursor.rowcount else 0

    def many(self, sql: str, rows: Sequence[Sequence[object]]) -> None:
        """Run a statement once for each row."""
        with self._lock:
            try:
                self._connection.executemany(sql, rows)
            except sqlite3.Error as error:
                raise self._explained(error) from None

    def insert_all(self, table: str, columns: tuple[str, ...], values: Sequence[object]) -> None:
        """Add rows to a table, from their values end to end.

        `many` hands the interpreter to another thread at every row, and may wait to get it back.
        """
        start, most = 0, self._connection.getlimit(sqlite3.SQLITE_LIMIT_VARIABLE_NUMBER)
        for rows in ROWS_A_STATEMENT:
            size = rows * len(columns)
            while size <= min(len(values) - start, most):
                self.rows(_insert(table, columns, rows), *values[start : start + size])
                start += size

    def get(self, key: str, default: Any = None) -> Any:
        """A small fact that outlives a restart."""
        found = self.rows("SELECT value FROM meta WHERE key = ?", key)
        try:
            return json.loads(found[0][0]) if found else default
        except (ValueError, TypeError):
            raise self.damaged(f'its "{key}" cannot be read') from None

    def set(self, key: str, value: object) -> None:
        """Keep a small fact."""
        self.rows("INSERT OR REPLACE INTO meta VALUES (?, ?)", key, json.dumps(value))

    def close(self) -> None:
        """Close the connection."""
        with self._lock:
            self._connection.close()


@cache
def _insert(table: str, columns: tuple[str, ...], rows: int) -> str:
    row = f"({', '.join('?' * len(columns))})"
    # With OR FAIL, SQLite keeps no copies to undo one statement. The transaction is undone whole.
    return f"INSERT OR FAIL INTO {table} ({', '.join(columns)}) VALUES {', '.join([row] * rows)}"
