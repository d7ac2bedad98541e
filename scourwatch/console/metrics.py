"""The daemon and its bridges in Prometheus's text format. An unknown value has no sample."""

from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from datetime import datetime
from typing import Any

from scourwatch.console.backend import Backend
from scourwatch.errors import Unavailable
from scourwatch.monitor.records import State
from scourwatch.reports.status import current, unwatched

CONTENT_TYPE = "text/plain; version=0.0.4; charset=utf-8"
Sample = tuple[str, float | None]
"""Labels, as they are written, and a value. Ids hold nothing that needs an escape."""

_STATES = tuple(map(str, State))
_LENGTHS = {
    "level": "The gauge's latest accepted level",
    "marker": "The adaptive flood marker",
    "fixed_marker": "The fixed flood marker",
}


def exposition(backend: Backend) -> Iterator[str]:
    """The lines of `/metrics`."""
    for name, meaning, samples in _gauges(backend):
        yield f"# HELP scourwatch_{name} {meaning}.\n# TYPE scourwatch_{name} gauge\n"
        for labels, value in backend.paced(samples):
            if value is not None:
                yield f"scourwatch_{name}{labels} {float(value)}\n"


def _gauges(backend: Backend) -> Iterator[tuple[str, str, Iterable[Sample]]]:
    condition = backend.condition()
    yield "healthy", "1 while every part of the daemon is at work", [("", condition.healthy)]
    yield "broker_connected", "1 while the broker is connected", [("", condition.broker_connected)]
    yield "journal_recording", "1 while the journal can be written", [("", condition.recording)]
    with suppress(Unavailable):
        closures, owed = len(backend.unacknowledged()), backend.undelivered()
        yield "unacknowledged_closures", "Closures that nobody has acknowledged", [("", closures)]
        yield "undelivered_alerts", "Deliveries of alerts that are waiting", [("", owed)]

    overview, sensors = backend.overview(), backend.sensors().values()
    late = {sensor.id for sensor in sensors if sensor.health == "late"}
    records = {
        bridge: current(record, overview.network.bridges[bridge].gauge in late)
        for bridge, record in backend.paced(overview.records.items())
    }
    if not condition.healthy:
        records = {bridge: unwatched(record) for bridge, record in records.items()}
    states = (
        (f'{{bridge="{bridge}",state="{state}"}}', record["state"] == state)
        for bridge, record in records.items()
        for state in _STATES
    )
    yield "bridge_state", "1 for the state that the bridge is in", states
    bridges = {f'{{bridge="{bridge}"}}': record for bridge, record in records.items()}
    unsafe = ((labels, record.get("verdict") == "unsafe") for labels, record in bridges.items())
    yield "bridge_unsafe", "1 while an inspection's verdict of unsafe stands", unsafe
    for name, meaning in _LENGTHS.items():
        lengths = ((labels, record[f"{name}_m"]) for labels, record in bridges.items())
        yield f"bridge_{name}_meters", meaning, lengths
    risks = ((labels, _worst_risk(record)) for labels, record in bridges.items())
    yield "bridge_failure_probability", "The risk at the worst pier", risks
    read = ((labels, _level_time(record)) for labels, record in bridges.items())
    yield "bridge_level_timestamp_seconds", "The time of the latest accepted level", read
    good = [(f'{{sensor="{s.id}"}}', s.health == "good") for s in sensors]
    yield "sensor_good", "1 while the sensor's health is good", good
    healths = [(f'{{sensor="{s.id}",health="{s.health}"}}', 1) for s in sensors]
    yield "sensor_health", "1 for the sensor's present health; the others have no sample", healths


def _worst_risk(record: Mapping[str, Any]) -> float | None:
    risks = (pier["failure_probability"] for pier in record["piers"])
    return max((risk for risk in risks if risk is not None), default=None)


def _level_time(record: Mapping[str, Any]) -> float | None:
    time = record["level_time"]
    return datetime.fromisoformat(time).timestamp() if time else None
