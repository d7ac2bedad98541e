"""The monitor and its journal, kept in step. One thread uses it, inside `batch`."""

import json
import logging
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from itertools import groupby
from typing import Literal

from scourwatch.inputs.payloads import Message, Sample
from scourwatch.journal.aside import set_aside
from scourwatch.journal.backlog import queue_assessments
from scourwatch.journal.board import Board
from scourwatch.journal.database import Database
from scourwatch.journal.events import Event, EventLog, NetworkChange, Tick
from scourwatch.journal.outbox import Outbox
from scourwatch.monitor.events import Action, Reading
from scourwatch.monitor.monitor import Monitor
from scourwatch.monitor.records import Alert, Outcome, SensorStatus, alert_id
from scourwatch.network.loading import network_from_sources
from scourwatch.network.model import Network

log = logging.getLogger(__name__)

SNAPSHOT_EVERY = 5000
"""Events between snapshots, and so about the most that a restart has to replay."""


@dataclass(slots=True)
class Batch:
    """What one transaction produced. It is complete, and on disk, once `batch` has ended."""

    alerts: list[Alert] = field(default_factory=list)
    records: dict[str, str] = field(default_factory=dict)
    """The JSON assessment of each bridge that may have changed."""


def apply(monitor: Monitor, event: Event) -> Outcome:
    """Take a journalled step again. For a network change, build the new monitor first."""
    if isinstance(event, list):
        return monitor.read(event)
    if isinstance(event, Tick):
        return monitor.tick(event.time)
    if isinstance(event, NetworkChange):
        return monitor.review(event.time)
    return monitor.act(event)


def saved_state(journal: EventLog) -> dict[str, object] | None:
    """The monitor's state at the journal's end, under the network then in force."""
    sources = journal.sources()
    if sources is None:
        return None
    seq, state = journal.snapshot()
    if next(journal.after(seq), None) is None:
        return state
    monitor = Monitor(network_from_sources(sources), snapshot=state)
    for event in journal.after(seq):
        apply(monitor, event)
    return monitor.snapshot()


class Recorder:
    """Gives each event to the monitor, and writes it with its results in one transaction."""

    def __init__(
        self, database: Database, network: Network, engine: Literal["numpy", "pgmpy"], now: float
    ) -> None:
        """Carry on from where the journal ends, under this network."""
        self.network = network
        self._db = database
        self._log = EventLog(database)
        self._outbox = Outbox(database)
        self._board = Board(database)
        self._engine = engine
        self._alerts: list[Alert] = []
        self._bridges: set[str] = set()
        self._posted: set[SensorStatus] = set()
        self._sensors_moved = False
        self._since_snapshot = 0
        self._faults_logged = 0
        self._keeps_assessments = bool(database.get("feeds influx"))
        with self.batch() as self.opening:
            self._resume(now)
            self._board.clear()
            self._bridges.update(network.bridges)
            self._sensors_moved = True
            self.tick(now)
            self.snapshot()

    def _resume(self, now: float) -> None:
        sources = self._log.sources()
        if sources == dict(self.network.sources):
            self._monitor = self._restore(self.network)
            return
        state = saved_state(self._log)
        self._monitor = Monitor(self.network, engine=self._engine, snapshot=state)
        self._log.add(NetworkChange(now, self.network.sources))
        if state is not None:
            log.info("The network has changed; every bridge is reviewed under the new one.")
            self._note(self._monitor.review(now))

    def _restore(self, network: Network) -> Monitor:
        # Every change of network is followed by a snapshot, so the tail has only this one.
        seq, state = self._log.snapshot()
        monitor = Monitor(network, engine=self._engine, snapshot=state)
        for event in self._log.after(seq):
            # Already stored, unless an upgrade has changed a decision.
            self._alerts += apply(monitor, event).alerts
        return monitor

    @contextmanager
    def batch(self) -> Iterator[Batch]:
        """One transaction. After an error the monitor is ahead of the journal: discard this."""
        batch = Batch()
        with self._db.transaction():
            yield batch
            batch.alerts = self._outbox.add(self._alerts)
            if self._bridges:
                assessments = self._monitor.assessments(sorted(self._bridges))
                batch.records = {each.bridge: json.dumps(each.record()) for each in assessments}
                self._board.post_bridges(batch.records)
                if self._keeps_assessments:
                    rows = [(each.time, batch.records[each.bridge]) for each in assessments]
                    queue_assessments(self._db, rows)
            if self._since_snapshot >= SNAPSHOT_EVERY:
                self.snapshot()
        self._alerts, self._bridges = [], set()

    def receive(self, message: Message) -> None:
        """Decide on a message's new readings, oldest first, and set aside what was unusable."""
        if message.fault:
            self._set_aside(message, message.fault)
        fresh = [
            sample
            for sample in dict.fromkeys(message.samples)
            if not self._log.holds(sample.time, sample.sensor, sample.value)
        ]
        fresh.sort(key=lambda sample: sample.time)
        for _, samples in groupby(fresh, key=lambda sample: sample.time):
            self._read(message, list(samples))

    def _read(self, message: Message, samples: list[Sample]) -> None:
        units = [self.network.sensors[sample.sensor].unit for sample in samples]
        readings = [
            Reading(time, sensor, value * unit.si, flag, message.arrived, message.live)
            for (time, sensor, value, flag), unit in zip(samples, units, strict=True)
        ]
        try:
            outcome = self._monitor.read(readings)
        except Exception as error:
            self._survive(message, samples[0].sensor, error)
            return
        rows = zip(readings, samples, units, outcome.flags, strict=True)
        self._log.add_readings(
            message.arrived,
            [(reading, sample.value, unit.symbol, flag) for reading, sample, unit, flag in rows],
        )
        self._note(outcome)

    def _survive(self, message: Message, sensor: str, error: Exception) -> None:
        # Were the daemon to die of a reading, the broker would send it again at every restart.
        log.exception("A reading of %s could not be assessed.", sensor)
        self._set_aside(message, f"could not be assessed: {error!r}")
        self._monitor = self._restore(self.network)
        self.snapshot()
        words = (
            f"CHECK the bridges that rely on sensor {sensor}, and use their fixed markers. "
            "A fault in scourwatch kept one of its readings from being assessed; see the log."
        )
        hour = message.arrived // 3600
        self._alerts.append(
            Alert(alert_id("fault", sensor, hour), message.arrived, None, "system", words, sensor)
        )

    def _set_aside(self, message: Message, reason: str) -> None:
        set_aside(self._db, message.arrived, message.source, reason, message.payload)
        self._faults_logged += 1
        # The first few, then ever fewer, so that a babbling sensor cannot fill the log.
        if self._faults_logged <= 16 or self._faults_logged.bit_count() == 1:
            log.warning("Set aside a message on %.100r: %.300r", message.source, reason)

    def tick(self, now: float) -> None:
        """Look for silence, and bring the board's sensors up to date."""
        outcome = self._monitor.tick(now)
        if outcome.changed:
            self._log.add(Tick(now))
            self._note(outcome)
        if self._sensors_moved:
            sensors = set(self._monitor.sensors())
            self._board.post_sensors(sensors - self._posted)
            self._posted, self._sensors_moved = sensors, False

    def act(self, action: Action) -> Outcome:
        """Take an operator's action, or raise InputError with nothing changed."""
        outcome = self._monitor.act(action)
        self._log.add(action)
        self._note(outcome)
        return outcome

    def snapshot(self) -> None:
        """Spare the next start a replay of the events so far."""
        self._log.save_snapshot(self._monitor.snapshot())
        self._since_snapshot = 0

    def _note(self, outcome: Outcome) -> None:
        self._alerts += outcome.alerts
        self._bridges |= outcome.bridges
        self._sensors_moved = True
        self._since_snapshot += 1
