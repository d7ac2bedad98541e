"""Each bridge's rating and each pier's design scour curve, by the method that it names."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np

from scourwatch.network.findings import Findings, place_of
from scourwatch.network.model import Rating
from scourwatch.network.schema.bridge import BridgeTable
from scourwatch.network.schema.pier import PierTable
from scourwatch.network.schema.values import Points
from scourwatch.physics import bd97
from scourwatch.physics.curve import ScourCurve
from scourwatch.physics.fragility import Floats
from scourwatch.physics.hydraulics import ManningRating, TableRating

# Depths as parts of the depth at the fixed marker. They crowd towards the bed, where local scour
# climbs steeply; above the marker each is a fixed ratio more than the last.
_BELOW_MARKER = np.linspace(0, 1, 21)[:-1] ** 2
_RATIO_ABOVE = 1.08


@dataclass(frozen=True)
class Site:
    """The flow at one bridge, at the levels where its equations are worked."""

    bridge: BridgeTable
    rating: Rating | None
    deepest: float
    """The greatest depth of water that the curves must cover."""

    @cached_property
    def levels(self) -> list[float]:
        """From the bed to past `deepest`, with the fixed marker as an exact point."""
        bed, marker = self.bridge.bed_level, self.bridge.fixed_marker
        steps = max(math.ceil(math.log(self.deepest / (marker - bed), _RATIO_ABOVE)), 1)
        below = bed + (marker - bed) * _BELOW_MARKER
        above = bed + (marker - bed) * _RATIO_ABOVE ** np.arange(1, steps + 1)
        return [*below.tolist(), marker, *above.tolist()]

    @cached_property
    def depths(self) -> Floats:
        """The approach depth at each level."""
        return np.array([level - self.bridge.bed_level for level in self.levels])

    @cached_property
    def bd97_constriction(self) -> Floats:
        """D_C,ave at each level, which the bridge's piers share."""
        bridge, rating = self.bridge, self.rating
        if not (rating and bridge.channel and bridge.opening_width and bridge.grain_size):
            raise AssertionError("_check_bd97 comes first")
        flows = np.array([0.0, *map(rating.discharge_at, self.levels[1:])])
        return bd97.constriction_scour(
            self.depths, flows, bridge.channel.width, bridge.opening_width, bridge.grain_size
        )


def build_rating(bridge: BridgeTable, findings: Findings) -> Rating | None:
    """From the bridge's table or its channel, if it gives either."""
    if bridge.rating:
        _check_span("rating", bridge.rating, bridge, place_of(bridge.id), findings)
        return TableRating(*zip(*_joined_to_bed(bridge.rating, bridge.bed_level), strict=True))
    channel = bridge.channel
    if channel is None or channel.slope is None or channel.manning_n is None:
        return None
    return ManningRating(channel.width, channel.slope, channel.manning_n, bridge.bed_level)


def build_curves(site: Site, findings: Findings) -> list[ScourCurve]:
    """A curve for each pier, or none if the bridge lacks what their methods need."""
    bridge = site.bridge
    faults = len(findings.errors)
    for name in dict.fromkeys(pier.method for pier in bridge.pier):
        _METHODS[name].check(site, findings)
    if len(findings.errors) > faults:
        return []
    return [_METHODS[pier.method].curve(site, pier) for pier in bridge.pier]


def _joined_to_bed(points: Points, bed_level: float) -> Points:
    level, value = points[0]
    return ((bed_level, 0.0), *points) if level > bed_level and value > 0 else points


def _check_span(
    key: str, points: Points, bridge: BridgeTable, place: str, findings: Findings
) -> None:
    """A table that misses the marker is guesswork where it matters, or is on another datum."""
    if points[-1][0] < bridge.closing_level:
        findings.warn(
            place,
            f"{key} ends below the fixed marker, so its last slope is carried on; "
            "add points up to the soffit",
        )
    elif points[0][0] > bridge.fixed_marker:
        findings.warn(
            place,
            f"{key} starts above the fixed marker; check that its levels are gauge heights, "
            "and add lower points",
        )


def _check_tables(site: Site, findings: Findings) -> None:
    for pier in site.bridge.pier:
        if not pier.scour_curve:
            continue
        place = place_of(site.bridge.id, pier.id)
        _check_span("scour_curve", pier.scour_curve, site.bridge, place, findings)
        if any(after < before for (_, before), (_, after) in pairwise(pier.scour_curve)):
            findings.warn(
                place, "scour_curve falls as the water rises; its running maximum is used"
            )


def _table_curve(site: Site, pier: PierTable) -> ScourCurve:
    return ScourCurve.through(_joined_to_bed(pier.scour_curve, site.bridge.bed_level))


def _check_bd97(site: Site, findings: Findings) -> None:
    bridge, place = site.bridge, place_of(site.bridge.id)
    for given, key, sample in (
        (bridge.channel, "channel", '{ width = "30 m", slope = 0.001, manning_n = 0.035 }'),
        (bridge.opening_width, "opening_width", '"25 m"'),
        (bridge.grain_size, "grain_size", '"20 mm"'),
    ):
        if given is None:
            findings.refuse(
                place,
                f'{key} is missing, and method = "bd97" needs it; '
                f"add it, for example {key} = {sample}",
            )
    if bridge.channel is None:
        return
    if site.rating is None:
        findings.refuse(
            place,
            'method = "bd97" needs the discharge at each level; '
            "add slope and manning_n to the channel, or add a rating",
        )
    if bridge.opening_width is not None and bridge.opening_width > bridge.channel.width:
        findings.warn(
            place,
            "opening_width is more than the channel's width; "
            "it should count only the water's way between abutments and piers",
        )


def _bd97_curve(site: Site, pier: PierTable) -> ScourCurve:
    assert pier.width is not None
    constriction = pier.bend_factor * site.bd97_constriction
    # The pier stands in the deepened flow, which gives the deeper hole.
    local = bd97.local_scour(
        site.depths + constriction,
        pier.width,
        pier.length or pier.width,
        pier.skew,
        pier.shape_factor,
    )
    return ScourCurve.through(zip(site.levels, (constriction + local).tolist(), strict=True))


@dataclass(frozen=True, slots=True)
class _Method:
    check: Callable[[Site, Findings], None]
    """Run once for each bridge that has a pier of this method."""
    curve: Callable[[Site, PierTable], ScourCurve]


_METHODS = {
    "table": _Method(_check_tables, _table_curve),
    "bd97": _Method(_check_bd97, _bd97_curve),
}
