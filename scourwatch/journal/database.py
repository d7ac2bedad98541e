"""The journal's SQLite file: its schema, its version and its transactions."""

import json
import sqlite3
import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any, Literal

from scourwatch.errors import InputError

FILE_NAME = "journal.sqlite"

# Each script takes the schema up one version. Add to the end; never edit a released one.
MIGRATIONS = (
    """
    CREATE TABLE meta (key TEXT PRIMARY KEY, value TEXT NOT NULL) WITHOUT ROWID;

    -- Everything that the monitor was given, one row a step, in arrival order.
    CREATE TABLE events (
        seq INTEGER PRIMARY KEY AUTOINCREMENT, at REAL NOT NULL, kind TEXT NOT NULL, body TEXT);
    CREATE INDEX networks ON events (seq) WHERE kind = 'network';
    CREATE TABLE readings (
        seq INTEGER PRIMARY KEY AUTOINCREMENT, event INTEGER NOT NULL,
        time REAL NOT NULL, sensor TEXT NOT NULL, value REAL, unit TEXT NOT NULL, si REAL,
        sent_flag TEXT NOT NULL, flag TEXT NOT NULL, live INTEGER NOT NULL);
    CREATE INDEX readings_by_event ON readings (event);
    CREATE INDEX readings_by_time ON readings (time, sensor);
    CREATE TABLE snapshots (event INTEGER PRIMARY KEY, state TEXT NOT NULL);

    -- What came out, and who has still to be told.
    CREATE TABLE alerts (
        seq INTEGER PRIMARY KEY AUTOINCREMENT, id TEXT NOT NULL UNIQUE, time REAL NOT NULL,
        bridge TEXT, kind TEXT NOT NULL, message TEXT NOT NULL, sensor TEXT);
    CREATE TABLE outbox (
        target TEXT NOT NULL, alert INTEGER NOT NULL, PRIMARY KEY (target, alert)) WITHOUT ROWID;
    CREATE TABLE bridges (id TEXT PRIMARY KEY, record TEXT NOT NULL);
    CREATE TABLE sensors (id TEXT PRIMARY KEY, health TEXT NOT NULL, time REAL, value REAL);
    CREATE TABLE unsent_assessments (
        seq INTEGER PRIMARY KEY AUTOINCREMENT, time REAL NOT NULL, record TEXT NOT NULL);

    CREATE TABLE set_aside (
        seq INTEGER PRIMARY KEY AUTOINCREMENT, at REAL NOT NULL, source TEXT NOT NULL,
        reason TEXT NOT NULL, payload BLOB NOT NULL);

    -- Actions that another process has asked the running daemon to take.
    CREATE TABLE requests (
        seq INTEGER PRIMARY KEY AUTOINCREMENT, kind TEXT NOT NULL, body TEXT NOT NULL, reply TEXT);
    """,
)


class Database:
    """One connection, which threads take in turn."""

    def __init__(self, data_dir: Path, mode: Literal["read", "write", "create"]) -> None:
        path = data_dir / FILE_NAME
        self._lock = threading.RLock()
        access = {"read": "ro", "write": "rw", "create": "rwc"}[mode]
        try:
            if mode != "create" and not path.is_file():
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
            self._prepare(path, mode)
        except (sqlite3.Error, OSError) as error:
            raise InputError(
                f"{path}: cannot open the journal: {error}; "
                "check its permissions, or restore it from a backup"
            ) from None

    def _prepare(self, path: Path, mode: str) -> None:
        version = self.rows("PRAGMA user_version")[0][0]
        if version > len(MIGRATIONS):
            raise InputError(f"{path}: was written by a newer scourwatch; upgrade to read it")
        if version < len(MIGRATIONS) and mode != "create":
            raise InputError(f"{path}: is not ready for this version; start `scourwatch run` first")
        if mode == "read":
            return
        self.rows("PRAGMA journal_mode = WAL")
        # A commit must outlast a power cut, since the broker is then told to forget the messages.
        self.rows("PRAGMA synchronous = FULL")
        for number, script in enumerate(MIGRATIONS[version:], version + 1):
            self._connection.executescript(
                f"BEGIN IMMEDIATE; {script} PRAGMA user_version = {number}; COMMIT;"
            )

    @contextmanager
    def transaction(self) -> Iterator[None]:
        """Write everything inside, or none of it."""
        with self._lock:
            self._connection.execute("BEGIN IMMEDIATE")
            try:
                yield
                self._connection.commit()
            except BaseException:
                self._connection.rollback()
                raise

    def rows(self, sql: str, *values: object) -> list[Any]:
        """Run a statement and return all its rows."""
        with self._lock:
            return self._connection.execute(sql, values).fetchall()

    def stream(self, sql: str, *values: object) -> Iterator[Any]:
        """Rows one at a time, for a caller that has the connection to itself."""
        return self._connection.execute(sql, values)

    def insert(self, sql: str, *values: object) -> int:
        """Insert a row and return its number, or 0 if it was ignored."""
        with self._lock:
            cursor = self._connection.execute(sql, values)
            return (cursor.lastrowid or 0) if cursor.rowcount else 0

    def many(self, sql: str, rows: Sequence[Sequence[object]]) -> None:
        """Run a statement once for each row."""
        with self._lock:
            self._connection.executemany(sql, rows)

    def get(self, key: str, default: Any = None) -> Any:
        """A small fact that outlives a restart."""
        found = self.rows("SELECT value FROM meta WHERE key = ?", key)
        return json.loads(found[0][0]) if found else default

    def set(self, key: str, value: object) -> None:
        """Keep a small fact."""
        self.rows("INSERT OR REPLACE INTO meta VALUES (?, ?)", key, json.dumps(value))

    def close(self) -> None:
        """Close the connection."""
        with self._lock:
            self._connection.close()
