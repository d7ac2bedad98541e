"""The US Geological Survey's WaterML-JSON, and the GeoJSON of its OGC API."""

import html
from collections import defaultdict
from typing import Any

from scourwatch.inputs.agencies.codes import USGS_PARAMETERS, USGS_QUALIFIERS, flag_of, point
from scourwatch.inputs.series import Point, Series

_INSTANTANEOUS = ("", "00000", "00011")
_OGC_KEYS = {"time", "value", "parameter_code"}


def waterml_series(document: Any) -> list[Series] | None:
    """One series for each site, parameter, statistic and instrument."""
    body = document.get("value", document) if isinstance(document, dict) else None
    if not isinstance(body, dict) or "timeSeries" not in body:
        return None
    found = []
    for entry in body["timeSeries"]:
        source, variable = entry["sourceInfo"], entry["variable"]
        code = source["siteCode"][0]
        site = f"{code.get('agencyCode', 'USGS')}-{code['value']}"
        parameter = str(variable["variableCode"][0]["value"])
        options = (variable.get("options") or {}).get("option") or [{}]
        name = _name(site, parameter, str(options[0].get("optionCode") or ""))
        unit = (variable.get("unit") or {}).get("unitCode")
        words = [source.get("siteName"), variable.get("variableName")]
        for number, block in enumerate(entry["values"], 1):
            method = (block.get("method") or [{}])[0]
            suffix = f":{_whole(method.get('methodID', number))}" if entry["values"][1:] else ""
            said = ", ".join(map(str, filter(None, [*words, method.get("methodDescription")])))
            points = [
                _point(item, "dateTime", "qualifiers", variable.get("noDataValue"))
                for item in block["value"]
            ]
            found.append(_series(name + suffix, html.unescape(said), parameter, unit, points))
    return found


def ogc_series(document: Any) -> list[Series] | None:
    """The series of one reply, or of a file that keeps a reply under each collection's name."""
    if not isinstance(document, dict):
        return None
    if _is_collection(document.get("continuous")):
        document = document["continuous"]
    if not _is_collection(document):
        return None
    rows = [feature.get("properties") or {} for feature in document["features"]]
    if rows and not any(row.keys() >= _OGC_KEYS for row in rows):
        return None
    groups: defaultdict[tuple[str, str, str, str], list[Point]] = defaultdict(list)
    for row in rows:
        parameter = str(row["parameter_code"])
        site = str(row.get("monitoring_location_id") or "USGS")
        name = _name(site, parameter, str(row.get("statistic_id") or ""))
        key = name, str(row.get("time_series_id") or ""), parameter
        groups[*key, str(row.get("unit_of_measure") or "")].append(_point(row, "time", "qualifier"))
    names = defaultdict(set)
    for name, own_id, _, _ in groups:
        names[name].add(own_id)
    found = []
    for (name, own_id, parameter, unit), points in groups.items():
        # Two instruments at one site differ only in their series' own ids.
        chosen = own_id if len(names[name]) > 1 else name
        found.append(_series(chosen, f"{name} {own_id}".strip(), parameter, unit, points))
    return found


def _is_collection(document: object) -> bool:
    return isinstance(document, dict) and isinstance(document.get("features"), list)


def _name(site: str, parameter: str, statistic: str) -> str:
    return f"{site}:{parameter}" + ("" if statistic in _INSTANTANEOUS else f":{statistic}")


def _whole(number: object) -> object:
    return int(number) if isinstance(number, float) and number.is_integer() else number


def _point(item: Any, time: str, codes: str, no_value: object = None) -> Point:
    flag = flag_of(item.get(codes) or "", USGS_QUALIFIERS)
    return point(item.get(time), item.get("value"), flag, no_value)


def _series(name: str, words: str, parameter: str, unit: object, points: list[Point]) -> Series:
    measures, usual = USGS_PARAMETERS.get(parameter, (None, None))
    return Series(name, words, measures, str(unit) if unit else usual, tuple(points), not measures)
