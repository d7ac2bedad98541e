"""What the console needs from the daemon. Times are seconds since 1970, and lengths metres."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any, Protocol, TypeVar

from scourwatch.actions.definition import AlertAction, Selection
from scourwatch.errors import ActionRefused, InputError, NotFound, Unavailable
from scourwatch.journal.action_log import ActionEntry
from scourwatch.journal.closure_messages import ClosureMessage
from scourwatch.journal.database import Database
from scourwatch.journal.delivery_log import DeliveryRecord
from scourwatch.journal.history import FlaggedReading, HistoryPoint
from scourwatch.journal.outbox import Entry
from scourwatch.monitor.events import Action
from scourwatch.monitor.records import Alert, BridgeForecast, SensorStatus
from scourwatch.network.model import Network
from scourwatch.reports.status import Overview

Result = TypeVar("Result")


@dataclass(frozen=True, slots=True)
class BridgeDetail:
    """One bridge, with its gauge first among the sensors."""

    record: Mapping[str, Any]
    marker_reason: str
    sensors: tuple[SensorStatus, ...]


@dataclass(frozen=True, slots=True)
class Condition:
    """How the daemon itself is doing."""

    healthy: bool
    broker_connected: bool
    recording: bool
    broker_wanted: bool = True

    def record(self) -> dict[str, str]:
        """The body of `/healthz`."""
        report = {
            "status": "ok" if self.healthy else "failing",
            "broker": "connected" if self.broker_connected else "disconnected",
        }
        if not self.broker_wanted:
            report["broker"] = "off"
        return report if self.recording else {**report, "journal": "not recording"}


def status_of(error: InputError) -> int:
    """The HTTP status for an error that a backend or an action raised."""
    statuses = {NotFound: 404, ActionRefused: 409, Unavailable: 503}
    return next((status for kind, status in statuses.items() if isinstance(error, kind)), 422)


class Backend(Protocol):
    """The daemon's interface to the console, which any thread may call.

    The first five methods never wait; keep the rest off the event loop.
    """

    @property
    def network(self) -> Network:
        """The network in force."""

    def now(self) -> float:
        """The daemon's clock, which in a demonstration is not the machine's."""

    def condition(self) -> Condition:
        """How the daemon is doing."""

    def busy(self) -> bool:
        """Whether a decision or a fresh alert is in hand, to which requests should give way."""

    def paced(self, items: Iterable[Result]) -> Iterator[Result]:
        """The same items, with a pause whenever a decision is being made.

        Use it for any loop over every bridge, since threads share one interpreter.
        """

    def sensors(self) -> Mapping[str, SensorStatus]:
        """Every sensor's health, by id."""

    def overview(self) -> Overview:
        """Every bridge's latest assessment."""

    def bridge(self, bridge: str) -> BridgeDetail:
        """One bridge, or raise NotFound."""

    def forecast(self, bridge: str) -> BridgeForecast | None:
        """The water that is expected at a bridge; None if it has no forecast. Raises NotFound."""

    def history(
        self, bridge: str, start: float, end: float, points: int = 1000
    ) -> list[HistoryPoint]:
        """At most `points`, in time order. Thinning keeps peaks, lowest markers and closures."""

    def readings(
        self, sensor: str, start: float, end: float, slices: int = 400
    ) -> list[FlaggedReading]:
        """A sensor's readings in time order, thinned to each flag's extremes in each slice."""

    def alerts(
        self, count: int = 50, bridge: str | None = None, before: str | None = None
    ) -> list[Entry]:
        """Newest first. For the next page, give the last one's id as `before`."""

    def unacknowledged(self) -> list[Entry]:
        """The closures that await acknowledgement, oldest first."""

    def closure_messages(self, since: float) -> tuple[str, list[ClosureMessage]]:
        """The gateway's name as a sender, and the messages of closures not ended before then."""

    def closure_messages_up_to(self, message: str) -> list[ClosureMessage]:
        """One closure's messages, oldest first and ending with this one, or raise NotFound."""

    def deliveries(self, alerts: Iterable[str]) -> dict[str, list[DeliveryRecord]]:
        """Who was told of each of these alerts, by its id."""

    def undelivered(self) -> int:
        """How many deliveries of alerts are waiting."""

    def actions(
        self, count: int = 50, bridge: str | None = None, before: int | None = None
    ) -> list[ActionEntry]:
        """What operators did, newest first. A bridge's include those on its sensors."""

    def read_journal(self, read: Callable[[Database], Result]) -> Result:
        """What `read` makes of the journal at one moment, on a connection of its own."""

    def act(self, action: Action, operator: str | None = None) -> list[Alert]:
        """Take an action and return its alerts. `operator` defaults to the action's `by`.

        It is dated now, unless it is an inspection with an earlier time. A refusal raises
        ActionRefused, and changes nothing.
        """

    def select(self, action: AlertAction, selection: Selection) -> list[Entry]:
        """The alerts that an operator has named for this action, or raise InputError."""

    def acknowledge(self, alert_id: str, by: str, note: str = "", /) -> Entry:
        """End an alert's reminders, or raise NotFound. The first name given stands."""
