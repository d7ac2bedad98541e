"""Check that ids are unique, and that each gauge and probe that is named exists and suits."""

from collections import Counter
from collections.abc import Iterable, Mapping

from scourwatch.network.findings import Findings, place_of
from scourwatch.network.schema.river import RiverTable
from scourwatch.network.schema.sensor import SensorTable


def check_references(river: RiverTable, findings: Findings) -> None:
    """Note every repeated id and every wrong reference."""
    _check_unique("sensor", (sensor.id for sensor in river.sensor), "", findings)
    _check_unique("bridge", (bridge.id for bridge in river.bridge), "", findings)
    sensors = {sensor.id: sensor for sensor in river.sensor}
    probed: dict[str, str] = {}
    for bridge in river.bridge:
        place = place_of(bridge.id)
        _check_unique("pier", (pier.id for pier in bridge.pier), place, findings)
        _check_sensor("gauge", bridge.gauge, sensors, place, findings)
        for pier in bridge.pier:
            if pier.probe is None:
                continue
            place = place_of(bridge.id, pier.id)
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
