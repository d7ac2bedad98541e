"""The writes that a batch may ask for. They are applied in order, in one transaction."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Protocol

from scourwatch.journal import expiry
from scourwatch.journal.action_log import ActionEntry, log_action
from scourwatch.journal.backlog import last_expirable_reading, queue_assessments
from scourwatch.journal.closure_messages import PublicStatus, add_messages
from scourwatch.journal.database import Database
from scourwatch.journal.dead_letters import set_aside
from scourwatch.journal.events import EventLog, Gap, NetworkChange, Notice, ReadingSteps, Tick
from scourwatch.journal.history import Standing, add_standings
from scourwatch.journal.outbox import Outbox
from scourwatch.journal.requests import Requests
from scourwatch.journal.status_table import StatusTable
from scourwatch.monitor.events import Action, ClockStep, Forecast
from scourwatch.monitor.records import Alert, SensorStatus


class PendingWrite(Protocol):
    """A change to the journal that has been decided on and not yet made."""

    def apply(self, database: Database) -> None:
        """Make the change. The caller holds the transaction."""


@dataclass(frozen=True, slots=True)
class AddReadings:
    """Readings for the event log, one event to a step."""

    steps: ReadingSteps

    def apply(self, database: Database) -> None:
        EventLog(database).add_readings(self.steps)


@dataclass(frozen=True, slots=True)
class AddEvent:
    """Any other event for the log."""

    event: Forecast | Tick | NetworkChange | Notice | Action

    def apply(self, database: Database) -> None:
        EventLog(database).add(self.event)


@dataclass(frozen=True, slots=True)
class AddAlerts:
    """Alerts for the outbox. Those that it did not hold already are appended to `new`."""

    alerts: Sequence[Alert]
    new: list[Alert]

    def apply(self, database: Database) -> None:
        self.new.extend(Outbox(database).add(self.alerts))


@dataclass(frozen=True, slots=True)
class EndGap:
    """The state, alerts and network with which a time of no recording ended."""

    gap: Gap
    sources: Mapping[str, str]

    def apply(self, database: Database) -> None:
        events = EventLog(database)
        if events.sources() != dict(self.sources):
            events.add(NetworkChange(self.gap.time, self.sources))
        events.add(self.gap)
        Outbox(database).add(self.gap.alerts)


@dataclass(frozen=True, slots=True)
class SaveSnapshot:
    """The monitor's packed state, which also becomes the day's landmark if one is due."""

    now: float
    packed: bytes

    def apply(self, database: Database) -> None:
        EventLog(database).save_snapshot(self.packed)
        database.set("clock", self.now)
        expiry.mark(database, self.now, self.packed)


@dataclass(frozen=True, slots=True)
class SetFact:
    """A small fact that outlives a restart."""

    key: str
    value: object

    def apply(self, database: Database) -> None:
        database.set(self.key, self.value)


class UpdateFact(SetFact):
    """A fact that is written only if it has changed, so that an idle tick spares the disk."""

    def apply(self, database: Database) -> None:
        if database.get(self.key) != self.value:
            database.set(self.key, self.value)


@dataclass(frozen=True, slots=True)
class SetAside:
    """A message that could not be used, and why."""

    at: float
    source: str
    reason: str
    payload: bytes

    def apply(self, database: Database) -> None:
        set_aside(database, self.at, self.source, self.reason, self.payload)


@dataclass(frozen=True, slots=True)
class LogAction:
    """An entry for the log of operators' actions."""

    entry: ActionEntry

    def apply(self, database: Database) -> None:
        log_action(database, self.entry)


@dataclass(frozen=True, slots=True)
class AnswerRequest:
    """The reply to an action that a command asked for."""

    seq: int
    reply: dict[str, Any]

    def apply(self, database: Database) -> None:
        Requests(database).answer(self.seq, self.reply)


@dataclass(frozen=True, slots=True)
class FollowRenames:
    """A write that moves renamed bridges to their new ids. It precedes any write under those."""

    renamed: Mapping[str, str]
    bridges: Collection[str]

    def apply(self, database: Database) -> None:
        Outbox(database).follow_renames(self.renamed, self.bridges)


@dataclass(frozen=True, slots=True)
class FollowClockStep:
    """A jump of the clock, which must not age the stored readings."""

    step: ClockStep

    def apply(self, database: Database) -> None:
        expiry.follow_step(database, self.step)


@dataclass(frozen=True, slots=True)
class ExpireReadings:
    """One round of deleting readings that are over `keep` seconds old."""

    now: float
    keep: float

    def apply(self, database: Database) -> None:
        expiry.expire(database, self.now, self.keep, last_expirable_reading(database))


@dataclass(frozen=True, slots=True)
class ClearStatus:
    """The removal of every bridge and sensor from the status table."""

    def apply(self, database: Database) -> None:
        StatusTable(database).clear()


@dataclass(frozen=True, slots=True)
class SetBridgeStatus:
    """JSON assessments for the status table, by bridge."""

    records: Mapping[str, str]

    def apply(self, database: Database) -> None:
        StatusTable(database).set_bridges(self.records)


@dataclass(frozen=True, slots=True)
class AddClosureMessages:
    """Public statuses by bridge, of every bridge if `complete`. Those that are news are kept."""

    now: float
    statuses: Mapping[str, PublicStatus]
    complete: bool

    def apply(self, database: Database) -> None:
        add_messages(database, self.now, self.statuses, self.complete)


@dataclass(frozen=True, slots=True)
class SetSensorStatus:
    """Sensors' health for the status table."""

    sensors: Sequence[SensorStatus]

    def apply(self, database: Database) -> None:
        StatusTable(database).set_sensors(self.sensors)


@dataclass(frozen=True, slots=True)
class QueueAssessments:
    """Assessments for InfluxDB, each as its time and its JSON."""

    records: Sequence[tuple[float, str]]

    def apply(self, database: Database) -> None:
        queue_assessments(database, self.records)


@dataclass(frozen=True, slots=True)
class AddStandings:
    """Changes of marker or state, for the bridges' history."""

    standings: Sequence[Standing]

    def apply(self, database: Database) -> None:
        add_standings(database, self.standings)
