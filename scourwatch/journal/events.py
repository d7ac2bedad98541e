"""The log of everything that the monitor was given, and the snapshots that shorten its replay."""

import json
import math
import zlib
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass
from itertools import chain, count, repeat
from typing import Any, get_args

from scourwatch.journal.database import Database
from scourwatch.monitor.events import (
    Action,
    Flag,
    Forecast,
    Reading,
)
from scourwatch.monitor.records import Alert, AlertKind
from scourwatch.units import Unit

# Each action's `stored_as` and field names are a stored format.
ACTIONS: Mapping[str, type[Action]] = {action.stored_as: action for action in get_args(Action)}
_KINDS = {action: kind for kind, action in ACTIONS.items()}
if len(ACTIONS) != len(get_args(Action)):
    raise TypeError("two actions have the same stored_as")


@dataclass(frozen=True, slots=True)
class Tick:
    """A look at the clock that changed something."""

    time: float


@dataclass(frozen=True, slots=True)
class NetworkChange:
    """The network files that are in force from now on."""

    time: float
    sources: Mapping[str, str]


@dataclass(frozen=True, slots=True)
class Notice:
    """An alert about the gateway itself, which no replay of the readings could raise."""

    time: float
    alert: Alert


@dataclass(frozen=True, slots=True)
class Gap:
    """The end of a time when nothing could be recorded: where it left things, and its alerts."""

    time: float
    state: dict[str, Any]
    alerts: tuple[Alert, ...]


Event = list[Reading] | Forecast | Tick | NetworkChange | Notice | Gap | Action


class ReadingSteps:
    """Steps of readings that are yet to be stored, as their rows' values end to end."""

    COLUMNS = ("event", "time", "sensor", "value", "unit", "si", "sent_flag", "flag", "live")

    def __init__(self) -> None:
        self.arrivals: list[float] = []
        self.values: list[Any] = []
        """Each `event` is so far only its step's place in `arrivals`."""

    def add(
        self,
        arrived: float,
        readings: Sequence[Reading],
        sent: Sequence[tuple[float, str]],
        flags: Sequence[Flag],
    ) -> None:
        """Add a step, with each reading's value and unit as sent, and its final flag."""
        step, values = len(self.arrivals), self.values
        self.arrivals.append(arrived)
        for i, (time, sensor, si, sent_flag, _, live) in enumerate(readings):
            value, unit = sent[i]
            # sqlite3 binds a bool many times more slowly than an int.
            values += step, time, sensor, value, unit, si, sent_flag, flags[i], 1 if live else 0


def unpack(database: Database, packed: bytes) -> dict[str, Any]:
    """A stored snapshot. It is compressed JSON, which also gives it a checksum."""
    try:
        return dict(json.loads(zlib.decompress(packed)))
    except (zlib.error, ValueError, TypeError):
        raise database.damaged("a snapshot fails its checksum") from None


def stored_alert(
    database: Database,
    id: str,
    time: float,
    bridge: str | None,
    kind: str,
    message: str,
    sensor: str | None = None,
    headline: str = "",
    summary: str = "",
    topic: str = "",
) -> Alert:
    """An alert from its stored columns or JSON fields."""
    try:
        return Alert(id, time, bridge, AlertKind(kind), message, sensor, headline, summary, topic)
    except ValueError:
        raise database.damaged("an alert is of no known kind") from None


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

    def add(self, event: Forecast | Tick | NetworkChange | Notice | Gap | Action) -> None:
        """Append anything but readings."""
        if isinstance(event, Tick):
            self._add(event.time, "tick")
        elif isinstance(event, NetworkChange):
            self._add(event.time, "network", json.dumps(dict(event.sources)))
        elif isinstance(event, Forecast):
            self._add(event.time, "forecast", json.dumps(asdict(event)))
        elif isinstance(event, Notice):
            self._add(event.time, "notice", json.dumps(asdict(event.alert)))
        elif isinstance(event, Gap):
            body = {"state": event.state, "alerts": [asdict(alert) for alert in event.alerts]}
            self._add(event.time, "gap", json.dumps(body))
        else:
            self._add(event.time, *encode_action(event))

    def add_readings(self, steps: ReadingSteps) -> None:
        """Append an event for each step."""
        first, values, width = self.last() + 1, steps.values.copy(), len(steps.COLUMNS)
        values[::width] = [first + step for step in values[::width]]
        events = chain.from_iterable(zip(count(first), steps.arrivals, repeat("readings")))
        self._db.insert_all("events", ("seq", "at", "kind"), list(events))
        self._db.insert_all("readings", steps.COLUMNS, values)

    def newest(self, sensor: str) -> float:
        """The latest time of the sensor's stored readings; minus infinity if it has none."""
        time = self._db.rows("SELECT max(time) FROM readings WHERE sensor = ?", sensor)[0][0]
        return -math.inf if time is None else float(time)

    def span(self, sensor: str, now: float) -> tuple[float, float] | None:
        """The times of the sensor's first reading and its latest up to now, if it has any."""
        [(first,)] = self._db.rows("SELECT min(time) FROM readings WHERE sensor = ?", sensor)
        # One dated in the future must not hide those that come before it.
        sql = "SELECT max(time) FROM readings WHERE sensor = ? AND time <= ?"
        [(last,)] = self._db.rows(sql, sensor, now)
        return None if last is None else (first, last)

    def holds(self, time: float, sensor: str, sent: float) -> bool:
        """Whether this very reading is already stored. A corrected value is a new reading."""
        sql = "SELECT 1 FROM readings WHERE time = ? AND sensor = ? AND value IS ?"
        return bool(self._db.rows(sql, time, sensor, sent))

    def after(self, seq: int) -> Iterator[Event]:
        """The events that follow this one; all of them for 0."""
        sql = "SELECT seq, at, kind, body FROM events WHERE seq > ? ORDER BY seq LIMIT 1000"
        while page := self._db.rows(sql, seq):
            for row in page:
                try:
                    event = self._decode(*row)
                except (json.JSONDecodeError, KeyError, TypeError):
                    raise self._db.damaged(f"event {row[0]} cannot be read") from None
                yield event
            seq = page[-1][0]

    def _decode(self, seq: int, at: float, kind: str, body: str) -> Event:
        if kind == "tick":
            return Tick(at)
        if kind == "network":
            return NetworkChange(at, json.loads(body))
        if kind == "forecast":
            fields = json.loads(body)
            return Forecast(**fields | {"points": tuple(map(tuple, fields["points"]))})
        if kind == "notice":
            return Notice(at, stored_alert(self._db, **json.loads(body)))
        if kind == "gap":
            gap = json.loads(body)
            alerts = tuple(stored_alert(self._db, **alert) for alert in gap["alerts"])
            return Gap(at, gap["state"], alerts)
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

    def last(self) -> int:
        """The number of the latest event, expired or not; 0 in a new journal."""
        found = self._db.rows("SELECT seq FROM sqlite_sequence WHERE name = 'events'")
        return int(found[0][0]) if found else 0

    def sources(self, at_event: int | None = None) -> dict[str, str] | None:
        """The network files in force, now or at an event; None in a new journal."""
        found = self._db.rows(
            "SELECT body FROM events WHERE kind = 'network' AND seq <= ? ORDER BY seq DESC LIMIT 1",
            self.last() if at_event is None else at_event,
        )
        try:
            return dict(json.loads(found[0][0])) if found else None
        except (json.JSONDecodeError, TypeError):
            raise self._db.damaged("its network cannot be read") from None

    def save_snapshot(self, packed: bytes) -> None:
        """Keep the monitor's state as of the latest event, in place of any earlier one."""
        self._db.rows("DELETE FROM snapshots")
        self._db.rows("INSERT INTO snapshots VALUES (?, ?)", self.last(), packed)

    def snapshot(self) -> tuple[int, dict[str, Any]]:
        """The latest snapshot, and the last event that it includes."""
        found = self._db.rows("SELECT event, state FROM snapshots")
        if not found:
            raise self._db.damaged("it has no snapshot")
        event, packed = found[0]
        return event, unpack(self._db, packed)

    def readings_by_time(
        self, units: Mapping[str, Unit]
    ) -> Iterator[tuple[float, str, float, Flag]]:
        """Every reading's time, sensor, value and final flag. A missing value is NaN.

        Values are in the given unit of each sensor, or as they were sent if it has none.
        """
        sql = "SELECT time, sensor, value, unit, si, flag FROM readings ORDER BY time, sensor, seq"
        for time, sensor, sent, symbol, si, flag in self._db.stream(sql):
            unit = units.get(sensor)
            if sent is None or si is None:
                yield time, sensor, math.nan, flag
            else:
                yield time, sensor, si / unit.si if unit and unit.symbol != symbol else sent, flag
