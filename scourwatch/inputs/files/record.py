"""The readings of several files, merged into time order in bounded memory."""

import os
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from itertools import chain, islice
from typing import IO, Any

import numpy as np

from scourwatch.errors import InputError
from scourwatch.formatting import iso_time
from scourwatch.inputs.files.choice import Request, choose, listed
from scourwatch.inputs.files.documents import json_tables, xml_tables
from scourwatch.inputs.files.finding import NoTable, find_tables
from scourwatch.inputs.files.native import ParsedReading
from scourwatch.inputs.files.options import Options
from scourwatch.inputs.files.reader import ReadingParser
from scourwatch.inputs.files.sorting import ROW, Rows, Sorter, as_readings, same_as_previous
from scourwatch.inputs.files.table import ReadingTable
from scourwatch.inputs.tables.scratch import scratch_file, writing_scratch
from scourwatch.inputs.tables.sheets import Sheet, file_name, open_sheets
from scourwatch.monitor.events import FLAGS, Reading
from scourwatch.network.model import Network

_BATCH = 1000
_BLOCK_ROWS = 2000
_IN_MEMORY_BYTES = 2**20
"""A record that takes less than this needs no temporary file."""
_UNSORTED = "the readings cannot be sorted"
_READING = ("time", "sensor", "value")
_FLAG_NUMBERS = {flag: number for number, flag in enumerate(FLAGS)}


class Record:
    """Checked readings, which iterate in time order. That order owes nothing to the files'."""

    def __init__(self, scratch: IO[bytes], network: Network) -> None:
        self._sorter = Sorter(scratch)
        self.ids = sorted(network.sensors)
        """Every sensor of the network, by the number that it has in `blocks`."""
        self._numbers = {name: number for number, name in enumerate(self.ids)}
        self.sensors: set[str] = set()
        """The sensors that have any reading."""
        self.notes: list[str] = []
        """What the user should be told about the files."""
        self.count = 0

    def __iter__(self) -> Iterator[Reading]:
        return chain.from_iterable(as_readings(rows, self.ids) for _, rows in self.blocks())

    def blocks(self, per_time: int = 0) -> Iterator[tuple[list[float], Rows]]:
        """A few times at once, with all their rows. Each time counts as `per_time` more rows."""
        for rows in map(_once_each, self._sorter):
            starts = np.flatnonzero(~same_as_previous(rows, "time"))
            block = (starts + per_time * np.arange(len(starts))) // _BLOCK_ROWS
            cuts = np.flatnonzero(np.diff(block)) + 1
            times = np.split(rows["time"][starts], cuts)
            for some, part in zip(times, np.split(rows, starts[cuts]), strict=True):
                yield some.tolist(), part

    def _add(self, readings: Iterable[ParsedReading]) -> int:
        fields: list[Any] = list(chain.from_iterable(readings))
        rows = np.empty(len(fields) // 4, ROW)
        rows["time"], rows["value"] = fields[0::4], fields[2::4]
        rows["value"] += 0.0  # so that -0.0 is never printed
        rows["sensor"] = [*map(self._numbers.__getitem__, fields[1::4])]
        rows["flag"] = [*map(_FLAG_NUMBERS.__getitem__, fields[3::4])]
        with writing_scratch(_UNSORTED):
            self._sorter.add(rows)
        self.sensors.update(fields[1::4])
        return len(rows)

    def _finish(self) -> None:
        exact, flags, values = 0, _Disagreements(self.ids), _Disagreements(self.ids)
        with writing_scratch(_UNSORTED):
            for rows in self._sorter:
                distinct = rows[~same_as_previous(rows, *_READING, "flag")]
                kept = _once_each(distinct)
                exact += len(rows) - len(distinct)
                self.count += len(kept)
                flags.add(distinct, *_READING)
                values.add(kept, "time", "sensor")
        if exact:
            self.notes.append(f"Exact duplicates left out: {exact:,}")
        if flags.count:
            self.notes.append(
                f"Readings that are given with differing flags: {flags.count:,}, first "
                f"{flags.first}. Each has its worst flag; check that the files agree"
            )
        if values.count:
            self.notes.append(
                f"Times at which one sensor has differing values: {values.count:,}, first "
                f"{values.first}. All are kept, highest first; check that the files agree"
            )


class _Disagreements:
    """A count of the places where several distinct rows share some fields, and the first such."""

    def __init__(self, ids: Sequence[str]) -> None:
        self.count = 0
        self.first = ""
        self._ids = ids

    def add(self, rows: Rows, *fields: str) -> None:
        again = same_as_previous(rows, *fields)
        self.count += int(np.sum(again[1:] & ~again[:-1]))
        if self.count and not self.first:
            time, sensor, *_ = rows[again.argmax()].item()
            self.first = f"{self._ids[sensor]} at {iso_time(time)}"


def _once_each(rows: Rows) -> Rows:
    """Sorted rows without repeats. The one that is kept has the worst flag."""
    return rows[~same_as_previous(rows, *_READING)]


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
    with scratch_file(_IN_MEMORY_BYTES) as scratch:
        record = Record(scratch, network)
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
                        progress(name, sum(s.text.fraction_read() for s in sheets) / len(sheets))
                    record.notes += parser.notes()
                used = {plan.table.name for plan in plans}
                for sheet in sheets:
                    record.notes += sheet.markup.notes(sheet.name) if sheet.name in used else []
                if not any(parser.tally.usable for parser in parsers):
                    raise parsers[0].tally.nothing_usable()
        record._finish()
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
