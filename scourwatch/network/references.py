"""Check that ids are unique, and that each gauge and probe that is named exists and suits."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping

from scourwatch.network.findings import Findings, place_of
from scourwatch.network.schema.river import RiverTable
from scourwatch.network.schema.sensor import SensorTable
from scourwatch.network.topics import ANY_DEVICE


def check_references(river: RiverTable, findings: Findings) -> None:
    """Note every repeated id and every wrong reference."""
    _check_unique("sensor", (sensor.id for sensor in river.sensor), "", findings)
    _check_unique("bridge", (bridge.id for bridge in river.bridge), "", findings)
    _check_fields(river.sensor, findings)
    sensors = {sensor.id: sensor for sensor in river.sensor}
    probed: dict[str, str] = {}
    for bridge in river.bridge:
        place = place_of(bridge.id)
        kind = "foundation" if bridge.abutment else "pier"
        _check_unique(kind, (pier.id for pier in bridge.foundations), place, findings)
        _check_sensor("gauge", bridge.gauge, sensors, place, findings)
        for pier in bridge.foundations:
            if pier.probe is None:
                continue
            place = place_of(bridge.id, pier.id, pier.kind)
            _check_sensor("probe", pier.probe, sensors, place, findings)
            if (other := probed.setdefault(pier.probe, place)) != place:
                findings.refuse(
                    place,
                    f'probe = "{pier.probe}" is already on {other}; name it only at the pier '
                    "where it stands, and the others will learn from it",
                )


def _check_unique(kind: str, ids: Iterable[str], place: str, findings: Findings) -> None:
    for name, count in Counter(ids).items():
        if count > 1:
            findings.refuse(place, f'{count} {kind}s have id = "{name}"; give each its own id')


def _check_fields(sensors: Iterable[SensorTable], findings: Findings) -> None:
    """Two sensors may share a field, as on two datums, but more often a table was copied."""
    readers: defaultdict[tuple[str, str], dict[str, str]] = defaultdict(dict)
    for sensor in sensors:
        if sensor.topic is None:
            continue
        by_device = readers[sensor.topic, sensor.field or "value"]
        device = (sensor.device or ANY_DEVICE).casefold()
        rivals = by_device if device == ANY_DEVICE else (device, ANY_DEVICE)
        if other := next((by_device[each] for each in rivals if each in by_device), None):
            findings.warn(
                f'sensor "{sensor.id}"',
                f'it takes the same readings as sensor "{other}"; check topic, field and device',
            )
        by_device.setdefault(device, sensor.id)


def _check_sensor(
    key: str, name: str, sensors: Mapping[str, SensorTable], place: str, findings: Findings
) -> None:
    wants_gauge = key == "gauge"
    sensor = sensors.get(name)
    if sensor is None:
        suitable = (other.id for other in sensors.values() if other.is_gauge == wants_gauge)
        near = findings.nearest(name, suitable)
        cure = f'did you mean "{near}"?' if near else "add a [[sensor]] with that id"
        findings.refuse(place, f'{key} = "{name}" is not a sensor in this file; {cure}')
    elif sensor.is_gauge != wants_gauge:
        kinds = "level or discharge" if wants_gauge else "scour, bed_elevation or sonar_range"
        findings.refuse(
            place, f'{key} = "{name}" measures {sensor.measures}; name one that measures {kinds}'
        )
