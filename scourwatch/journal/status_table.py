"""The latest status of each bridge and sensor, for readers that have no monitor of their own."""

import json
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from scourwatch.journal.database import Database
from scourwatch.monitor.records import SensorStatus, State

_PARSED_TOGETHER = 100  # so that they share their keys, and yet no other thread waits long


def sensor_row(sensor: SensorStatus) -> tuple[object, ...]:
    """What is stored of a sensor. Its counts of small troubles stay in memory."""
    return sensor.id, sensor.health, sensor.time, sensor.value


def _padded(text: str) -> str:
    """JSON with spaces after it. SQLite overwrites a row in place only if its length holds."""
    return text + " " * (-len(text) % 128)


def stored_assessments(texts: Sequence[str]) -> list[dict[str, Any]]:
    """Assessments' records from their JSON, each with a `State` as its state."""
    records: list[dict[str, Any]] = []
    for start in range(0, len(texts), _PARSED_TOGETHER):
        records += json.loads(f"[{','.join(texts[start : start + _PARSED_TOGETHER])}]")
    for record in records:
        record["state"] = State(record["state"])
    return records


class StatusTable:
    """The tables of present status. They follow from the events, and are rewritten at a start."""

    def __init__(self, database: Database) -> None:
        self._db = database

    def clear(self) -> None:
        """Forget bridges and sensors, since the network may have lost some."""
        self._db.rows("DELETE FROM bridges")
        self._db.rows("DELETE FROM sensors")

    def set_bridges(self, records: Mapping[str, str]) -> None:
        """Keep these bridges' assessments, given as JSON."""
        # An update in place writes only the pages that differ, and leaves the index alone.
        sql = "INSERT INTO bridges VALUES (?1, ?2) ON CONFLICT (id) DO UPDATE SET record = ?2"
        self._db.many(sql, [(bridge, _padded(text)) for bridge, text in records.items()])

    def set_sensors(self, sensors: Iterable[SensorStatus]) -> None:
        """Keep these sensors' health."""
        self._db.many(
            "INSERT INTO sensors VALUES (?1, ?2, ?3, ?4)"
            " ON CONFLICT (id) DO UPDATE SET health = ?2, time = ?3, value = ?4",
            [sensor_row(sensor) for sensor in sensors],
        )

    def bridges(self) -> dict[str, dict[str, Any]]:
        """Each bridge's assessment record."""
        rows = self._db.rows("SELECT id, record FROM bridges ORDER BY id")
        records = stored_assessments([record for _, record in rows])
        return {bridge: record for (bridge, _), record in zip(rows, records, strict=True)}

    def sensors(self) -> list[SensorStatus]:
        """Each sensor's health."""
        rows = self._db.rows("SELECT id, health, time, value FROM sensors ORDER BY id")
        return [SensorStatus(*row) for row in rows]
