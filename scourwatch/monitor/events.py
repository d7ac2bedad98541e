"""What goes into the monitor. Times are seconds since 1970 in UTC, and values are SI."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import ClassVar, Literal, NamedTuple, get_args

CLOCK_TOLERANCE = 300.0
"""Clocks that differ by less than this agree."""

BY_MQTT = "MQTT"
"""The source of a forecast that was published to the gateway."""

Flag = Literal["good", "suspect", "fail", "missing"]
"""The quality flags of QARTOD, from best to worst."""
FLAGS: tuple[Flag, ...] = get_args(Flag)

Verdict = Literal["sound", "unsafe"]
"""What an inspector concluded."""


class Reading(NamedTuple):
    """One value from one sensor. A missing value is NaN."""

    time: float
    sensor: str
    value: float
    flag: Flag = "good"
    """The publisher's opinion. The monitor's own tests can only make it worse."""
    arrived: float | None = None
    """The gateway's clock on arrival; None for a record that is read at its own time."""
    live: bool = True
    """False for a stored value, such as a retained message: its arrival is no sign of life."""


@dataclass(frozen=True, slots=True)
class Forecast:
    """A gauge's forecast, or the failure to get one. Its field names are a stored format."""

    time: float
    """The gateway's clock on arrival."""
    sensor: str
    source: str
    issued: float | None = None
    """None where the source does not say."""
    points: tuple[tuple[float, float], ...] = ()
    """Times in order, each with a value of what the gauge measures. An empty forecast has none."""
    fault: str = ""
    """Why none could be had."""


@dataclass(frozen=True, slots=True)
class Inspection:
    """Someone has looked at the bridge."""

    stored_as: ClassVar[str] = "inspection"

    time: float
    bridge: str
    by: str
    finding: str = ""
    reopen: bool = True
    """Whether to reopen the bridge if it is closed. A verdict of unsafe overrides this."""
    scour: Mapping[str, float] = field(default_factory=dict)
    """Measured scour depths by pier id. Each counts until that pier is measured again."""
    repaired: bool = False
    """The holes have been filled, so scour measured before now no longer counts."""
    recorded: float | None = None
    """When it was entered, if that was later."""
    verdict: Verdict | None = None
    """Unsafe closes the bridge until a later inspection passes it. None passes it if `reopen`."""
    level: float | None = None
    """The water level that the inspector saw. Reopening needs it where the gauge cannot say."""


@dataclass(frozen=True, slots=True)
class Reopening:
    """Reopen a bridge on the strength of an inspection that is already recorded."""

    stored_as: ClassVar[str] = "reopening"

    time: float
    bridge: str
    by: str
    note: str = ""
    level: float | None = None
    """The water level that someone sees now. It is needed where the gauge cannot say."""


@dataclass(frozen=True, slots=True)
class Closing:
    """Close a bridge by hand, or because its state has been lost."""

    stored_as: ClassVar[str] = "closing"

    time: float
    bridge: str
    by: str
    note: str = ""
    inspect_now: bool = False
    """Go straight to awaiting inspection."""


@dataclass(frozen=True, slots=True)
class ServiceChange:
    """Take a sensor out of service, or put it back. Putting it back also clears a fault."""

    stored_as: ClassVar[str] = "service"

    time: float
    sensor: str
    by: str
    in_service: bool
    note: str = ""


@dataclass(frozen=True, slots=True)
class BarrierChange:
    """A crew's report that the barrier on the road is up, or down."""

    stored_as: ClassVar[str] = "barrier"

    time: float
    bridge: str
    by: str
    up: bool
    note: str = ""


@dataclass(frozen=True, slots=True)
class DebrisReport:
    """A patrol's report of debris at a pier, or at a bridge if no pier is named."""

    stored_as: ClassVar[str] = "debris"

    time: float
    bridge: str
    by: str
    pier: str = ""
    cleared: bool = False
    note: str = ""


@dataclass(frozen=True, slots=True)
class ClockStep:
    """The gateway's clock has jumped by `step` seconds and now reads `time`."""

    stored_as: ClassVar[str] = "clock"

    time: float
    step: float


Action = Inspection | Reopening | Closing | ServiceChange | BarrierChange | DebrisReport | ClockStep
