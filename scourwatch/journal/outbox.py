"""Alerts, and the targets that have still to receive each of them."""

from collections.abc import Iterable, Mapping

from scourwatch.journal.database import Database
from scourwatch.monitor.records import Alert

ALERT_COLUMNS = "id, time, bridge, kind, message, sensor"


class Outbox:
    """One queue for each target, so that a dead target delays no other."""

    def __init__(self, database: Database) -> None:
        self._db = database

    def targets(self) -> dict[str, str]:
        """The key and label of each target that new alerts are queued for."""
        return dict(self._db.get("targets", {}))

    def set_targets(self, labels: Mapping[str, str]) -> None:
        """Say who is to be told. Neither keys nor labels may hold a secret."""
        self._db.set("targets", dict(labels))

    def add(self, alerts: Iterable[Alert]) -> list[Alert]:
        """Store and queue alerts, and return those that were not already stored."""
        added = []
        for alert in alerts:
            seq = self._db.insert(
                f"INSERT OR IGNORE INTO alerts ({ALERT_COLUMNS}) VALUES (?, ?, ?, ?, ?, ?)",
                *(alert.id, alert.time, alert.bridge, alert.kind, alert.message, alert.sensor),
            )
            if seq:
                added.append(alert)
                rows = [(target, seq) for target in self.targets()]
                self._db.many("INSERT INTO outbox (target, alert) VALUES (?, ?)", rows)
        return added

    def next_for(self, target: str) -> tuple[int, Alert] | None:
        """The oldest alert that this target has not taken, and its number."""
        found = self._db.rows(
            f"SELECT seq, {ALERT_COLUMNS} FROM outbox JOIN alerts ON seq = alert"
            " WHERE target = ? ORDER BY alert LIMIT 1",
            target,
        )
        return (found[0][0], Alert(*found[0][1:])) if found else None

    def delivered(self, target: str, seq: int) -> None:
        """Note that the target has taken this alert."""
        self._db.rows("DELETE FROM outbox WHERE target = ? AND alert = ?", target, seq)

    def waiting(self) -> dict[str, int]:
        """How many alerts each target has still to take."""
        return dict(self._db.rows("SELECT target, count(*) FROM outbox GROUP BY target"))

    def latest(self, count: int) -> list[Alert]:
        """The most recent alerts, oldest first."""
        sql = f"SELECT {ALERT_COLUMNS} FROM alerts ORDER BY seq DESC LIMIT ?"
        return [Alert(*row) for row in reversed(self._db.rows(sql, count))]
