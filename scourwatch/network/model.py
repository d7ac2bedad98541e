"""A validated network, in metres, seconds and cubic metres a second. Levels are gauge heights."""

import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal, NamedTuple, Protocol
from zoneinfo import ZoneInfo

import numpy as np

from scourwatch.network.feed import Feed, ForecastFeed
from scourwatch.network.relation import GaugeRelation
from scourwatch.physics import melville
from scourwatch.physics.channel import DepthTable, Hydraulics
from scourwatch.physics.curve import ScourCurve
from scourwatch.physics.fragility import (
    Exposure,
    Floats,
    Fragility,
    factor_moments,
    factor_quantile,
)
from scourwatch.units import Elevation, Unit

Measures = Literal["level", "discharge", "scour", "bed_elevation", "sonar_range"]
PayloadFormat = Literal["json", "senml", "things-stack", "chirpstack", "campbell"]
Nose = Literal["round", "square", "sharp"]
Preset = Literal["maroni", "lab", "field"]
Policy = Literal["cautious", "maroni"]
RaiseSource = Literal["bridge", "river", "policy", "coverage"]

DEFAULT_SCOUR_TIME = 3 * 3600.0


class Bounds(NamedTuple):
    """The lowest and highest valid readings."""

    low: float
    high: float


class Rating(Protocol):
    """The relation of discharge to level at a bridge. It rises, and is defined everywhere."""

    def level_at(self, discharge: float) -> float:
        """The gauge height at this discharge."""

    def discharge_at(self, level: float) -> float:
        """The discharge at this gauge height."""

    def levels_at(self, discharges: Floats) -> Floats:
        """`level_at` for an array of discharges that are not negative."""

    def discharges_at(self, levels: Floats) -> Floats:
        """`discharge_at` for an array of levels above the bed."""


@dataclass(frozen=True, slots=True)
class Sensor:
    """A gauge or a scour probe."""

    id: str
    measures: Measures
    unit: Unit
    every: float
    stale_after: float
    valid: Bounds
    """A reading outside these bounds (SI, of what the sensor measures) fails the range test."""
    jump: float
    """The most that level or scour can plausibly change in 15 minutes, in metres."""
    stuck_after: int
    """The fewest equal readings in a flood that can mean a stuck sensor."""
    accuracy: float
    resolution: float | None
    range: float | None
    """The scour depth, or the gauge's value, at and beyond which a reading is a lower bound."""
    unscoured: float
    """What a probe reads when there is no scour."""
    topic: str | None = None
    """The MQTT filter on which its messages come, where that is not its native topic."""
    format: PayloadFormat | None = None
    """None where each message is to be recognised by its content."""
    field: str | None = None
    time_field: str | None = None
    device: str | None = None
    """Whose messages are its own, where several devices share the topic."""
    scale: float | None = None
    """A message's number times this, plus `offset`, is the reading in the sensor's unit."""
    offset: float = 0.0
    raw_valid: tuple[float, float] | None = None
    """A message's number outside these bounds fails, whatever it would scale to."""
    feed: Feed | None = None
    """The agency's series that the daemon polls for it."""
    proven: bool = False
    """Whether a probe is known to follow the bed in a flood, so that "no scour" is believed."""
    jump_stated: bool = False
    """Whether the file gives `jump`, which is then the only limit on a gauge's fall."""
    datum: Elevation | None = None
    """The elevation of its zero, where the file states it."""
    forecast: ForecastFeed | None = None

    @property
    def is_native(self) -> bool:
        """Whether its messages are native ones, to be taken as they stand."""
        described = self.topic or self.format or self.field or self.time_field or self.device
        return not (described or self.scale or self.offset)

    @property
    def is_gauge(self) -> bool:
        """Whether it measures the water, rather than the bed."""
        return self.measures in ("level", "discharge")

    def scour(self, value: float) -> float:
        """The scour that a probe's reading shows: negative where the bed has risen."""
        if self.measures == "bed_elevation":
            return self.unscoured - value
        return value - self.unscoured


@dataclass(frozen=True, slots=True)
class PierGeometry:
    """A pier's shape, and the factors that its equations take."""

    width: float
    length: float
    skew: float = 0.0
    """Radians between its long axis and the flow."""
    nose: Nose = "round"
    shape_factor: float = 1.0
    """f_PS of BD 97/12."""
    bend_factor: float = 1.25
    """F_S of BD 97/12."""
    bed_factor: float = 1.1
    """K3 of HEC-18."""
    velocity_factor: float = 1.0
    """The velocity at this pier over the approach velocity."""
    skew_power: float = 1.0
    """The power of HEC-18's K2 that the river's calibration found."""
    wide_pier: bool = False
    """Whether HEC-18's optional Kw reduces its scour."""

    @property
    def projected_width(self) -> float:
        """The width that the flow meets."""
        return self.width * math.cos(self.skew) + self.length * abs(math.sin(self.skew))


@dataclass(frozen=True, slots=True)
class AbutmentSetting:
    """What NCHRP 24-20 needs to know of an abutment. Condition A uses only the first two."""

    condition: Literal["A", "B"]
    amplification: float
    setback: float | None = None
    side: Literal["left", "right"] | None = None
    overbank_flow: Rating | None = None
    """The discharge between the toe and the bank, where the engineer gives it."""
    grain_size: float | None = None


@dataclass(frozen=True, slots=True)
class Opening:
    """The water's way under a bridge."""

    width: float
    grain_size: float
    diverted: float = 1.0
    """The part of the floodplains' flow that the embankments turn into it."""
    depths: DepthTable | None = None
    """The mean depth in it before scour. None if it is that of the approach."""


@dataclass(frozen=True, slots=True)
class ClearWater:
    """How the hole at a pier grows with time, by Melville and Chiew (1999)."""

    width: float
    """The pier's projected width."""
    grain_size: float
    hydraulics: Hydraulics
    velocity_factor: float = 1.0

    def deepen(self, scour: float, level: float, seconds: float) -> float:
        """The local hole after this long at this level. It is never less than `scour`."""
        depth, velocity = self.hydraulics.depth_and_velocity(level)
        if depth <= 0 or velocity <= 0:
            return scour
        velocity *= self.velocity_factor
        return melville.deepen(scour, seconds, depth, velocity, self.width, self.grain_size)


@dataclass(frozen=True, slots=True)
class Pier:
    """One foundation in the river: a pier or an abutment.

    `scourwatch.network.components.scour_components` splits its design scour into parts.
    """

    id: str
    foundation_depth: float
    fragility: Fragility
    method: str
    """Where the curve comes from: the name of a set of equations, or "table"."""
    curve: ScourCurve
    probe: str | None
    threshold: float
    """The known scour depth at which the fragility curve equals the bridge's accepted risk."""
    critical_scour: float | None
    kind: Literal["pier", "abutment"] = "pier"
    geometry: PierGeometry | None = None
    """None for an abutment, and for a pier with a table and no width."""
    abutment: AbutmentSetting | None = None
    """Present where `method` is "nchrp"."""
    ground_level: float | None = None
    """The unscoured ground at an abutment's toe, where that is not the bridge's bed level."""
    clear_water: ClearWater | None = None
    """Present for each pier, but no abutment, of a bridge that says `clear_water = true`."""

    @property
    def label(self) -> str:
        """Its name in a sentence, such as "pier p1" or "abutment west"."""
        return f"{self.kind} {self.id}"


@dataclass(frozen=True, slots=True)
class PlanOfAction:
    """What the owner's plan says of a bridge, for the people who must act."""

    latitude: float | None = None
    longitude: float | None = None
    """Both are degrees in WGS 84."""
    road: str | None = None
    detour: str | None = None
    contact: str | None = None
    notes: str | None = None
    plan_url: str | None = None


@dataclass(frozen=True, slots=True)
class Bridge:
    """A bridge, its gauge and the rules by which it closes and reopens."""

    id: str
    name: str
    gauge: str
    rating: Rating | None
    """Always present when the gauge measures discharge."""
    piers: tuple[Pier, ...]
    """Empty at a marker-only bridge, whose marker never moves and whose `accepted_risk` is 0."""
    bed_level: float
    fixed_marker: float
    soffit: float | None
    accepted_risk: float
    base_marker: float
    """The marker with no probe evidence."""
    highest_marker: float
    """The lower of the soffit and `max_raise` of the depth above the base marker."""
    flood_level: float
    """`flood_fraction` of the depth at the fixed marker, and never above the base marker."""
    watch_margin: float
    """Water this close below the marker puts the bridge on watch."""
    watch_ahead: float
    """So does water that is due at the marker within this time."""
    reopen: Literal["inspection", "automatic"]
    reopen_margin: float
    """The water is down when it is this far below the marker."""
    reopen_after: float
    """How long the water must stay down before an automatic reopening."""
    priority_factor: float
    grain_size: float | None = None
    """The bed's median."""
    hydraulics: Hydraulics | None = None
    """The approach flow. None unless a channel or a flow table gives its velocity."""
    opening: Opening | None = None
    """Present where any pier's scour comes from equations."""
    closure_cost: float | None = None
    failure_cost: float | None = None
    """In the file's own currency. It may be given without `closure_cost`."""
    scour_time: float = DEFAULT_SCOUR_TIME
    """The time in which a hole deepens by 63% of what it lacks of its design scour."""
    max_raise: float = 0.0
    """The limit on a raise that gave `highest_marker`, as a part of the base marker's depth."""
    max_raise_source: RaiseSource = "coverage"
    """The table that states it, or else the kind of default: the paper's policy, or by probes."""
    watch_level: float | None = None
    """The plan's monitoring level: water at or above it puts the bridge on watch."""
    plan: PlanOfAction = PlanOfAction()
    gauge_relation: GaugeRelation | None = None
    """The level here for a height at a gauge that is some way off."""
    travel_time: float = 0.0
    """How long the water takes from the gauge to the bridge."""
    flow_unit: Unit | None = None
    """Present where its levels are written, and so are told, as discharges through `rating`."""
    nominal_levels: bool = False
    """Whether `rating` is a stand-in, so that its levels keep their order but measure nothing."""

    def levels_from(self, gauge: Sensor) -> Callable[[float], float]:
        """What turns a value of its gauge, which may measure discharge, into the level here."""
        if gauge.measures == "discharge" and self.rating is not None:
            return self.rating.level_at
        return float if self.gauge_relation is None else self.gauge_relation

    def level_of(self, gauge: Sensor, value: float) -> float:
        """The level here for one value of its gauge."""
        return self.levels_from(gauge)(value)


@dataclass(frozen=True, slots=True)
class Shares:
    """The parts of the error's variance that a river, a bridge and a pier own. They sum to 1."""

    river: float
    bridge: float
    pier: float


@dataclass(frozen=True, slots=True)
class Uncertainty:
    """The error of design scour.

    True scour is design scour times max(z, 0)^(1/power), with z ~ Normal(mean, sd²).
    """

    power: float
    mean: float
    sd: float
    shares: Shares
    carry_over: float = 0.0
    """The part of the error's variance that persists from flood to flood, from 0 to 0.95."""
    preset: Preset | None = None
    """The preset, named or by default, that supplied whatever the file left out."""
    overrides: tuple[str, ...] = field(default=(), compare=False)
    """The keys that the file gave in place of the preset's."""

    @property
    def mean_factor(self) -> float:
        """The mean of true scour over design scour, before any evidence."""
        return float(factor_moments(np.array([self.mean]), np.array([self.sd]), self.power)[0][0])

    @property
    def low_factor(self) -> float:
        """Its 5% quantile: a hole that is smaller than this is too good to be true."""
        return float(factor_quantile(np.array(self.mean), np.array(self.sd), self.power, 0.05))

    def exposure(self, fragilities: Iterable[Fragility]) -> Exposure:
        """Piers with these fragilities, before any evidence."""
        mean, sd = np.array([(each.mean, each.sd) for each in fragilities]).T
        return Exposure(
            np.full_like(mean, self.mean), np.full_like(sd, self.sd), mean, sd, self.power
        )


@dataclass(frozen=True, slots=True)
class River:
    """One river with its sensors and bridges, as one network file describes it."""

    name: str
    timezone: ZoneInfo
    length_unit: Unit
    """The unit in which people are told levels and depths: metres or feet."""
    uncertainty: Uncertainty
    sensors: tuple[Sensor, ...]
    bridges: tuple[Bridge, ...]
    warnings: tuple[str, ...]
    """What `check` should say about a file that is valid but doubtful."""
    policy: Policy = "cautious"
    """How probes are read: with scour that lags the water, or as in Maroni et al. (2023)."""


@dataclass(frozen=True)
class Network:
    """One river or a fleet of them. River names, sensor ids and bridge ids are unique in it."""

    rivers: tuple[River, ...]
    sources: Mapping[str, str]
    """Each file's name and text: enough to build this network again."""

    @cached_property
    def sensors(self) -> Mapping[str, Sensor]:
        """Every sensor, by id."""
        return {sensor.id: sensor for river in self.rivers for sensor in river.sensors}

    @cached_property
    def bridges(self) -> Mapping[str, Bridge]:
        """Every bridge, by id."""
        return {bridge.id: bridge for river in self.rivers for bridge in river.bridges}

    @cached_property
    def river_of_sensor(self) -> Mapping[str, River]:
        """The river that each sensor stands in."""
        return {sensor.id: river for river in self.rivers for sensor in river.sensors}

    @cached_property
    def river_of_bridge(self) -> Mapping[str, River]:
        """The river that each bridge crosses."""
        return {bridge.id: river for river in self.rivers for bridge in river.bridges}
