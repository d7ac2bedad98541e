"""The log of everything that the monitor was given, and the snapshots that shorten its replay."""

import json
import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass
from typing import Any

from scourwatch.journal.database import Database
from scourwatch.monitor.events import (
    Action,
    ClockStep,
    Closing,
    Flag,
    Inspection,
    Reading,
    Reopening,
    ServiceChange,
)

# These names, and the actions' field names, are a stored format.
ACTIONS: Mapping[str, type[Action]] = {
    "inspection": Inspection,
    "reopening": Reopening,
    "closing": Closing,
    "service": ServiceChange,
    "clock": ClockStep,
}
_KINDS = {action: kind for kind, action in ACTIONS.items()}


@dataclass(frozen=True, slots=True)
class Tick:
    """A look at the clock that changed something."""

    time: float


@dataclass(frozen=True, slots=True)
class NetworkChange:
    """The network files that are in force from now on."""

    time: float
    sources: Mapping[str, str]


Event = list[Reading] | Tick | NetworkChange | Action


def encode_action(action: Action) -> tuple[str, str]:
    """An action's kind and JSON body."""
    return _KINDS[type(action)], json.dumps(asdict(action))


def decode_action(kind: str, body: str) -> Action:
    """The action that `encode_action` was given."""
    return ACTIONS[kind](**json.loads(body))


class EventLog:
    """Events in arrival order. The caller holds the transaction."""

    def __init__(self, database: Database) -> None:
        self._db = database

    def _add(self, at: float, kind: str, body: str | None = None) -> int:
        return self._db.insert(
            "INSERT INTO events (at, kind, body) VALUES (?, ?, ?)", at, kind, body
        )

    def add(self, event: Tick | NetworkChange | Action) -> None:
        """Append anything but readings."""
        if isinstance(event, Tick):
            self._add(event.time, "tick")
        elif isinstance(event, NetworkChange):
            self._add(event.time, "network", json.dumps(dict(event.sources)))
        else:
            self._add(event.time, *encode_action(event))

    def add_readings(
        self, arrived: float, readings: Sequence[tuple[Reading, float, str, Flag]]
    ) -> None:
        """Append one step's readings, each with its value as sent, its unit and its final flag."""
        event = self._add(arrived, "readings")
        self._db.many(
            "INSERT INTO readings (event, time, sensor, value, unit, si, sent_flag, flag, live)"
            " VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?)",
            [
                (event, each.time, each.sensor, sent, unit, each.value, each.flag, flag, each.live)
                for each, sent, unit, flag in readings
            ],
        )

    def holds(self, time: float, sensor: str, sent: float) -> bool:
        """Whether this very reading is already stored. A corrected value is a new reading."""
        sql = "SELECT 1 FROM readings WHERE time = ? AND sensor = ? AND value IS ?"
        return bool(self._db.rows(sql, time, sensor, sent))

    def after(self, seq: int) -> Iterator[Event]:
        """The events that follow this one; all of them for 0."""
        sql = "SELECT seq, at, kind, body FROM events WHERE seq > ? ORDER BY seq LIMIT 1000"
        while page := self._db.rows(sql, seq):
            for row in page:
                yield self._decode(*row)
            seq = page[-1][0]

    def _decode(self, seq: int, at: float, kind: str, body: str) -> Event:
        if kind == "tick":
            return Tick(at)
        if kind == "network":
            return NetworkChange(at, json.loads(body))
        if kind != "readings":
            return decode_action(kind, body)
        rows = self._db.rows(
            "SELECT time, sensor, si, sent_flag, live FROM readings WHERE event = ? ORDER BY seq",
            seq,
        )
        return [
            Reading(time, sensor, math.nan if si is None else si, flag, at, bool(live))
            for time, sensor, si, flag, live in rows
        ]

    def sources(self) -> dict[str, str] | None:
        """The network files in force, or None in a new journal."""
        sql = "SELECT body FROM events WHERE kind = 'network' ORDER BY seq DESC LIMIT 1"
        found = self._db.rows(sql)
        return json.loads(found[0][0]) if found else None

    def save_snapshot(self, state: Mapping[str, Any]) -> None:
        """Keep the monitor's state as of the latest event, in place of any earlier one."""
        self._db.rows("DELETE FROM snapshots")
        self._db.rows("INSERT INTO snapshots SELECT max(seq), ? FROM events", json.dumps(state))

    def snapshot(self) -> tuple[int, dict[str, Any]]:
        """The latest snapshot, and the last event that it includes."""
        event, state = self._db.rows("SELECT event, state FROM snapshots")[0]
        return event, json.loads(state)

    def readings_by_time(self) -> Iterator[tuple[float, str, float | None, str, float | None]]:
        """Every reading's time, sensor, value as sent, unit and SI value."""
        return self._db.stream(
            "SELECT time, sensor, value, unit, si FROM readings ORDER BY time, sensor, seq"
        )
