"""The daemon as the console sees it. Reads use memory, or a connection of their own."""

import logging
import sqlite3
import threading
import time
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import closing, contextmanager, suppress
from datetime import UTC

from scourwatch.actions.definition import AlertAction, Selection
from scourwatch.actions.fields import river_of
from scourwatch.console.backend import BridgeDetail, Condition, Result
from scourwatch.daemon.clock import Clock
from scourwatch.daemon.pipeline.publisher import NoBroker
from scourwatch.daemon.pipeline.recorder import Recorder
from scourwatch.daemon.workers import Workers
from scourwatch.errors import InputError, NotFound, Unavailable
from scourwatch.inputs.times import parse_time
from scourwatch.journal.action_log import ActionEntry, dated, latest_actions, sensors_of
from scourwatch.journal.closure_messages import (
    ClosureMessage,
    current_messages,
    messages_up_to,
    sender_of,
)
from scourwatch.journal.database import Database
from scourwatch.journal.delivery_log import DeliveryRecord, deliveries_of
from scourwatch.journal.history import FlaggedReading, HistoryPoint, read_flagged, read_history
from scourwatch.journal.outbox import MAX_PAGE, Entry, Outbox
from scourwatch.monitor.events import Action, Closing
from scourwatch.monitor.records import Alert, BridgeForecast, SensorStatus
from scourwatch.network.model import Network
from scourwatch.reports.status import Overview

log = logging.getLogger(__name__)

ACTION_WAIT_S = 20.0
REASON_WAIT_S = 1.0
ITEMS_UNPAUSED = 50
PAUSES_S = 0.25
"""The most that one loop waits in all, so that pages still come during a backlog."""
NO_REASON = "The reason for this marker is not available just now."
UNRECORDED = "the journal cannot be written, so nothing was done; free some space on its disk"


class DaemonBackend:
    """The console's `Backend`. It uses whichever `Workers` the daemon has at the time."""

    def __init__(
        self, workers: Callable[[], Workers], clock: Clock, healthy: Callable[[], bool]
    ) -> None:
        self._workers = workers
        self._clock = clock
        self._healthy = healthy
        self._asking = threading.Lock()
        self._reasons: dict[str, tuple[str, str]] = {}
        """By bridge: the overview's version when it was asked for, and the reason."""

    @property
    def network(self) -> Network:
        """The network in force."""
        return self._workers().latest.network

    def now(self) -> float:
        """The daemon's clock."""
        return self._clock.now()

    def condition(self) -> Condition:
        """How the daemon is doing."""
        workers = self._workers()
        wanted = not isinstance(workers.link, NoBroker)
        return Condition(self._healthy(), workers.broker_well(), workers.recorder.recording, wanted)

    def busy(self) -> bool:
        """Whether a decision or a fresh alert is in hand."""
        return self._workers().decider.busy()

    def paced(self, items: Iterable[Result]) -> Iterator[Result]:
        """The same items, with a pause whenever a decision is being made."""
        at_rest, patience = self._workers().decider.at_rest, PAUSES_S
        for number, item in enumerate(items, 1):
            yield item
            if number % ITEMS_UNPAUSED == 0 and patience > 0 and not at_rest.is_set():
                began = time.monotonic()
                at_rest.wait(patience)
                patience -= time.monotonic() - began

    def sensors(self) -> Mapping[str, SensorStatus]:
        """Every sensor's health, as of the last tick."""
        return self._workers().recorder.sensors

    def overview(self) -> Overview:
        """Every bridge's latest assessment."""
        return self._workers().latest.overview()

    def bridge(self, bridge: str) -> BridgeDetail:
        """One bridge."""
        overview, known = self.overview(), self.sensors()
        river_of(overview.network, bridge)
        sensors = tuple(
            known.get(name) or SensorStatus(name, "waiting", None, None)
            for name in sensors_of(overview.network, bridge)
        )
        reason = self._reason(bridge, overview.version)
        return BridgeDetail(overview.records[bridge], reason, sensors)

    def _reason(self, bridge: str, version: str) -> str:
        """The reason for a marker. However many ask, the monitor is asked once at a time."""

        def ask(recorder: Recorder) -> str:
            try:
                return recorder.monitor.marker_reason(bridge)
            except Exception:
                # A fault in a page's wording must not end the decisions.
                log.exception("The marker of %s could not be explained.", bridge)
                return NO_REASON

        with self._asking, suppress(TimeoutError):
            asked, _ = self._reasons.get(bridge, ("", ""))
            if asked != version and self._healthy():
                self._reasons[bridge] = version, self._workers().jobs.ask(ask, REASON_WAIT_S)
        asked, reason = self._reasons.get(bridge, ("", ""))
        return reason if asked == version else NO_REASON

    def forecast(self, bridge: str) -> BridgeForecast | None:
        """The bridge's forecast. While the monitor is too busy to be asked, it has no points."""
        overview = self.overview()
        river_of(overview.network, bridge)
        record = overview.records[bridge]
        if (status := record.get("forecast_status")) is None:
            return None

        def ask(recorder: Recorder) -> BridgeForecast | None:
            return recorder.monitor.forecast(bridge)

        with self._asking, suppress(TimeoutError, InputError):
            if self._healthy():
                return self._workers().jobs.ask(ask, REASON_WAIT_S)
        issued = record["forecast_issue_time"]
        return BridgeForecast(
            status, record["forecast_source"], issued and parse_time(issued, UTC), ()
        )

    def history(
        self, bridge: str, start: float, end: float, points: int = 1000
    ) -> list[HistoryPoint]:
        """The bridge's level, marker and state over a window."""
        network = self.network
        river_of(network, bridge)
        with self._reading() as database:
            return read_history(database, network, bridge, start, end, points)

    def readings(
        self, sensor: str, start: float, end: float, slices: int = 400
    ) -> list[FlaggedReading]:
        """A sensor's readings and their flags over a window."""
        with self._reading() as database:
            return read_flagged(database, sensor, start, end, slices)

    def alerts(
        self, count: int = 50, bridge: str | None = None, before: str | None = None
    ) -> list[Entry]:
        """Alerts, newest first, with any that a full disk has kept out of the journal."""
        if bridge is not None:
            river_of(self.network, bridge)
        held = self._workers().recorder.unrecorded.copy()
        alerts = [alert for alert in reversed(held) if bridge in (None, alert.bridge)]
        ids = [alert.id for alert in alerts]
        if before in ids:
            alerts, before = alerts[ids.index(str(before)) + 1 :], None
        elif before is not None:
            alerts = []
        with self._reading() as database:
            stored = Outbox(database).page(count, bridge, before)
        return [*(Entry(alert, None, None, False) for alert in alerts), *stored][:count]

    def unacknowledged(self) -> list[Entry]:
        """The closures that await acknowledgement, oldest first."""
        with self._reading() as database:
            return Outbox(database).unacknowledged()

    def closure_messages(self, since: float) -> tuple[str, list[ClosureMessage]]:
        """The sender, and the current messages. A list that may lack a closure is refused."""
        if not self._workers().recorder.recording:
            raise Unavailable("the journal is not recording, so a closure may be missing")
        with self._reading() as database:
            return sender_of(database), current_messages(database, since)

    def closure_messages_up_to(self, message: str) -> list[ClosureMessage]:
        """One closure's messages, ending with this one."""
        with self._reading() as database:
            found = message.isascii() and messages_up_to(database, message)
        if not found:
            raise NotFound(f"there is no message {message!r:.60}")
        return found

    def deliveries(self, alerts: Iterable[str]) -> dict[str, list[DeliveryRecord]]:
        """Who was told of each of these alerts, by its id."""
        with self._reading() as database:
            return {alert: deliveries_of(database, alert) for alert in alerts}

    def undelivered(self) -> int:
        """How many deliveries of alerts are waiting."""
        with self._reading() as database:
            return sum(Outbox(database).waiting().values())

    def actions(
        self, count: int = 50, bridge: str | None = None, before: int | None = None
    ) -> list[ActionEntry]:
        """What operators did, newest first."""
        network = self.network
        if bridge is not None:
            river_of(network, bridge)
        sensors = () if bridge is None else sensors_of(network, bridge)
        with self._reading() as database:
            return latest_actions(database, min(max(count, 0), MAX_PAGE), bridge, sensors, before)

    def read_journal(self, read: Callable[[Database], Result]) -> Result:
        """What `read` makes of the journal at one moment."""
        with self._reading() as database:
            database.freeze_view()
            return read(database)

    @contextmanager
    def _reading(self) -> Iterator[Database]:
        own = self._workers().database
        try:
            with closing(Database(own.folder, "read" if own.on_disk else "memory")) as database:
                yield database
        except (InputError, sqlite3.Error) as error:
            log.debug("The console cannot read the journal: %s", error)
            raise Unavailable("the journal cannot be read just now; try again") from None

    def act(self, action: Action, operator: str | None = None) -> list[Alert]:
        """Take an action. On a full disk only a closure is taken, which the checkpoint keeps."""

        def take(recorder: Recorder) -> list[Alert]:
            if not (recorder.recording or isinstance(action, Closing)):
                raise Unavailable(UNRECORDED)
            return recorder.act(dated(action, recorder.now), operator).alerts

        try:
            return self._workers().jobs.ask(take, ACTION_WAIT_S)
        except TimeoutError as error:
            raise Unavailable(str(error)) from None

    def select(self, action: AlertAction, selection: Selection) -> list[Entry]:
        """The alerts that an operator has named for this action."""
        with self._reading() as database:
            try:
                return action.select(database, selection)
            except sqlite3.Error:
                raise
            except InputError as error:
                refusal = error  # the operator's mistake, and no fault of the journal
        raise refusal

    def acknowledge(self, alert_id: str, by: str, note: str = "") -> Entry:
        """End an alert's reminders."""
        workers = self._workers()
        if not workers.recorder.recording:
            raise Unavailable(UNRECORDED)
        with self._reading() as database:
            known = alert_id.isascii() and Outbox(database).entry(alert_id)
        if not known:
            raise NotFound(f"there is no alert {alert_id!r:.60}")
        try:
            return Outbox(workers.database).acknowledge(alert_id, by, self.now(), note)
        except sqlite3.Error:
            raise Unavailable(UNRECORDED) from None
