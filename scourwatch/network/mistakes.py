"""Warn of the ordinary slips in a valid file: a wrong unit, datum, sign or column."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from datetime import datetime
from functools import lru_cache
from statistics import median
from zoneinfo import ZoneInfo

from scourwatch.network.datums import NEAR_ZERO, written_levels
from scourwatch.network.document import Raw, quantities_in, tables_in
from scourwatch.network.feed import wrong_measure
from scourwatch.network.findings import Findings, place_of, shown
from scourwatch.network.model import Bridge, Sensor
from scourwatch.units import (
    FOOT,
    METRE,
    Elevation,
    QuantityError,
    Unit,
    elevation_in,
    split_quantity,
)

_HIGH_SOFFIT = 15.0  # metres above the marker
_BEDS_APART = 5.0
_TIME_KEYS = ("travel_time", "scour_time", "watch_ahead", "reopen_after")  # "30 m" is minutes
_UNIT_NAMES = {METRE: "metres", FOOT: "feet"}
_ZONE_WIDTH = 35.0  # degrees: Alaska and western Spain are 25 to 35 from their zones' meridians
_US_MERIDIAN = -105.0
_NEARBY, _FAR = 100.0, 2000.0  # km
_KM_PER_DEGREE = 111.2
_MANY_BRIDGES = 2000

_Point = tuple[float, float]


def warn_of_units(document: Raw, findings: Findings) -> None:
    """Note a length in metres among a bridge's lengths in feet, or the reverse."""
    gauges = {each["id"]: unit_of(f"1 {each['unit']}") for _, each in tables_in(document, "sensor")}
    for place, bridge in tables_in(document, "bridge"):
        lengths = list(_lengths(place, bridge))
        votes = Counter([gauges.get(bridge["gauge"]), *(unit for *_, unit in lengths)])
        if not (votes[METRE] and votes[FOOT]):
            continue
        usual = max(_UNIT_NAMES, key=lambda u: (votes[u], u == gauges.get(bridge["gauge"])))
        odd = {(at, key): (text, unit) for at, key, text, unit in lengths if unit != usual}
        for (at, key), (text, unit) in odd.items():
            findings.warn(
                at,
                f"{key} has {shown(text)} in {_UNIT_NAMES[unit]}, where the bridge and its gauge "
                f"are mostly in {_UNIT_NAMES[usual]}; check the unit",
            )


@lru_cache(maxsize=1024)
def unit_of(text: str) -> Unit | None:
    """The unit of a length or an elevation. None for anything else."""
    if elevation := elevation_in(text):
        return elevation.unit
    try:
        return split_quantity(text, "length")[1]
    except QuantityError:
        return None


def _lengths(place: str, bridge: Raw) -> Iterator[tuple[str, str, str, Unit]]:
    for at, key, text in quantities_in(bridge, place):
        unit = None if key in _TIME_KEYS else unit_of(text)
        if unit and unit in _UNIT_NAMES and text.split()[0] != "0":
            yield at, key, text, unit


def warn_of_size(bridges: Sequence[Bridge], findings: Findings) -> None:
    """Note a file with more bridges than any river has."""
    if len(bridges) > _MANY_BRIDGES:
        findings.warn(
            "",
            f"its {len(bridges):,} bridges are taken as one river, so they share their floods, "
            "and each operator's action delays alerts while all are reviewed; give each river a "
            "file of its own",
        )


def warn_of_feeds(sensors: Sequence[Sensor], findings: Findings) -> None:
    """Note a series of the wrong thing. It is no refusal, since the first release loaded it."""
    for sensor in sensors:
        feed = sensor.feed
        if feed and (cause := wrong_measure(feed.agency, feed.series, sensor.measures)):
            findings.warn(
                f'sensor "{sensor.id}"',
                f"{cause}, so the sensor may get no readings; correct series or measures",
            )


def warn_of_levels(
    document: Raw, sensors: Sequence[Sensor], bridges: Sequence[Bridge], findings: Findings
) -> None:
    """Note levels that are out of order, or seem to be on another datum."""
    first_on: dict[str, Bridge] = {}
    zeros = {sensor.id: sensor.datum for sensor in sensors}
    for bridge, (_, written) in zip(bridges, tables_in(document, "bridge"), strict=True):
        zero = None if bridge.gauge_relation else zeros[bridge.gauge]
        for doubt in _level_doubts(bridge, _datum_doubt(written, zero, findings), findings):
            findings.warn(place_of(bridge.id), doubt)
        if bridge.gauge_relation or bridge.rating:
            continue
        other = first_on.setdefault(bridge.gauge, bridge)
        if (gap := abs(bridge.bed_level - other.bed_level)) > _BEDS_APART:
            findings.warn(
                place_of(bridge.id),
                f"bed_level is {findings.length(gap)} from that of {place_of(other.id)}, on the "
                "same gauge; check that both are gauge heights, or add a gauge_relation",
            )


def _datum_doubt(bridge: Raw, zero: Elevation | None, findings: Findings) -> str:
    """Plain levels that would make sense as elevations too, if there are any."""
    if zero is None or zero.metres == 0:
        return ""
    elevated, plain = written_levels(bridge)
    heights = {key: level - zero.metres for key, level in plain.items()}
    # The water's levels stand above the gauge's zero, and the bed near it.
    floors = {"bed_level": -NEAR_ZERO, "foundation_level": -_HIGH_SOFFIT}
    doubtful = [key for key, height in heights.items() if height > floors.get(key, 0.0)]
    datum = f"{findings.length(zero.metres)} {zero.datum}"
    if elevated and doubtful:
        are = "are read as gauge heights" if doubtful[1:] else "is read as a gauge height"
        return (
            f"{elevated[0]} is an elevation, but {' and '.join(doubtful)} {are}, above a zero of "
            f"{datum}; end each elevation with {zero.datum}, or write every level as a height"
        )
    if "fixed_marker" in doubtful and "bed_level" not in bridge and zero.metres > NEAR_ZERO:
        return (
            f"fixed_marker ({findings.length(plain['fixed_marker'])}) is read as a gauge height, "
            f"but could be an elevation, {findings.length(heights['fixed_marker'])} above the "
            f"gauge's zero of {datum}; if it is, end it with {zero.datum}, and if not, add "
            "bed_level as a gauge height"
        )
    return ""


def _level_doubts(bridge: Bridge, datum_doubt: str, findings: Findings) -> Iterator[str]:
    def level(metres: float) -> str:
        return findings.level(metres, bridge)

    marker, watch, relation = bridge.base_marker, bridge.watch_level, bridge.gauge_relation
    if datum_doubt:
        yield datum_doubt
    if bridge.soffit is not None and bridge.soffit - bridge.fixed_marker > _HIGH_SOFFIT:
        yield (
            f"soffit ({level(bridge.soffit)}) is far above fixed_marker "
            f"({level(bridge.fixed_marker)}); check its unit, and end an elevation with the name "
            "of its datum"
        )
    if watch is not None and watch >= marker:
        cure = "the datum of each" if datum_doubt else "whether the two are swapped"
        yield (
            f"watch_level ({level(watch)}) is not below the marker ({level(marker)}), so it gives "
            f"no warning of a closure; check {cure}"
        )
    if watch is not None and watch <= bridge.bed_level:
        yield (
            f"watch_level ({level(watch)}) is not above bed_level ({level(bridge.bed_level)}), so "
            "the bridge is always on watch; check both"
        )
    if relation and not relation.levels[0] <= marker <= relation.levels[-1]:
        yield (
            f"gauge_relation does not span the marker ({level(marker)}), so its end slope is "
            "carried on; add points, and check that each is [gauge height, level at the bridge]"
        )


def warn_of_places(bridges: Sequence[Bridge], zone: ZoneInfo | None, findings: Findings) -> None:
    """Note coordinates that are far from the time zone, or from the river's other bridges."""
    points = {
        bridge.id: (bridge.plan.latitude, bridge.plan.longitude)
        for bridge in bridges
        if bridge.plan.latitude is not None and bridge.plan.longitude is not None
    }
    meridian = _meridian(zone, findings.unit) if points else None
    doubts = {name: _against_zone(point, meridian) for name, point in points.items()}
    rest = {name: point for name, point in points.items() if not doubts[name]}
    if len(rest) > 2:
        latitudes, longitudes = zip(*rest.values(), strict=True)
        centre = median(latitudes), median(longitudes)
        doubts |= {name: _against_others(point, centre) for name, point in rest.items()}
    for name, (latitude, longitude) in points.items():
        if doubts[name]:
            findings.warn(
                place_of(name), f"latitude {latitude:g}, longitude {longitude:g} {doubts[name]}"
            )


def _meridian(zone: ZoneInfo | None, unit: Unit) -> float | None:
    """The longitude near which the river should lie, if the file suggests one."""
    if zone is None or "/" not in zone.key or zone.key.startswith("Etc/"):
        return _US_MERIDIAN if unit == FOOT else None
    offsets = [datetime(2025, month, 15, tzinfo=zone).utcoffset() for month in (1, 7)]
    return min(offset.total_seconds() for offset in offsets if offset is not None) / 240


def _corrections(point: _Point) -> Iterator[tuple[_Point, str]]:
    latitude, longitude = point
    yield (latitude, -longitude), "check the longitude's sign: west is negative"
    yield (-latitude, longitude), "check the latitude's sign: south is negative"
    if abs(longitude) <= 90:
        yield (longitude, latitude), "check whether the two are swapped"


def _against_zone(point: _Point, meridian: float | None) -> str:
    if point == (0, 0):
        return "is in the Atlantic; remove both if the place is not known"
    if meridian is None or _degrees_apart(point[1], meridian) <= _ZONE_WIDTH:
        return ""
    fits = (
        cure
        for (_, longitude), cure in _corrections(point)
        if _degrees_apart(longitude, meridian) <= _ZONE_WIDTH + 5
    )
    cure = next(fits, None)
    return f"is far from where the file's timezone or units suggest; {cure}" if cure else ""


def _against_others(point: _Point, centre: _Point) -> str:
    distance = _km_apart(point, centre)
    nearest, cure = min((_km_apart(other, centre), cure) for other, cure in _corrections(point))
    if distance < _NEARBY or nearest > distance / 5:
        if distance < _FAR:
            return ""
        cure = "check both"
    return f"is about {round(distance, -1):,.0f} km from the river's other bridges; {cure}"


def _degrees_apart(one: float, other: float) -> float:
    return abs((one - other + 180) % 360 - 180)


def _km_apart(one: _Point, other: _Point) -> float:
    across = _degrees_apart(one[1], other[1]) * math.cos(math.radians((one[0] + other[0]) / 2))
    return _KM_PER_DEGREE * math.hypot(one[0] - other[0], across)
