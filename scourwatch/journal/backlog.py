"""What the time-series database has still to be sent."""

import json
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from scourwatch.journal.database import Database
from scourwatch.journal.outbox import ALERT_COLUMNS
from scourwatch.monitor.records import Alert

PAGE_ROWS = 1000


@dataclass(frozen=True, slots=True)
class Page:
    """The next rows to send, and the position in each table once they have gone."""

    readings: list[tuple[float, str, float | None, str]]
    """Time, sensor, SI value and flag."""
    assessments: list[tuple[float, dict[str, Any]]]
    alerts: list[Alert]
    ends: tuple[int, int, int]

    def __bool__(self) -> bool:
        return bool(self.readings or self.assessments or self.alerts)


def queue_assessments(database: Database, records: Sequence[tuple[float, str]]) -> None:
    """Hold assessments, as time and JSON, until they are sent. Only events are kept for good."""
    database.many("INSERT INTO unsent_assessments (time, record) VALUES (?, ?)", records)


def set_destination(database: Database, destination: str | None) -> None:
    """Say which database is being fed, if any."""
    database.set("feeds influx", destination)


def last_expirable_reading(database: Database) -> int:
    """The highest `seq` of a reading that may expire: InfluxDB has had it, or is not in use."""
    if destination := database.get("feeds influx"):
        return int(database.get(f"sent to {destination}", (0, 0, 0))[0])
    return int(database.rows("SELECT coalesce(max(seq), 0) FROM readings")[0][0])


class Backlog:
    """One destination's position. A new destination starts from the first reading."""

    def __init__(self, database: Database, destination: str) -> None:
        self._db = database
        self._key = f"sent to {destination}"

    def page(self) -> Page:
        """The oldest rows that have not been sent."""
        starts = self._db.get(self._key, (0, 0, 0))
        tables = (
            "time, sensor, si, flag FROM readings",
            "time, record FROM unsent_assessments",
            f"{ALERT_COLUMNS} FROM alerts",
        )
        found = [
            self._db.rows(f"SELECT seq, {table} WHERE seq > ? ORDER BY seq LIMIT ?", at, PAGE_ROWS)
            for table, at in zip(tables, starts, strict=True)
        ]
        ends = [rows[-1][0] if rows else at for rows, at in zip(found, starts, strict=True)]
        return Page(
            readings=[row[1:] for row in found[0]],
            assessments=[(time, json.loads(record)) for _, time, record in found[1]],
            alerts=[Alert(*row[1:]) for row in found[2]],
            ends=(ends[0], ends[1], ends[2]),
        )

    def sent(self, page: Page) -> None:
        """Move past a page."""
        with self._db.transaction():
            self._db.set(self._key, page.ends)
            self._db.rows("DELETE FROM unsent_assessments WHERE seq <= ?", page.ends[1])
