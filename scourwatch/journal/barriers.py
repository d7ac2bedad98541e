"""Closures and their barriers: which have none, and the acknowledgement that one amounts to."""

from dataclasses import dataclass

from scourwatch.journal.database import Database
from scourwatch.journal.outbox import Outbox
from scourwatch.journal.routes import CHASE_TOPIC, Route
from scourwatch.monitor.events import BarrierChange
from scourwatch.monitor.records import Alert

_EXEMPT = "last alert before barriers"


def exempt_earlier_closures(database: Database) -> None:
    """Note, once, the last alert of a version in which nobody could record a barrier."""
    if database.get(_EXEMPT) is None:
        database.set(_EXEMPT, Outbox(database).last_seq())


def without_barrier(database: Database) -> dict[int, str]:
    """The bridge of each acknowledged closure whose barrier is not up, by its alert's number."""
    return dict(
        database.rows(
            # CROSS keeps this order, so that only acknowledged closures' records are parsed.
            "SELECT min(closures.alert), bridge FROM closures"
            " JOIN acknowledgements USING (alert) CROSS JOIN bridges ON bridges.id = bridge"
            " WHERE closures.alert > ? AND json_extract(record, '$.barrier') IS NOT 'up'"
            " GROUP BY bridge ORDER BY 1",
            database.get(_EXEMPT, 0),
        )
    )


def queue_chase(database: Database, alert: Alert, routes: list[Route]) -> None:
    """Store the alert, and queue it for these routes' targets alone."""
    outbox = Outbox(database)
    if seq := outbox.store(alert):
        outbox.queue({route.target for route in routes}, seq)


def withdraw_chase(database: Database, target: str) -> bool:
    """Take any such alert out of the target's queue, and say whether there was one."""
    mine = "target = ? AND (SELECT topic FROM alerts WHERE seq = alert) = ?"
    if waiting := database.rows(f"SELECT 1 FROM outbox WHERE {mine}", target, CHASE_TOPIC):
        database.rows(f"DELETE FROM outbox WHERE {mine}", target, CHASE_TOPIC)
    return bool(waiting)


@dataclass(frozen=True, slots=True)
class AcknowledgeByBarrier:
    """A pending write that acknowledges a bridge's closures, as its barrier has gone up."""

    change: BarrierChange

    def apply(self, database: Database) -> None:
        change, outbox = self.change, Outbox(database)
        for (seq,) in database.rows("SELECT alert FROM closures WHERE bridge = ?", change.bridge):
            outbox.end_reminders(seq, change.by, change.time)
