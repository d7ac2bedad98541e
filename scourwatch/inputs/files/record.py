"""The readings of several files, merged into time order in bounded memory."""

import os
import sqlite3
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import closing, contextmanager
from itertools import chain, islice
from typing import Any

from scourwatch.errors import InputError
from scourwatch.formatting import iso_time
from scourwatch.inputs.files.choice import Request, choose, listed
from scourwatch.inputs.files.documents import json_tables, xml_tables
from scourwatch.inputs.files.finding import NoTable, find_tables
from scourwatch.inputs.files.native import ParsedReading
from scourwatch.inputs.files.options import Options
from scourwatch.inputs.files.reader import ReadingParser
from scourwatch.inputs.files.table import ReadingTable
from scourwatch.inputs.tables.sheets import Sheet, file_name, open_sheets
from scourwatch.monitor.events import FLAGS, Reading
from scourwatch.network.model import Network

_BATCH = 240  # four values each, under the 999 that an old SQLite allows a statement
_FLAG_NUMBERS = {flag: number for number, flag in enumerate(FLAGS)}

# The key sorts the rows and finds duplicates. The order owes nothing to that of the files.
# Sensors and flags are numbered in their order, since text takes much longer to bind and compare.
_CREATE = """PRAGMA page_size = 16384; PRAGMA journal_mode = OFF;
CREATE TABLE reading (
    time REAL, sensor INTEGER, value REAL, flag INTEGER, PRIMARY KEY (time, sensor, value DESC)
) WITHOUT ROWID"""
_INSERT = """INSERT INTO reading VALUES {} ON CONFLICT (time, sensor, value)
    DO UPDATE SET flag = max(flag, excluded.flag)"""
_CONFLICTS = """SELECT count(*), min(time), sensor
    FROM (SELECT time, sensor FROM reading GROUP BY time, sensor HAVING count(*) > 1)"""


class Record:
    """Checked readings, which iterate in time order."""

    def __init__(self, database: sqlite3.Connection, network: Network) -> None:
        self._database = database
        self._names = sorted(network.sensors)
        self._numbers = {name: number for number, name in enumerate(self._names)}
        self.sensors: set[str] = set()
        """The sensors that have any reading."""
        self.notes: list[str] = []
        """What the user should be told about the files."""
        self.count = 0
        database.executescript(_CREATE)

    def __iter__(self) -> Iterator[Reading]:
        rows = self._database.execute("SELECT * FROM reading ORDER BY time, sensor, value DESC")
        names = self._names
        return (
            Reading(time, names[sensor], value, FLAGS[flag]) for time, sensor, value, flag in rows
        )

    def _add(self, readings: Iterable[ParsedReading]) -> int:
        values: list[Any] = list(chain.from_iterable(readings))
        if count := len(values) // 4:
            self.sensors.update(values[1::4])
            values[1::4] = map(self._numbers.__getitem__, values[1::4])
            values[3::4] = map(_FLAG_NUMBERS.__getitem__, values[3::4])
            self._database.execute(_INSERT.format(",".join(["(?,?,?,?)"] * count)), values)
            self.count += count
        return count

    def _finish(self) -> None:
        given = self.count
        (self.count,) = self._database.execute("SELECT count(*) FROM reading").fetchone()
        if given > self.count:
            self.notes.append(f"Exact duplicates left out: {given - self.count:,}")
        conflicts, time, sensor = self._database.execute(_CONFLICTS).fetchone()
        if conflicts:
            self.notes.append(
                f"Times at which one sensor has differing values: {conflicts:,}, first "
                f"{self._names[sensor]} at {iso_time(time)}. All are kept, highest first; check "
                "that the files agree"
            )


@contextmanager
def open_record(
    network: Network,
    arguments: Sequence[str],
    options: Options,
    progress: Callable[[str, float], None] = lambda name, fraction: None,
) -> Iterator[Record]:
    """Read every `[SENSOR=]FILE[#SERIES]` in full, so bad input is refused before any result."""
    requests = [_request(argument, network) for argument in arguments]
    any_named = any(request.sensor for request in requests)
    # With no name, SQLite keeps a small cache and spills the rest to a file that it removes.
    with closing(sqlite3.connect("")) as database:
        try:
            record = Record(database, network)
            for request in requests:
                name = file_name(request.path)
                with open_sheets(request.path) as sheets:
                    own = options if request.sensor or not any_named else options.for_other_files()
                    tables = _tables(name, sheets, request, own)
                    plans = choose(name, tables, network, request, own.value_column is not None)
                    parsers = [ReadingParser(plan, network, own) for plan in plans]
                    for parser in parsers:
                        readings = parser.readings()
                        while record._add(islice(readings, _BATCH)):
                            progress(
                                name, sum(s.text.fraction_read() for s in sheets) / len(sheets)
                            )
                        record.notes += parser.notes()
                    used = {plan.table.name for plan in plans}
                    for sheet in sheets:
                        record.notes += sheet.markup.notes(sheet.name) if sheet.name in used else []
                    if not any(parser.tally.usable for parser in parsers):
                        raise parsers[0].tally.nothing_usable()
            record._finish()
        except sqlite3.OperationalError as error:
            raise InputError(
                f"the readings cannot be sorted: {error}; set TMPDIR to a folder with more room"
            ) from None
        yield record


def _tables(
    name: str, sheets: Sequence[Sheet], request: Request, options: Options
) -> list[ReadingTable]:
    """The tables of a text file, or of every sheet of a workbook that has readings."""
    tables: list[ReadingTable] = []
    causes = []
    for sheet in sheets:
        if sheet.title is not None:
            try:
                tables += find_tables(sheet, options)
            except NoTable as error:
                causes += [str(error), *sheet.markup.notes(sheet.name)]
        elif sheet.text.is_json():
            tables += json_tables(sheet.text, None if request.series else request.sensor, options)
        elif sheet.text.is_xml():
            tables += xml_tables(sheet.text, options)
        else:
            return find_tables(sheet, options)
    if not tables:
        raise InputError("\n".join([f"{name}: no sheet has readings", *causes[:10]]))
    return tables


def _request(argument: str, network: Network) -> Request:
    name, equals, rest = argument.partition("=")
    whole = Request(None, *_path_and_series(argument))
    if not equals or os.path.exists(whole.path):
        return whole
    if name in network.sensors:
        if not rest:
            raise InputError(f"{argument}: the file is missing; write {name}=FILE with no spaces")
        # Not every shell expands a tilde after "=".
        return Request(network.sensors[name], *_path_and_series(os.path.expanduser(rest)))
    if os.sep in name:
        return whole
    raise InputError(
        f'{argument}: the network has no sensor "{name}"; it has {listed(list(network.sensors))}'
    )


def _path_and_series(text: str) -> tuple[str, str | None]:
    """Split at the `#` that leaves a file's name, since either side may have one of its own."""
    path = text
    while path != "-" and not os.path.exists(path):
        if "#" not in path:
            return text, None
        path = path.rpartition("#")[0]
    return path, text[len(path) + 1 :] or None
