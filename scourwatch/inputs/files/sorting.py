"""An external merge sort of readings, so that a long record need not fit in memory."""

from array import array
from collections.abc import Iterator, Sequence
from functools import partial
from itertools import pairwise, repeat
from typing import IO

import numpy as np
from numpy.typing import NDArray

from scourwatch.monitor.events import FLAGS, Reading

ROW = np.dtype([("time", "f8"), ("sensor", "u4"), ("value", "f8"), ("flag", "u1")])
"""A reading. Its sensor is a place in the sorted ids, and its flag a place in `FLAGS`."""
Rows = NDArray[np.void]

RUN_ROWS = 65536
"""So many are sorted at a time, and written as pages."""
PAGE_ROWS = 512
PAGES_AT_ONCE = 32

_reading = partial(tuple.__new__, Reading)  # `Reading(...)` would run Python code for each


class Sorter:
    """Rows that are added in any order and read back in time order, by way of a scratch file."""

    def __init__(self, file: IO[bytes]) -> None:
        self._file = file
        self._unwritten: list[Rows] = []
        self._waiting = 0
        self._first_times = array("d")
        """The time at which each page begins."""
        self._offsets = array("q", [0])
        """Where each page begins in the file, and where the last ends."""

    def add(self, rows: Rows) -> None:
        """Take more rows."""
        self._unwritten.append(rows)
        self._waiting += len(rows)
        if self._waiting >= RUN_ROWS:
            self._write_run()

    def __iter__(self) -> Iterator[Rows]:
        """Blocks by time, sensor, falling value and worst flag. No time is split between two."""
        self._write_run()
        pages = np.argsort(self._first_times)
        held = np.empty(0, ROW)
        for start in range(0, len(pages), PAGES_AT_ONCE):
            end = start + PAGES_AT_ONCE
            rows = np.frombuffer(b"".join([held.data, *map(self._page, pages[start:end])]), ROW)
            # No page that is still to be read has a time before the first of the next.
            unread = self._first_times[pages[end]] if end < len(pages) else np.inf
            complete = rows["time"] < unread
            held = rows[~complete]
            if complete.any():
                yield _in_order(rows[complete])

    def _write_run(self) -> None:
        if not self._unwritten:
            return
        rows = np.frombuffer(b"".join([each.data for each in self._unwritten]), ROW)
        rows = rows.take(np.argsort(rows["time"], kind="stable"))
        self._file.seek(self._offsets[-1])
        for start in range(0, len(rows), PAGE_ROWS):
            self._file.write(rows[start : start + PAGE_ROWS].data)
            self._first_times.append(rows["time"][start])
            self._offsets.append(self._file.tell())
        self._file.flush()
        self._unwritten, self._waiting = [], 0

    def _page(self, number: int) -> bytes:
        self._file.seek(self._offsets[number])
        return self._file.read(self._offsets[number + 1] - self._offsets[number])


def _in_order(rows: Rows) -> Rows:
    return rows.take(np.lexsort((~rows["flag"], -rows["value"], rows["sensor"], rows["time"])))


def same_as_previous(rows: Rows, *fields: str) -> NDArray[np.bool_]:
    """For each row, whether the one before it has the same values in these fields."""
    same = np.arange(len(rows)) > 0
    for field in fields:
        same[1:] &= rows[field][1:] == rows[field][:-1]
    return same


def readings_at(times: Sequence[float], rows: Rows, ids: Sequence[str]) -> Iterator[list[Reading]]:
    """The readings of each time in turn. Both are in order, and every row has one of the times."""
    starts = np.searchsorted(rows["time"], times).tolist()
    readings = as_readings(rows, ids)
    return (readings[start:end] for start, end in pairwise([*starts, len(rows)]))


def as_readings(rows: Rows, ids: Sequence[str]) -> list[Reading]:
    """The rows as the monitor takes them."""
    times, values = rows["time"].tolist(), rows["value"].tolist()
    sensors = map(ids.__getitem__, rows["sensor"].tolist())
    flags = map(FLAGS.__getitem__, rows["flag"].tolist())
    return list(map(_reading, zip(times, sensors, values, flags, repeat(None), repeat(True))))
