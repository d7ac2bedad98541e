"""Everything the monitor remembers, as plain data that a snapshot can hold.

These fields are a stored format: add one with a default, and never rename or remove one.
"Gateway time" is the clock of ticks and arrivals; every other time is a reading's own.
"""

from dataclasses import dataclass, field
from typing import Literal

from scourwatch.monitor.events import Flag
from scourwatch.monitor.records import State

Condition = Literal["waiting", "good", "suspect", "stuck", "failed"]


@dataclass(slots=True)
class SensorMemory:
    """What the quality tests need of a sensor's past."""

    measures: str
    condition: Condition = "waiting"
    silent: bool = False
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
    equal_run: int = 0
    dropped: bool = False
    """Whether the present run of equal values began with an implausible fall."""
    jump: list[float] | None = None
    """A jump awaiting the next reading: time, value, and its deadlines in gateway and own time."""
    spikes: list[list[float]] = field(default_factory=list)
    """Recent jumps that were contradicted, as time and value, so that a repeat is known."""
    fault_told: bool = False
    fault_times: list[float] = field(default_factory=list)
    good_run: int = 0
    late_since: float | None = None
    clock_told: bool = False


@dataclass(slots=True)
class ProbeMemory:
    """What one probe has shown of its pier's hole."""

    place: list[str]
    """Bridge and pier: evidence does not follow a probe that is moved."""
    latest: float | None = None
    latest_time: float | None = None
    deepest: float | None = None
    """In this flood, since the bridge's last inspection."""
    found: float | None = None
    """The hole that this flood found."""
    level_seen: float | None = None
    """The flood's highest level for as long as the probe was working."""
    peak_inspected: float | None = None
    """The flood's highest level before an inspection in it."""
    counts_after: float | None = None
    recent: list[list[float]] = field(default_factory=list)
    """Start, shallowest and deepest of each five minutes, for looking back when a flood begins."""


@dataclass(slots=True)
class BridgeMemory:
    """A bridge's water, its state, and why it is in that state."""

    name: str
    gauge: str
    state: State = "blind"
    level: float | None = None
    level_time: float | None = None
    trail: list[list[float]] = field(default_factory=list)
    """Times and levels of the last hour, for the rate of rise."""
    flood_peak: float | None = None
    """The three peaks are of this flood; outside one they are the present level."""
    peak_since_inspection: float | None = None
    peak_since_reopening: float | None = None
    counts_after: float | None = None
    """Late levels up to this time were settled by the last reopening."""
    held_open: list[list[float]] = field(default_factory=list)
    """Start, end and peak of past floods that passed the base marker."""
    watching: list[str] = field(default_factory=list)
    closed_at: float | None = None
    close_told: bool = False
    may_reopen_itself: bool = False
    danger_time: float | None = None
    """When a closing rule last held: an inspection before this says nothing."""
    down_since: float | None = None
    passed_inspection: float | None = None
    """The time of the latest inspection since the bridge closed."""
    soundings: dict[str, list[float]] = field(default_factory=dict)
    """Scour that inspections measured, by pier: time, depth, and the highest level to blame."""
    past: dict[str, list[list[float]]] = field(default_factory=dict)
    """By pier, for each earlier flood: its start, the scour, its level and the accuracy."""
    last_flood: list[float] | None = None
    """The start and peak of the last flood that reached this bridge."""
    holes: dict[str, float] = field(default_factory=dict)
    """By pier, the clear-water scour that the water has dug since the last sounding or repair."""
    holes_passed: dict[str, float] = field(default_factory=dict)
    """The same, as of the last reopening."""


@dataclass(slots=True)
class RiverMemory:
    """The river's own time, and the flood if there is one."""

    now: float | None = None
    """The time of the newest reading from any of its sensors."""
    decided: float = 0.0
    """The time of the last step that changed anything."""
    flood_start: float | None = None
    last_high: float | None = None
    clock_slack: float = 0.0
    """How far the gateway's clock has stepped back: readings that far ahead may be right."""
    alerts: int = 0
