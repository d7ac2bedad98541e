"""The Environment Agency's flood-monitoring and Hydrology services."""

import re
from collections import defaultdict
from dataclasses import replace
from typing import Any

from scourwatch.inputs.agencies.codes import EA_QUALITIES, flag_of, point
from scourwatch.inputs.series import Point, Series
from scourwatch.network.model import Measures

_NO_OFFSET = re.compile(r"\d{4}-\d\d-\d\dT[\d:.]+")
_UNITS = {"m3_s": "m3/s", "m3s": "m3/s", "l_s": "l/s", "Ml_d": "Ml/d", "": None}


def measure_named(address: str) -> Series:
    """What a measure's id or address says of it, as a series with no points.

    Ids read "2077-level-stage-i-15_min-mASD", or "<station>-flow-m-86400-m3s-qualified".
    """
    name = address.rstrip("/").rpartition("/")[2]
    parts = name.removesuffix("-qualified").split("-")
    measures: Measures | None = None
    if "level" in parts[1:] and "groundwater" not in parts:
        measures = "level"
    elif "flow" in parts[1:]:
        measures = "discharge"
    if len(parts) < 5:
        return Series(name, name, measures, None, ())
    return Series(name, name, measures, _UNITS.get(parts[-1], parts[-1]), (), not measures)


def series(document: Any) -> list[Series] | None:
    """One series for each measure in a list of readings, or of measures with their latest."""
    if not isinstance(document, dict) or not isinstance(document.get("items"), list | dict):
        return None
    items = document["items"] if isinstance(document["items"], list) else [document["items"]]
    items = [_reading(item) for item in items if isinstance(item, dict)]
    readings = [item for item in items if "measure" in item]
    if not readings and (document["items"] or "meta" not in document):
        return None
    groups: defaultdict[str, list[Point]] = defaultdict(list)
    for item in readings:
        measure = item["measure"]
        address = measure["@id"] if isinstance(measure, dict) else measure
        groups[address.rpartition("/")[2]].append(_point(item))
    return [replace(measure_named(name), points=tuple(points)) for name, points in groups.items()]


def _reading(item: dict[str, Any]) -> dict[str, Any]:
    latest = item.get("latestReading")
    return latest if isinstance(latest, dict) else item


def _point(item: Any) -> Point:
    time = item.get("dateTime") or item.get("date")
    if isinstance(time, str) and _NO_OFFSET.fullmatch(time):
        # The Hydrology service keeps GMT all year, and does not say so.
        time += "Z"
    flag = flag_of([item.get("quality")], EA_QUALITIES)
    value = item.get("value")
    if isinstance(value, list):
        # Two readings were filed under one time. The higher is the safer.
        numbers = [point(time, each, flag).value for each in value]
        value = max((number for number in numbers if number is not None), default=None)
        flag = "suspect"
    return point(time, value, flag)
