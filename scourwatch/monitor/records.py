"""What comes out of the monitor, and its JSON form."""

import hashlib
import json
from collections.abc import Iterable
from dataclasses import dataclass, field
from enum import StrEnum
from functools import lru_cache
from typing import Any, Literal, NamedTuple

from scourwatch.formatting import iso_time
from scourwatch.monitor.events import Flag, Verdict


class State(StrEnum):
    """What a bridge's operators should be doing."""

    OPEN = "open"
    WATCH = "watch"
    CLOSED = "closed"
    INSPECT = "inspect"
    """Still closed, and due for inspection."""
    BLIND = "blind"


class AlertKind(StrEnum):
    """What an alert is about. Targets choose the kinds that they take."""

    WATCH = "watch"
    CLOSE = "close"
    INSPECT = "inspect"
    OPEN = "open"
    BLIND = "blind"
    SENSOR = "sensor"
    SYSTEM = "system"
    FORECAST = "forecast"


class Topic(StrEnum):
    """The alerts that deliveries treat differently from others of their kind."""

    SILENCE = "silence"
    """A bridge is blind because its gauge's readings are not arriving."""
    GAUGE_BACK = "gauge back"
    STAND_DOWN = "stand down"
    CALLED_OFF = "called off"
    """A closure is no longer expected."""


def is_closed(state: str | None) -> bool:
    """Whether a bridge in this state is closed to traffic, awaiting inspection or not."""
    return state in CLOSED_STATES


CLOSED_STATES = frozenset((State.CLOSED, State.INSPECT))
ForecastStatus = Literal[
    "current", "waiting", "stale", "empty", "failed", "wrong datum", "overtaken"
]
Health = Literal[
    "good",
    "suspect",
    "waiting",
    "silent",
    "late",
    "stuck",
    "failed",
    "implausible",
    "overruled",
    "over range",
    "out of service",
]


def alert_id(*parts: object) -> str:
    """An id that depends only on what the alert is, so a replay or a restart gives it again."""
    return hashlib.sha256("\0".join(map(str, parts)).encode()).hexdigest()[:12]


@dataclass(frozen=True, slots=True)
class Alert:
    """Something that a person should be told."""

    id: str
    time: float
    bridge: str | None
    kind: AlertKind
    message: str
    sensor: str | None = None
    # The parts below are for deliveries. Older journals lack them, so they are not compared.
    headline: str = field(default="", compare=False)
    """What to do and where: the opening of the message, and its title."""
    summary: str = field(default="", compare=False)
    """The figures that matter most, where there is no room for the message."""
    topic: str = field(default="", compare=False)
    """What sets it apart from others of its kind: a `Topic`, or the start or end of an outage."""

    def json(self) -> str:
        """The record as text."""
        return json.dumps(self.record())

    def record(self) -> dict[str, Any]:
        """The JSON object that replay, MQTT and the API all use."""
        return {
            "type": "alert",
            "id": self.id,
            "time": iso_time(self.time),
            "bridge": self.bridge,
            "kind": str(self.kind),
            "message": self.message,
            "sensor": self.sensor,
        }


class Draft(NamedTuple):
    """An alert that has yet to be given its time and id."""

    bridge: str | None
    kind: AlertKind
    headline: str
    details: str = ""
    summary: str = ""
    topic: str = ""
    sensor: str | None = None

    def alert(self, name: str, time: float) -> Alert:
        """The alert, whose message is the headline and then the details."""
        bridge, kind, headline, details, summary, topic, sensor = self
        message = f"{headline}. {details}" if details else f"{headline}."
        return Alert(name, time, bridge, kind, message, sensor, headline, summary, str(topic))


class PierAssessment(NamedTuple):
    """A pier's scour and risk at the flood's highest level; None while no level is known."""

    id: str
    scour_mean_m: float | None
    scour_sd_m: float | None
    scour_q05_m: float | None
    scour_q95_m: float | None
    measured_m: float | None
    failure_probability: float | None
    accepted_probability: float
    accumulated_m: float | None = None
    """The estimated clear-water hole, at an unprobed pier of a clear-water bridge."""


class BridgeForecast(NamedTuple):
    """The water that is expected at a bridge."""

    status: ForecastStatus
    source: str
    issued: float | None
    points: tuple[tuple[float, float], ...]
    """Times in order, each with the level at the bridge. There are none unless it is current."""


class Assessment(NamedTuple):
    """A bridge at one moment. The level is None while its gauge is not working."""

    time: float
    bridge: str
    state: State
    level_m: float | None
    marker_m: float
    fixed_marker_m: float
    peak_m: float | None
    """The highest level of this flood since the bridge last reopened."""
    level_time: float | None
    """The time of the gauge's latest accepted reading."""
    due_in_s: float | None
    """How soon the water reaches the marker at its present rate of rise."""
    piers: tuple[PierAssessment, ...]
    verdict: Verdict | None = None
    """That of the latest inspection since the bridge closed; None at a bridge that is open."""
    flow_m3s: float | None = None
    marker_m3s: float | None = None
    """These two are the level and marker as discharges, where the network file writes them so."""
    barrier: Literal["up", "down"] | None = None
    """What is on the road, by the latest report; None if there is none for this closure."""
    barrier_time: float | None = None
    barrier_by: str | None = None
    debris: bool = False
    forecast_status: ForecastStatus | None = None
    """None where the gauge has no forecast. Its peak and times are None unless it is current."""
    forecast_source: str | None = None
    forecast_issue_time: float | None = None
    forecast_peak_m: float | None = None
    forecast_peak_time: float | None = None
    forecast_close_time: float | None = None
    """When the water is expected to reach the marker, without any raise."""
    forecast_fall_time: float | None = None
    """When it is expected to be below that marker again."""
    forecast_announced_time: float | None = None
    """The time of a closure that people were told to expect, until it is called off."""

    def record(self) -> dict[str, Any]:
        """The JSON object that replay, MQTT and the API all use."""
        return {
            "type": "assessment",
            **self._asdict(),
            **_extras(self[_EXTRAS:]),
            "time": iso_time(self.time),
            "state": str(self.state),
            "level_time": None if self.level_time is None else iso_time(self.level_time),
            "piers": [pier._asdict() for pier in self.piers],
        }

    def json(self) -> str:
        """`json.dumps(self.record())`, several times faster, since piers seldom change."""
        time, bridge, state, level, marker, fixed, peak, level_time, due, piers, *_ = self
        read = "null" if level_time is None else f'"{iso_time(level_time)}"'
        between = _markers_json(marker, fixed), _json(peak), read, due
        ending = ", ".join(map(pier_json, piers)), _extras_json(self[_EXTRAS:])
        return _line(iso_time(time), _name_json(bridge, state), _json(level), *between, *ending)

    def json_in_calm(self, moments: Iterable["CalmMoment"]) -> list[str]:
        """`json()` of the same bridge at other moments, at which its peak is its level."""
        name = _name_json(self.bridge, self.state)
        markers = _markers_json(self.marker_m, self.fixed_marker_m)
        flowing, rest, lines = self.flow_m3s, _extras_json(self[_EXTRAS:]), []
        for time, level, level_time, due, piers, flow in moments:
            if flow != flowing:
                flowing, rest = flow, _extras_json(self._replace(flow_m3s=flow)[_EXTRAS:])
            when, water = iso_time(time), _json(level)
            read = f'"{when if level_time == time else iso_time(level_time)}"'
            lines.append(_line(when, name, water, markers, water, read, due, piers, rest))
        return lines


CalmMoment = tuple[float, float, float, float | None, str, float | None]
"""An assessment's `time`, `level_m`, `level_time`, `due_in_s`, `piers` as JSON, and `flow_m3s`."""


def _line(
    time: str,
    name: str,
    level: str,
    markers: str,
    peak: str,
    read: str,
    due: float | None,
    piers: str,
    rest: str,
) -> str:
    """An assessment's JSON, from parts that are JSON already."""
    return (
        f'{{"type": "assessment", "time": "{time}", {name}, "level_m": {level}, '
        f'{markers}, "peak_m": {peak}, "level_time": {read}, '
        f'"due_in_s": {"null" if due is None else due}, "piers": [{piers}], {rest}}}'
    )


def _name_json(bridge: str, state: State) -> str:
    return f'"bridge": {_json(bridge)}, "state": "{state}"'


def _markers_json(marker: float, fixed: float) -> str:
    return f'"marker_m": {_json(marker)}, "fixed_marker_m": {_json(fixed)}'


_PIER_JSON = "{" + ", ".join(f'"{name}": %s' for name in PierAssessment._fields) + "}"
_json = lru_cache(maxsize=4096)(json.dumps)
_EXTRAS = Assessment._fields.index("verdict")


@lru_cache(maxsize=256)
def _extras_json(values: tuple[object, ...]) -> str:
    return json.dumps(_extras(values))[1:-1]


def _extras(values: tuple[Any, ...]) -> dict[str, Any]:
    """The fields that follow `piers`, which seldom change, with their times as text."""
    return {
        name: iso_time(value) if name.endswith("_time") and value is not None else value
        for name, value in zip(Assessment._fields[_EXTRAS:], values, strict=True)
    }


@lru_cache(maxsize=4096)
def pier_json(pier: PierAssessment) -> str:
    """A pier's object in an assessment's JSON."""
    return _PIER_JSON % (_json(pier.id), *["null" if x is None else x for x in pier[1:]])


def with_measured(unmeasured: str, hole: float | None) -> str:
    """`pier_json` of a pier with no `measured_m`, given one. This is quicker than writing anew."""
    return unmeasured.replace('"measured_m": null', f'"measured_m": {_json(hole)}')


@dataclass(frozen=True, slots=True)
class SensorStatus:
    """A sensor's health and its latest accepted reading, in SI."""

    id: str
    health: Health
    time: float | None
    value: float | None
    spikes: int = 0
    """Jumps that the next reading contradicted, in the 24 h to its newest reading."""
    failures: int = 0
    """Failed readings, such as lost echoes, in the same 24 h."""


@dataclass(slots=True)
class Outcome:
    """What one step of the monitor did."""

    alerts: list[Alert] = field(default_factory=list)
    flags: list[Flag] = field(default_factory=list)
    """One for each reading that was given, in the same order."""
    bridges: set[str] = field(default_factory=set)
    """The bridges whose assessments may have changed."""
    changed: bool = False
    """False only for a tick that left the monitor as it was, and so need not be journalled."""
    restated: bool = False
    """Whether a reading or tick changed any bridge's state."""
