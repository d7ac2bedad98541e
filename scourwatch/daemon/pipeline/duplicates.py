"""Recognise readings and messages that have come before."""

from collections import OrderedDict
from contextlib import suppress

from scourwatch.inputs.mqtt.link import Receipt
from scourwatch.inputs.mqtt.payloads import Sample
from scourwatch.journal.bare_deliveries import KEPT, AddBareDeliveries, bare_deliveries
from scourwatch.journal.database import Database, JournalUnwritable
from scourwatch.journal.events import EventLog


class DuplicateFilter:
    """A test for stored readings. One later than any other of its sensor needs no look-up."""

    def __init__(self, journal: EventLog) -> None:
        self._journal = journal
        self._newest: dict[str, float] = {}
        self._unwritten: set[tuple[float, str, float]] = set()

    def is_new(self, sample: Sample) -> bool:
        """Whether to take it. If so, it will be known next time."""
        time, sensor = sample.time, sample.sensor
        key = time, sensor, sample.value
        if key in self._unwritten:
            return False
        self._unwritten.add(key)
        if time > self._newest.get(sensor, time):
            self._newest[sensor] = time
            return True
        with suppress(JournalUnwritable):
            if sensor not in self._newest:
                self._newest[sensor] = max(self._journal.newest(sensor), time)
            return not self._journal.holds(*key)
        return True

    def end_batch(self) -> None:
        """What was taken is now in the journal, or never will be."""
        self._unwritten.clear()


class RedeliveryFilter:
    """A test for a bare number stored just before a kill: it has no time to be known by."""

    def __init__(self, database: Database) -> None:
        names, self._next = bare_deliveries(database)
        self._names = OrderedDict.fromkeys(names)
        self._unwritten: list[str] = []

    def is_new(self, receipt: Receipt) -> bool:
        """Whether to take this receipt's message. If so, it will be known next time."""
        if (name := receipt.name) is None:
            return True
        if receipt.again and name in self._names:
            return False
        self._names[name] = None
        self._names.move_to_end(name)
        if len(self._names) > KEPT:
            self._names.popitem(last=False)
        self._unwritten.append(name)
        return True

    def forget(self) -> None:
        """Know no message from before now."""
        self._names.clear()
        self._unwritten.clear()

    def pending_write(self) -> AddBareDeliveries | None:
        """The new deliveries, if there are any, for the transaction that stores them."""
        if not self._unwritten:
            return None
        write = AddBareDeliveries(self._next, self._unwritten)
        self._next, self._unwritten = self._next + len(self._unwritten), []
        return write
