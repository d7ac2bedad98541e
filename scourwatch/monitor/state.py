"""Everything that the monitor remembers, as plain data that a snapshot can hold.

These fields are a stored format. Add one with a default; to rename or remove one, add a migration
to `snapshot.py`. "Gateway time" is the clock of ticks and arrivals; every other time is a
reading's own.
"""

from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from scourwatch.monitor.events import Flag, Verdict
from scourwatch.monitor.records import CLOSED_STATES, ForecastStatus, State

Condition = Literal[
    "waiting", "good", "suspect", "stuck", "failed", "implausible", "overruled", "over range"
]


class Timed(NamedTuple):
    """A value and its time."""

    time: float
    value: float


class Jump(NamedTuple):
    """An implausible reading that waits for the next one to confirm or contradict it."""

    time: float
    value: float
    gateway_due: float
    """The gateway time at which it stops waiting."""
    own_due: float
    """The same, by the river's newest reading."""
    wait: float = 0.0
    """The same, as seconds after `time` by the sensor's own readings."""
    repeat: Timed | None = None
    """A second reading that agreed, where a third is needed."""
    quiet: bool = False
    """Whether no alert is sent for it, because the sensor is known to spike."""
    returns_at: float | None = None
    """Present if it is a move towards safety in a flood; see `SensorState.returns_at`."""


@dataclass(slots=True)
class HeldForecast:
    """A gauge's latest forecast, in what the gauge measures."""

    source: str
    issued: float | None = None
    points: list[Timed] = field(default_factory=list)
    fault: str = ""
    """Why the latest attempt to get a newer one failed."""
    offset: float | None = None
    """How far it starts above the gauge, if that is so far that it is not believed."""
    compared: bool = False
    """Whether a reading within its span has settled that."""
    doubt_told: bool = False
    datum_alert: float | None = None
    """Whether people know of the present offset, and when they were last told of one."""
    ahead: float = 0.0
    """How far its stamp was ahead of its arrival, which `issued` then holds."""
    misdated: float | None = None
    """The last stamp that was ahead, by which that issue is known if it comes again."""


@dataclass(slots=True)
class SensorState:
    """What the quality tests need of a sensor's past."""

    measures: str
    condition: Condition = "waiting"
    silent: bool = False
    late: bool = False
    """Whether its newest reading was already stale when it arrived."""
    backlog_due: float | None = None
    """While old readings are arriving, the gateway time by which the next is expected."""
    always_late: bool = False
    """Whether its readings are late for some other reason than a backlog that is clearing."""
    aged: bool = False
    """Whether a probe's newest reading is too old to raise a marker."""
    in_service: bool = True
    heard: float | None = None
    """Gateway time of the last sign of life, or of the start of the wait for one."""
    time: float | None = None
    """The newest reading of any quality, and its flag."""
    flag: Flag = "good"
    gateway_stamped: bool = False
    """Whether that reading took its time from the gateway's clock."""
    accepted_time: float | None = None
    accepted_value: float | None = None
    flood_peak: Timed | None = None
    """A gauge's highest reading of this flood, for a bridge that is added during it."""
    equal_run: int = 0
    failed_run: int = 0
    out_of_range: float | None = None
    """The value of its latest failed reading, if the range test is what failed it."""
    good_run: int = 0
    jump: Jump | None = None
    returns_at: float | None = None
    """After an implausible move towards safety, the level or scour that ends the fault."""
    dropped_by: float | None = None
    """How far a gauge dropped. Only a step back up ends that fault, not the river's own rise."""
    spikes: list[Timed] = field(default_factory=list)
    """Recent jumps that were contradicted."""
    failures: list[float] = field(default_factory=list)
    """The times of recent failed readings."""
    fault_told: bool = False
    fault_times: list[float] = field(default_factory=list)
    late_since: float | None = None
    clock_told: bool = False
    forecast: HeldForecast | None = None


class Hole(NamedTuple):
    """Measured scour at a pier that no probe is following."""

    time: float
    scour: float
    level: float
    """The level that dug it; for a sounding, the highest level that may have done so."""


class Slot(NamedTuple):
    """Five minutes of a probe's readings. Scour is negative where the bed has risen."""

    time: float
    shallowest: float
    deepest: float


class Development(NamedTuple):
    """The level at a bridge, and the design scour that had developed at one pier by then."""

    time: float
    level: float
    developed: float


class Pair(NamedTuple):
    """A probe's reading, and the design scour that had developed when it was taken."""

    time: float
    scour: float
    developed: float


class Unpaired(NamedTuple):
    """A probe's reading that waits for the gauge's reading of the same time."""

    time: float
    scour: float
    good: bool


class Overruled(NamedTuple):
    """A probe's reading that a sounding has shown to be false."""

    read: float
    sounded: float
    returned: bool = False
    """Whether the probe has since agreed with the sounding."""


@dataclass(slots=True)
class FloodPairs:
    """What a probe's paired readings have shown in this flood."""

    deepest: float
    sustained: float
    """The deepest that two readings in a row have reached."""
    baseline: Pair
    """The bed at the low water before the flood."""
    peak: float
    """The highest level up to the latest paired reading."""
    steps: list[Timed] = field(default_factory=list)
    """The last few depths at which `deepest` stood, each with the time at which it left it."""
    least_factor: float = 0.0
    """A lower bound on true over design scour, from the water in which the hole deepened."""
    peak_missed: float | None = None
    """A peak that passed while the probe was silent."""


@dataclass(slots=True)
class ProbeState:
    """What one probe has shown of its pier's hole."""

    bridge: str
    pier: str
    latest: float | None = None
    latest_time: float | None = None
    deepest: float | None = None
    """In this flood, since the pier was last sounded or repaired."""
    found: float | None = None
    """The hole that this flood found."""
    level_seen: float | None = None
    """The flood's highest level for as long as the probe was working."""
    peak_inspected: float | None = None
    """The flood's highest level before a sounding in it."""
    counts_after: float | None = None
    """Late readings up to this time were settled by a sounding or a repair."""
    recent: list[Slot] = field(default_factory=list)
    history: list[Development] = field(default_factory=list)
    gap_end: float | None = None
    """When the last gap in the gauge's readings ended."""
    refused_until: float | None = None
    """The latest time for which a faulty gauge gave a level. None up to then is ever added."""
    unpaired: list[Unpaired] = field(default_factory=list)
    paired: Pair | None = None
    """The latest good reading that has been paired."""
    flood: FloodPairs | None = None
    old_bed: float | None = 0.0
    """The scour before the flood, or zero if that is less; None until the next reading."""
    crest_deepest: float | None = None
    """The deepest reading since the water last came near the flood's peak."""
    last_dug: Timed | None = None
    """The hole of the last flood that reached its bridge, and when that flood ended."""
    overruled: Overruled | None = None
    evidence: Hole | None = None
    """Its present evidence, which stays with the pier if the probe is moved or removed."""


class PastHole(NamedTuple):
    """The scour that an earlier flood dug at a pier."""

    flood_start: float
    scour: float
    level: float
    accuracy: float


class Flood(NamedTuple):
    """A flood at one bridge."""

    start: float
    peak: float


class SettledPeak(NamedTuple):
    """A spell above the base marker that has been dealt with, so that a repeat closes nothing."""

    start: float
    end: float
    peak: float


class Trend(NamedTuple):
    """A level and its rate of rise in metres a second, if that was known."""

    time: float
    level: float
    rate: float | None


class Steady(NamedTuple):
    """The start of a spell in which the level has hardly moved."""

    trend: Trend
    river_stage: float
    stuck: bool = False
    """Whether the rest of the river has shown that the water cannot have been steady."""


class Barrier(NamedTuple):
    """The latest report of a bridge's barrier."""

    up: bool
    time: float
    by: str


class Expectation(NamedTuple):
    """What a forecast means for a bridge: the `forecast` fields of its assessment, in order."""

    status: ForecastStatus | None = None
    source: str | None = None
    issued: float | None = None
    peak: float | None = None
    peak_time: float | None = None
    close_time: float | None = None
    fall_time: float | None = None
    announced_time: float | None = None


@dataclass(slots=True)
class ForecastAlerts:
    """What people have been told to expect at a bridge."""

    close_time: float | None = None
    put_back: float | None = None
    called_off: float | None = None
    """These two are the times of the last such alerts."""


@dataclass(slots=True)
class TideState:
    """The water's recent turning points."""

    rising: bool = True
    turn: Timed | None = None
    """The highest level of this rise, or the lowest of this fall."""
    crests: list[Timed] = field(default_factory=list)
    trough: float | None = None


@dataclass(slots=True)
class BridgeState:
    """A bridge's water, its status, and why it has that status."""

    name: str
    gauge: str
    fixed_marker: float | None = None
    piers: list[str] = field(default_factory=list)
    """With the three fields above, this is how a renamed bridge or pier is recognised."""
    status: State = State.BLIND
    level: float | None = None
    level_time: float | None = None
    trail: list[Timed] = field(default_factory=list)
    """The levels of the last hour, for the rate of rise."""
    stage_trail: list[float] = field(default_factory=list)
    """`RiverState.stage` at each of those times."""
    upstream: list[Timed] = field(default_factory=list)
    """With a travel time, the levels that have left the gauge, by the time at which they did."""
    at_gauge: "BridgeState | None" = None
    """With a travel time, the water as if there were none, by which the gauge is judged."""
    datum_told: bool = False
    """Whether people have been told that the gauge reads below the bed."""
    unchanged: Trend | None = None
    """The trend with which the present run of equal levels began."""
    steady: Steady | None = None
    tide: TideState = field(default_factory=TideState)
    flood_peak: float | None = None
    """The three peaks are of this flood; outside one they are the present level."""
    peak_since_inspection: float | None = None
    peak_since_reopening: float | None = None
    flood_peak_time: float | None = None
    cleared_peak: Timed | None = None
    """A peak that the bridge stayed open through. Only deeper scour can close it for that."""
    counts_after: float | None = None
    """Late levels up to this time were settled by the last reopening."""
    lowered_by: float = 0.0
    """How far the marker stands below the base marker."""
    held_down_by: float = 0.0
    """The least that it stays below, after an edit of the network file in a flood lifted it."""
    held_open: list[SettledPeak] = field(default_factory=list)
    watching: list[str] = field(default_factory=list)
    crew_level: float | None = None
    """The closing level that a blind bridge's crew was last given."""
    crew_knows_flood: bool = False
    closed_at: float | None = None
    close_told: bool = False
    inherited_closure: str | None = None
    """The name of a closed bridge, gone from the network file, that this one may be."""
    may_reopen_itself: bool = False
    danger_time: float | None = None
    """When a closing rule last held: an inspection before this says nothing."""
    down_since: float | None = None
    passed_inspection: float | None = None
    """The time of the latest inspection since the bridge closed."""
    verdict: Verdict | None = None
    verdict_time: float | None = None
    barrier: Barrier | None = None
    debris: dict[str, str] = field(default_factory=dict)
    """Who reported it and what they said, by pier; under "" if no pier was named."""
    soundings: dict[str, Hole] = field(default_factory=dict)
    standing: dict[str, Hole] = field(default_factory=dict)
    """By pier, what a probe measured before it was lost, moved or removed."""
    past: dict[str, list[PastHole]] = field(default_factory=dict)
    last_flood: Flood | None = None
    """The last flood that reached this bridge."""
    holes: dict[str, float] = field(default_factory=dict)
    """By pier, the clear-water scour that the water has dug since the last sounding or repair."""
    holes_passed: dict[str, float] = field(default_factory=dict)
    """The same, as of the last reopening."""
    forecast: Expectation | None = None
    forecast_time: float | None = None
    """When that was last worked out."""
    forecast_alerts: ForecastAlerts | None = None

    @property
    def closed(self) -> bool:
        """Whether it is closed to traffic, awaiting inspection or not."""
        return self.status in CLOSED_STATES


@dataclass(slots=True)
class RiverState:
    """The river's own time, and the flood if there is one."""

    now: float | None = None
    """The time of the newest reading from any of its sensors."""
    decided: float = 0.0
    """The time of the last step that changed anything."""
    flood_start: float | None = None
    last_high: float | None = None
    stage: float = 0.0
    """The sum of its gauges' rises in floods, each as a part of the depth at a fixed marker."""
    clock_slack: float = 0.0
    """How far the gateway's clock has stepped back: readings that far ahead may be right."""
    alerts: int = 0
    forecast_alerts: int = 0


@dataclass(slots=True)
class NetworkState:
    """The state of every part of a network, by name or id."""

    rivers: dict[str, RiverState] = field(default_factory=dict)
    sensors: dict[str, SensorState] = field(default_factory=dict)
    probes: dict[str, ProbeState] = field(default_factory=dict)
    bridges: dict[str, BridgeState] = field(default_factory=dict)
    """This also holds the closed bridges that have left the network file, in case they return."""
    homes: dict[str, str] = field(default_factory=dict)
    """The river of each bridge that is in the network file."""
