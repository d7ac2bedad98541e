"""What the time-series database has still to be sent."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from scourwatch.journal.database import Database
from scourwatch.journal.events import stored_alert
from scourwatch.journal.outbox import ALERT_COLUMNS
from scourwatch.journal.status_table import stored_assessments
from scourwatch.monitor.records import Alert

PAGE_ROWS = 1000


class Position(NamedTuple):
    """The number of the last row sent from each table. It is stored as a list."""

    reading: int = 0
    assessment: int = 0
    alert: int = 0


@dataclass(frozen=True, slots=True)
class Page:
    """The next rows to send, and the position in each table once they have gone."""

    readings: list[tuple[float, str, float | None, str]]
    """Time, sensor, SI value and flag."""
    assessments: list[tuple[float, dict[str, Any]]]
    alerts: list[Alert]
    end: Position

    def __bool__(self) -> bool:
        return bool(self.readings or self.assessments or self.alerts)


def queue_assessments(database: Database, records: Sequence[tuple[float, str]]) -> None:
    """Hold assessments, as time and JSON, until they are sent, if InfluxDB is in use."""
    if database.get("feeds influx"):
        database.many("INSERT INTO unsent_assessments (time, record) VALUES (?, ?)", records)


def set_destination(database: Database, destination: str | None) -> None:
    """Say which database is being fed, if any."""
    database.set("feeds influx", destination)


def last_expirable_reading(database: Database) -> int:
    """The highest `seq` of a reading that may expire: InfluxDB has had it, or is not in use."""
    if destination := database.get("feeds influx"):
        return Position(*database.get(f"sent to {destination}", Position())).reading
    return int(database.rows("SELECT coalesce(max(seq), 0) FROM readings")[0][0])


class Backlog:
    """The rows that one destination lacks. A new destination starts from the first reading."""

    def __init__(self, database: Database, destination: str) -> None:
        self._db = database
        self._key = f"sent to {destination}"

    def page(self) -> Page:
        """The oldest rows that have not been sent."""
        start = Position(*self._db.get(self._key, Position()))
        readings, reading = self._after("time, sensor, si, flag FROM readings", start.reading)
        records, assessment = self._after("time, record FROM unsent_assessments", start.assessment)
        alerts, alert = self._after(f"{ALERT_COLUMNS} FROM alerts", start.alert)
        parsed = stored_assessments([record for _, record in records])
        return Page(
            readings,
            [(time, record) for (time, _), record in zip(records, parsed, strict=True)],
            [stored_alert(self._db, *row) for row in alerts],
            Position(reading, assessment, alert),
        )

    def _after(self, source: str, seq: int) -> tuple[list[Any], int]:
        """A page of rows that follow this number, and the number of its last."""
        sql = f"SELECT seq, {source} WHERE seq > ? ORDER BY seq LIMIT ?"
        numbered = {at: tuple(row) for at, *row in self._db.rows(sql, seq, PAGE_ROWS)}
        return list(numbered.values()), max(numbered, default=seq)

    def sent(self, page: Page) -> None:
        """Move past a page."""
        with self._db.transaction():
            self._db.set(self._key, page.end)
            self._db.rows("DELETE FROM unsent_assessments WHERE seq <= ?", page.end.assessment)
