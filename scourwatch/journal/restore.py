"""Take journalled steps again, to find where the monitor had got to."""

import logging
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

from scourwatch.errors import InputError
from scourwatch.journal.database import Database
from scourwatch.journal.events import Event, EventLog, Gap, NetworkChange, Notice, Tick
from scourwatch.monitor.events import Forecast
from scourwatch.monitor.monitor import Monitor
from scourwatch.monitor.records import Alert
from scourwatch.network.findings import NetworkError
from scourwatch.network.loading import network_from_sources
from scourwatch.network.model import Network

log = logging.getLogger(__name__)

_REPLAYED_BY = "numpy"


@dataclass(frozen=True, slots=True)
class Past:
    """All that a start needs from earlier runs. The defaults are those of a new journal."""

    state: dict[str, Any] | Monitor | None = None
    """A snapshot, or the monitor that has replayed the events after one."""
    sources: dict[str, str] | None = None
    event: int = 0
    clock: float | None = None
    """The gateway's clock at the last write."""
    client_id: str | None = None
    from_backup: bool = False
    alerts: tuple[Alert, ...] = ()
    """Raised since the snapshot. They are already stored, unless an upgrade changed a decision."""
    unrecorded: tuple[Alert, ...] | None = None
    """If this comes from memory and is ahead of the journal, the alerts that the journal lacks."""
    closed: frozenset[str] = frozenset()
    """The bridges that were closed at the journal's end, whatever a replay now makes of them."""
    renamed: Mapping[str, str] = field(default_factory=dict)
    """If this comes from memory, the bridges' new ids that the journal has still to follow."""

    def monitor(self, network: Network, engine: str) -> Monitor:
        """A monitor that carries on from here. Call this once."""
        state = self.state
        if isinstance(state, Monitor) and state.network is network and engine == _REPLAYED_BY:
            return state  # a large network takes seconds to build again
        return Monitor(network, engine, _as_snapshot(state))


def _as_snapshot(state: dict[str, Any] | Monitor | None) -> dict[str, Any] | None:
    return state.snapshot() if isinstance(state, Monitor) else state


def take_again(monitor: Monitor, event: Event, engine: str) -> tuple[Monitor, list[Alert]]:
    """The monitor after one journalled step, and the alerts of that step."""
    if isinstance(event, list):
        return monitor, monitor.read(event).alerts
    if isinstance(event, Forecast):
        return monitor, monitor.take_forecast(event).alerts
    if isinstance(event, Tick):
        return monitor, monitor.tick(event.time).alerts
    if isinstance(event, Notice):
        return monitor, [event.alert]
    if isinstance(event, Gap):
        return Monitor(monitor.network, engine, event.state), list(event.alerts)
    if isinstance(event, NetworkChange):
        monitor = Monitor(network_from_sources(event.sources), engine, monitor.snapshot())
        return monitor, monitor.review(event.time).alerts
    try:
        return monitor, monitor.act(event).alerts
    except InputError as error:
        log.warning("A recorded action is refused by this version: %s", error)
        return monitor, []


def catch_up(
    network: Network, state: dict[str, Any] | None, events: Iterable[Event], engine: str
) -> tuple[Monitor, list[Alert]]:
    """The monitor after these events, and the alerts that they raise."""
    monitor, alerts = Monitor(network, engine, state), []
    for event in events:
        monitor, raised = take_again(monitor, event, engine)
        alerts += raised
    return monitor, alerts


def journal_end(
    journal: EventLog, network: Network | None = None
) -> tuple[dict[str, Any] | Monitor | None, list[Alert]]:
    """The monitor's state at the journal's end, and the alerts raised since its snapshot.

    A network that is already loaded is used if it is the journal's own.
    """
    sources = journal.sources()
    if sources is None:
        return None, []
    seq, state = journal.snapshot()
    if seq == journal.last():
        return state, []
    try:
        # Every change of network is followed by a snapshot, so the tail has only this one.
        if network is None or dict(network.sources) != sources:
            network = network_from_sources(sources)
    except NetworkError:
        log.warning("This version refuses the journal's network, so it starts from the snapshot.")
        return state, []
    return catch_up(network, state, journal.after(seq), _REPLAYED_BY)


def _last_clock(database: Database) -> float | None:
    """The gateway's clock at the last snapshot, or at the last event if that came after it."""
    found = database.rows(
        "SELECT at FROM events WHERE seq > (SELECT max(event) FROM snapshots)"
        " ORDER BY seq DESC LIMIT 1"
    )
    clock: float | None = found[0][0] if found else database.get("clock")
    return clock


def read_past(database: Database, network: Network | None = None) -> Past:
    """Read the latest snapshot and the events after it, and nothing older."""
    journal = EventLog(database)
    state, alerts = journal_end(journal, network)
    return Past(
        state,
        journal.sources(),
        journal.last(),
        _last_clock(database),
        database.get("client id"),
        bool(database.get("backup")),
        tuple(alerts),
        closed=frozenset(database.get("closed", ())),
    )


def saved_state(journal: EventLog) -> dict[str, Any] | None:
    """The monitor's state at the journal's end, under the network then in force."""
    return _as_snapshot(journal_end(journal)[0])
