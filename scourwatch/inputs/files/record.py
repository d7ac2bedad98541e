"""The readings of several files, merged into time order in bounded memory."""

import os
import sqlite3
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import closing, contextmanager
from itertools import islice

from scourwatch.errors import InputError
from scourwatch.inputs.files.choice import listed
from scourwatch.inputs.files.reader import Options, TableReader
from scourwatch.inputs.files.table import find_table
from scourwatch.inputs.files.text import open_text
from scourwatch.monitor.events import Flag, Reading
from scourwatch.monitor.records import iso_time
from scourwatch.network.model import Network, Sensor

_BATCH = 4096
_FLAGS: tuple[Flag, ...] = ("good", "suspect", "fail")

# The key sorts the rows and finds duplicates. The order owes nothing to that of the files.
_CREATE = """CREATE TABLE reading (
    time REAL, sensor TEXT, value REAL, flag INTEGER, PRIMARY KEY (time, sensor, value DESC)
) WITHOUT ROWID"""
_INSERT = """INSERT INTO reading VALUES (?, ?, ?, ?)
    ON CONFLICT (time, sensor, value) DO UPDATE SET flag = max(flag, excluded.flag)"""
_CONFLICTS = """SELECT count(*), min(time), sensor
    FROM (SELECT time, sensor FROM reading GROUP BY time, sensor HAVING count(*) > 1)"""


class Record:
    """Checked readings, which iterate in time order."""

    def __init__(self, database: sqlite3.Connection) -> None:
        self._database = database
        self.sensors: set[str] = set()
        """The sensors that have any reading."""
        self.notes: list[str] = []
        """What the user should be told about the files."""
        self.count = 0
        database.execute(_CREATE)

    def __iter__(self) -> Iterator[Reading]:
        rows = self._database.execute("SELECT * FROM reading ORDER BY time, sensor, value DESC")
        for time, sensor, value, flag in rows:
            yield Reading(time, sensor, value, _FLAGS[flag])

    def _add(self, readings: Iterable[Reading]) -> int:
        rows = [(r.time, r.sensor, r.value, _FLAGS.index(r.flag)) for r in readings]
        self._database.executemany(_INSERT, rows)
        self.sensors.update(row[1] for row in rows)
        self.count += len(rows)
        return len(rows)

    def _finish(self) -> None:
        given = self.count
        (self.count,) = self._database.execute("SELECT count(*) FROM reading").fetchone()
        if given > self.count:
            self.notes.append(f"Exact duplicates left out: {given - self.count:,}")
        conflicts, time, sensor = self._database.execute(_CONFLICTS).fetchone()
        if conflicts:
            self.notes.append(
                f"Times at which one sensor has differing values: {conflicts:,}, first {sensor} "
                f"at {iso_time(time)}. All are kept, highest first; check that the files agree"
            )


@contextmanager
def open_record(
    network: Network,
    arguments: Sequence[str],
    options: Options,
    progress: Callable[[str, float], None] = lambda name, fraction: None,
) -> Iterator[Record]:
    """Read every `[SENSOR=]FILE` in full, so that bad input is refused before any result."""
    sources = [_source(argument, network) for argument in arguments]
    # With no name, SQLite keeps a small cache and spills the rest to a file that it removes.
    with closing(sqlite3.connect("")) as database:
        try:
            record = Record(database)
            for sensor, path in sources:
                with open_text(path) as text:
                    reader = TableReader(find_table(text), network, sensor, options)
                    readings = reader.readings()
                    while record._add(islice(readings, _BATCH)):
                        progress(text.name, text.fraction_read())
                    record.notes += reader.notes()
            record._finish()
        except sqlite3.OperationalError as error:
            raise InputError(
                f"the readings cannot be sorted: {error}; set TMPDIR to a folder with more room"
            ) from None
        yield record


def _source(argument: str, network: Network) -> tuple[Sensor | None, str]:
    name, equals, path = argument.partition("=")
    if not equals or os.path.exists(argument):
        return None, argument
    if name in network.sensors:
        if not path:
            raise InputError(f"{argument}: the file is missing; write {name}=FILE with no spaces")
        # Not every shell expands a tilde after "=".
        return network.sensors[name], os.path.expanduser(path)
    if os.sep in name:
        return None, argument
    raise InputError(
        f'{argument}: the network has no sensor "{name}"; it has {listed(list(network.sensors))}'
    )
