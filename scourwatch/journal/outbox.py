"""Alerts, the targets that have still to receive each of them, and who acknowledged them."""

import json
import math
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass, replace
from typing import Any

from scourwatch.errors import InputError
from scourwatch.formatting import iso_time
from scourwatch.journal.action_log import ActionEntry, log_action
from scourwatch.journal.database import Database
from scourwatch.journal.events import stored_alert
from scourwatch.journal.renames import ids_of, present_ids, record_renames
from scourwatch.journal.routes import CHASE_TOPIC, Delivery, Purpose, Role, Route, recipients
from scourwatch.monitor.records import Alert, AlertKind

ALERT_COLUMNS = "id, time, bridge, kind, message, sensor, headline, summary, topic"
MAX_NAME = 100
MAX_PAGE = 1000
ORDERED_KINDS = (AlertKind.CLOSE, AlertKind.OPEN, AlertKind.INSPECT)
"""The kinds that say whether traffic may cross. One bridge's never change places."""
REMINDED_EARLY = 0.5
ESCALATED_EARLY = 0.2
"""The part of its wait by which a closure is repeated early, to go with another that is due."""
_REPEATS = "purpose IN ('reminder', 'escalation')"
_AMONG = "IN (SELECT value FROM json_each(?))"
_UNACKNOWLEDGED = "closures.alert NOT IN (SELECT alert FROM acknowledgements)"
# These take the time, the wait for a reminder and the wait for an escalation.
_REMIND = "?1 - reminded >= ?2"
_ESCALATE = f"CASE WHEN escalated THEN {_REMIND} ELSE ?1 - since >= ?3 END"
_DUE = f"({_REMIND} OR {_ESCALATE}) AND {_UNACKNOWLEDGED}"
_ENTRIES = (
    "SELECT id, alerts.time, coalesce(closures.bridge, alerts.bridge), kind, message, sensor, name,"
    " acknowledgements.time, closures.alert NOT NULL AND name IS NULL FROM alerts"
    " LEFT JOIN acknowledgements ON acknowledgements.alert = seq"
    " LEFT JOIN closures ON closures.alert = seq"
)


@dataclass(frozen=True, slots=True)
class Entry:
    """An alert, and what has been done about it."""

    alert: Alert
    acknowledged_by: str | None
    acknowledged_at: float | None
    awaits_acknowledgement: bool
    """True of a closure until it is acknowledged or its bridge reopens."""

    def record(self) -> dict[str, Any]:
        """The alert's JSON object, with these fields added."""
        at = self.acknowledged_at
        return {
            **self.alert.record(),
            "acknowledged_by": self.acknowledged_by,
            "acknowledged_at": None if at is None else iso_time(at),
            "awaits_acknowledgement": self.awaits_acknowledgement,
        }


class Outbox:
    """One queue for each target, so that a dead target delays no other.

    Deliveries and entries name a renamed bridge by its present id.
    """

    def __init__(self, database: Database) -> None:
        self._db = database

    def routes(self) -> list[Route]:
        """The rules by which new alerts are queued."""
        return [Route(**route) for route in self._db.get("routes", [])]

    def targets(self) -> dict[str, str]:
        """The key and label of each target."""
        return {route.target: route.label for route in self.routes()}

    def set_routes(self, routes: Sequence[Route]) -> tuple[int, int]:
        """Say who is to be told, and pass what waits for a removed target to any that is new.

        Returns how many deliveries were passed on, and how many this change has left stranded.
        """
        before = self.targets()
        self._db.set("routes", [asdict(route) for route in routes])
        # A target that stays has had these alerts, and perhaps the ones that overrule them.
        new = [route for route in routes if route.target not in before]
        moved = stranded = 0
        for target in self.waiting().keys() - self.targets().keys():
            for each in self.deliveries(target):
                role: Role = "escalation" if each.purpose == "escalation" else "duty"
                if heirs := recipients(new, each.alert, role):
                    self.queue(heirs, int(each.seq), each.purpose)
                    self.delivered(target, int(each.seq))
                    moved += 1
                elif target in before:
                    stranded += 1
        return moved, stranded

    def follow_renames(self, renamed: Mapping[str, str], bridges: Collection[str]) -> None:
        """Take a network of these bridges, some of which have these new ids."""
        record_renames(self._db, renamed, bridges)
        if renamed:
            self._db.set("routes", [asdict(route.following(renamed)) for route in self.routes()])

    def _present(self, alerts: Sequence[Alert]) -> list[Alert]:
        ids = present_ids(self._db) if alerts else {}
        return [replace(a, bridge=ids[a.bridge]) if a.bridge in ids else a for a in alerts]

    def add(self, alerts: Iterable[Alert]) -> list[Alert]:
        """Store and queue alerts, and return those that were not already stored."""
        added = {seq: alert for alert in alerts if (seq := self.store(alert))}
        routes = self.routes()
        for seq, present in zip(added, self._present([*added.values()]), strict=True):
            self.queue(recipients(routes, present, "feed", "duty"), seq)
            self._follow_closure(seq, present)
        return [*added.values()]

    def add_heartbeat(self, alert: Alert) -> None:
        """Store and queue a heartbeat, in place of any that is still waiting."""
        if seq := self.store(alert):
            self._db.rows("DELETE FROM outbox WHERE purpose = 'heartbeat'")
            self.queue(recipients(self.routes(), alert, "duty"), seq, "heartbeat")

    def store(self, alert: Alert) -> int:
        """Store an alert without queueing it. Return its number, or 0 if it was there."""
        return self._db.insert(
            f"INSERT OR IGNORE INTO alerts ({ALERT_COLUMNS}) VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?)",
            *(alert.id, alert.time, alert.bridge, alert.kind, alert.message, alert.sensor),
            *(alert.headline, alert.summary, alert.topic),
        )

    def _follow_closure(self, seq: int, alert: Alert) -> None:
        if alert.bridge is None or alert.kind not in ORDERED_KINDS:
            return
        known = self._db.rows(
            "SELECT alert, escalated FROM closures WHERE bridge = ?", alert.bridge
        )
        if alert.kind == AlertKind.OPEN:
            for closure, escalated in known:
                self._db.rows(f"DELETE FROM outbox WHERE alert = ? AND {_REPEATS}", closure)
                if escalated:
                    self.queue(recipients(self.routes(), alert, "escalation"), seq)
            self._db.rows("DELETE FROM closures WHERE bridge = ?", alert.bridge)
        # An `inspect` with no closure before it is what shut the bridge, in an older journal.
        elif alert.kind == AlertKind.CLOSE or not known:
            self._db.rows("INSERT INTO closures (alert, bridge) VALUES (?, ?)", seq, alert.bridge)

    def queue(self, targets: Iterable[str], seq: int, purpose: Purpose = "first") -> None:
        """Queue a stored alert for each of these targets that is not already owed it."""
        rows = [(target, seq, purpose) for target in targets]
        self._db.many("INSERT OR IGNORE INTO outbox VALUES (?, ?, ?)", rows)

    def queue_reminders(
        self, now: float, remind_every: float | None, escalate_after: float
    ) -> bool:
        """Queue unacknowledged closures again, and say whether any was due.

        They go to those on duty, and then to the second list too. The caller holds the transaction.
        """
        # This runs at every tick, with thousands closed in a flood, so SQL finds what is due.
        limits = now, *self._waits_due(now, remind_every, escalate_after)
        rows = self._db.rows(
            f"SELECT seq, {_REMIND}, {_ESCALATE}, closures.bridge, kind"
            f" FROM closures JOIN alerts ON seq = alert WHERE {_DUE}",
            *limits,
        )
        if not rows:
            return False
        for route in sorted(self.routes(), key=lambda route: route.role == "escalation"):
            if route.role == "duty":
                due = [seq for seq, remind, _, *sort in rows if remind and route.takes(*sort)]
                self._queue_all(route.target, due, "reminder")
            elif route.role == "escalation":
                due = [
                    seq
                    for seq, _, escalate, bridge, _ in rows
                    if escalate and route.takes(bridge, AlertKind.CLOSE)
                ]
                self._queue_all(route.target, due, "escalation")
        self._db.rows(
            f"UPDATE closures SET reminded = CASE WHEN {_REMIND} THEN ?1 ELSE reminded END,"
            f" escalated = escalated OR {_ESCALATE} WHERE {_DUE}",
            *limits,
        )
        return True

    def _waits_due(
        self, now: float, remind_every: float | None, escalate_after: float
    ) -> tuple[float, float]:
        """Start new closures' waits, and give those after which to remind and escalate now."""
        # If the clock was set back, keep the wait so far, and do not wait for it to catch up.
        self._db.rows(
            "UPDATE closures SET since = coalesce(since - (reminded - ?1), ?1), reminded = ?1"
            f" WHERE (since IS NULL OR reminded > ?1) AND {_UNACKNOWLEDGED}",
            now,
        )
        [(unreminded, unescalated)] = self._db.rows(
            "SELECT max(?1 - reminded), max(CASE WHEN NOT escalated THEN ?1 - since END)"
            f" FROM closures WHERE {_UNACKNOWLEDGED}",
            now,
        )
        period = math.inf if remind_every is None else remind_every
        if unreminded is not None and unreminded >= period:
            period *= 1 - REMINDED_EARLY
        if unescalated is not None and unescalated >= escalate_after:
            escalate_after *= 1 - ESCALATED_EARLY
        return period, escalate_after

    def _queue_all(self, target: str, alerts: Sequence[int], purpose: Purpose) -> None:
        sql = "INSERT OR IGNORE INTO outbox SELECT ?, value, ? FROM json_each(?)"
        self._db.rows(sql, target, purpose, json.dumps(alerts))

    def deliveries(self, target: str, limit: int = -1) -> list[Delivery]:
        """What the target has still to take, oldest first."""
        rows = self._db.rows(
            f"SELECT seq, purpose, {ALERT_COLUMNS} FROM outbox JOIN alerts ON seq = alert"
            " WHERE target = ? ORDER BY alert LIMIT ?",
            *(target, limit),
        )
        return self._as_deliveries(rows)

    def newest_of_each_sort(self, target: str, after: float = math.inf) -> list[Delivery]:
        """Each bridge's newest alert of each kind and topic, among those that could overtake.

        They are the ones that came after the oldest that waits for this target, or after `after`.
        """
        rows = self._db.rows(
            f"SELECT max(seq), 'first', {ALERT_COLUMNS} FROM alerts"
            " WHERE seq > min(?1, coalesce((SELECT min(alert) FROM outbox WHERE target = ?2), ?1))"
            " GROUP BY bridge, kind, topic",
            *(after, target),
        )
        return self._as_deliveries(rows)

    def standing_closure(self, bridge: str) -> list[Delivery]:
        """The alert that last shut the bridge, acknowledged or not; none if it has reopened."""
        rows = self._db.rows(
            f"SELECT seq, 'first', {ALERT_COLUMNS} FROM alerts"
            " WHERE seq = (SELECT max(alert) FROM closures WHERE closures.bridge = ?)",
            bridge,
        )
        return self._as_deliveries(rows)

    def _as_deliveries(self, rows: Sequence[Any]) -> list[Delivery]:
        alerts = self._present([stored_alert(self._db, *columns) for _, _, *columns in rows])
        return [
            Delivery(seq, alert, purpose)
            for alert, (seq, purpose, *_) in zip(alerts, rows, strict=True)
        ]

    def last_seq(self) -> int:
        """The number of the latest alert."""
        return int(self._db.rows("SELECT coalesce(max(seq), 0) FROM alerts")[0][0])

    def delivered(self, target: str, seq: int) -> None:
        """Take this alert out of the target's queue."""
        self._db.rows("DELETE FROM outbox WHERE target = ? AND alert = ?", target, seq)

    def owed(self, seq: int) -> set[str]:
        """The targets that have still to take this alert."""
        return {row[0] for row in self._db.rows("SELECT target FROM outbox WHERE alert = ?", seq)}

    def waiting(self) -> dict[str, int]:
        """How many alerts each target has still to take."""
        return dict(self._db.rows("SELECT target, count(*) FROM outbox GROUP BY target"))

    def latest(self, count: int) -> list[Alert]:
        """The most recent alerts, oldest first."""
        sql = f"SELECT {ALERT_COLUMNS} FROM alerts ORDER BY seq DESC LIMIT ?"
        return [stored_alert(self._db, *row) for row in reversed(self._db.rows(sql, count))]

    def in_order(self, after: int = 0, upto: float = math.inf) -> Iterator[Alert]:
        """The alerts numbered in this range, as raised, for a caller with its own connection."""
        sql = f"SELECT {ALERT_COLUMNS} FROM alerts WHERE seq > ? AND seq <= ? ORDER BY seq"
        return (stored_alert(self._db, *row) for row in self._db.stream(sql, after, upto))

    def page(
        self, count: int = 50, bridge: str | None = None, before: str | None = None
    ) -> list[Entry]:
        """Alerts, newest first. For the next page, give the last one's id as `before`.

        A chase of barriers is a reminder, and like the others is not listed.
        """
        where, values = ["topic != ?"], [CHASE_TOPIC]
        if bridge is not None:
            where.append(f"alerts.bridge {_AMONG}")
            values.append(json.dumps(ids_of(self._db, bridge)))
        if before is not None:
            where.append("seq < (SELECT seq FROM alerts WHERE id = ?)")
            values.append(before)
        order = " ORDER BY seq DESC LIMIT ?"
        return self._entries(" AND ".join(where) + order, *values, min(max(count, 0), MAX_PAGE))

    def entry(self, alert_id: str) -> Entry | None:
        """The alert with this id."""
        return next(iter(self._entries("id = ?", alert_id)), None)

    def unacknowledged(self) -> list[Entry]:
        """The closures that await acknowledgement, oldest first."""
        return self._entries("seq IN (SELECT alert FROM closures) AND name IS NULL ORDER BY seq")

    def _entries(self, where: str, *values: object) -> list[Entry]:
        rows = self._db.rows(f"{_ENTRIES} WHERE {where}", *values)
        alerts = self._present([stored_alert(self._db, *columns) for *columns, _, _, _ in rows])
        return [
            Entry(alert, name, at, bool(awaits))
            for alert, (*_, name, at, awaits) in zip(alerts, rows, strict=True)
        ]

    def acknowledge(self, alert_id: str, by: str, time: float, note: str = "") -> Entry:
        """End an alert's reminders, in a transaction of its own. The first name given stands."""
        by = " ".join(by.split())
        if not (0 < len(by) <= MAX_NAME and by.isprintable()):
            raise InputError(f"give a name in plain text, of at most {MAX_NAME} characters")
        with self._db.transaction():
            found = self._db.rows("SELECT seq, bridge FROM alerts WHERE id = ?", alert_id)
            if not found:
                raise InputError(
                    f'there is no alert "{alert_id:.40}"; copy its id from the message'
                )
            seq, bridge = found[0]
            if self.end_reminders(seq, by, time):
                entry = ActionEntry("acknowledge", time, time, by, by, bridge, alert=alert_id)
                log_action(self._db, replace(entry, note=note))
            return self._entries("seq = ?", seq)[0]

    def end_reminders(self, seq: int, by: str, time: float) -> bool:
        """Acknowledge an alert in the caller's transaction, and say whether this was the first."""
        self._db.rows(f"DELETE FROM outbox WHERE alert = ? AND {_REPEATS}", seq)
        sql = "INSERT OR IGNORE INTO acknowledgements VALUES (?, ?, ?)"
        return bool(self._db.insert(sql, seq, by, time))
