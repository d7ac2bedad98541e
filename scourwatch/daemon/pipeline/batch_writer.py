"""One transaction for each batch, on a disk that may be full."""

import logging
import math
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field

from scourwatch.backoff import Backoff
from scourwatch.journal.copies import has_room
from scourwatch.journal.database import Database, JournalUnwritable
from scourwatch.journal.events import ReadingSteps
from scourwatch.journal.writes import AddReadings, PendingWrite
from scourwatch.monitor.records import Alert

log = logging.getLogger(__name__)

DISK_RETRY = Backoff(2.0, 600.0)


@dataclass(slots=True)
class Batch:
    """What one transaction produced. It is complete once `batch` has ended."""

    alerts: list[Alert] = field(default_factory=list)
    records: dict[str, str] = field(default_factory=dict)
    """The JSON assessment of each bridge that may have changed. In a backlog they come later."""
    recorded: bool = True
    """False if the disk would not take it, so that its alerts are in no outbox."""


class BatchWriter:
    """A batch's pending writes. They wait for its end, so that a failure interrupts no decision."""

    def __init__(self, database: Database) -> None:
        self.recording = database.on_disk
        """Whether the last batch reached the disk."""
        self.in_transaction = False
        """Whether the present batch is to be written."""
        self._db = database
        self._pending: list[PendingWrite] = []
        self._failures = 0
        self._failed_at = self._retry_at = -math.inf

    def add(self, write: PendingWrite) -> None:
        """Make this write at the end of the batch, if the batch is being recorded."""
        if self.in_transaction:
            self._pending.append(write)

    def reading_steps(self) -> ReadingSteps:
        """Where to add the next step. Steps that follow one another share a write, for speed."""
        if self._pending and isinstance(last := self._pending[-1], AddReadings):
            return last.steps
        self.add(write := AddReadings(ReadingSteps()))
        return write.steps

    @contextmanager
    def transaction(self) -> Iterator[None]:
        """Gather writes, then make all of them or none."""
        self._pending = []
        self.in_transaction = self._db.on_disk and (self.recording or self._room_again())
        with ExitStack() as stack:
            if self.in_transaction:
                with self._surviving_full_disk():
                    if not self.recording:
                        self._db.reuse_log_space()
                    stack.enter_context(self._db.transaction())
            yield
            if self.in_transaction:
                with self._surviving_full_disk(), stack.pop_all():
                    for write in self._pending:
                        write.apply(self._db)
        self.recording, self._pending = self.in_transaction, []

    def _room_again(self) -> bool:
        """Whether it is time to try the disk again, and there is room on it."""
        if time.monotonic() < self._retry_at:
            return False
        self._retry_at = time.monotonic() + DISK_RETRY.first_s
        return has_room(self._db.folder)

    @contextmanager
    def _surviving_full_disk(self) -> Iterator[None]:
        try:
            yield
        except JournalUnwritable as error:
            if self.recording:
                log.error("%s.", error)
            # A disk that keeps filling is tried less and less often, and so raises few alerts.
            now = time.monotonic()
            again = now - self._failed_at < 2 * DISK_RETRY.longest_s
            self._failures = self._failures + 1 if again else 1
            self._failed_at, self._retry_at = now, now + DISK_RETRY.delay(self._failures)
            self.in_transaction = False
