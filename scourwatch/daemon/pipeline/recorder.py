"""The monitor and its journal, kept in step. One thread uses it, inside `batch`."""

import logging
from collections import deque
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from typing import Literal

from scourwatch.actions.registry import entry_of
from scourwatch.daemon import notices
from scourwatch.daemon.clock import STEP_S
from scourwatch.daemon.pipeline.batch_writer import Batch, BatchWriter
from scourwatch.daemon.pipeline.duplicates import DuplicateFilter
from scourwatch.daemon.pipeline.status_tracker import StatusTracker
from scourwatch.daemon.recovery import doubts
from scourwatch.inputs.mqtt.payloads import Message, Sample
from scourwatch.inputs.mqtt.payloads.message import by_time
from scourwatch.journal.barriers import AcknowledgeByBarrier
from scourwatch.journal.checkpoint import Checkpoint, CheckpointFile
from scourwatch.journal.database import Database
from scourwatch.journal.events import (
    Event,
    EventLog,
    Gap,
    NetworkChange,
    Notice,
    Tick,
    unpack,
)
from scourwatch.journal.renames import chained
from scourwatch.journal.restore import Past, catch_up, read_past
from scourwatch.journal.snapshots import SnapshotPacker
from scourwatch.journal.writes import (
    AddAlerts,
    AddEvent,
    EndGap,
    FollowClockStep,
    FollowRenames,
    LogAction,
    PendingWrite,
    SaveSnapshot,
    SetAside,
    SetFact,
)
from scourwatch.monitor.clocks import BELIEVABLE
from scourwatch.monitor.events import Action, BarrierChange, ClockStep, Closing, Forecast, Reading
from scourwatch.monitor.monitor import Monitor
from scourwatch.monitor.records import Alert, AlertKind, Outcome, SensorStatus, alert_id
from scourwatch.network.model import Network

log = logging.getLogger(__name__)

ALERTS_HELD = 10_000
SNAPSHOT_EVERY = 5000
"""Events between snapshots. One waits up to as many again for a lull in which to pack rivers."""
CLOCK_ALERT_FOR_S = 3600.0
"""Steps this close together are one trouble, and raise one alert."""


class Recorder:
    """The monitor with its journal: each event is stored with its results, in one transaction."""

    def __init__(
        self,
        database: Database,
        network: Network,
        engine: Literal["numpy", "pgmpy"],
        now: float,
        *,
        real_clock: bool = False,
        past: Past | None = None,
        damage: str | None = None,
        gateway: str | None = None,
    ) -> None:
        """Carry on from `past`, or else from where the journal ends, under this network."""
        past = past or read_past(database)
        self.now = now
        """The gateway's clock, as of the job in hand."""
        self.real_clock = real_clock
        self.unrecorded: deque[Alert] = deque(past.unrecorded or (), maxlen=ALERTS_HELD)
        """Alerts that were raised while nothing could be recorded."""
        self.monitor = past.monitor(network, engine)
        self._writer = BatchWriter(database)
        self._status = StatusTracker(self._writer)
        self._db = database
        self._log = EventLog(database)
        self._checkpoint = CheckpointFile(database.folder)
        self._engine = engine
        self._client_id = past.client_id
        self._gateway = gateway
        self._event = past.event
        # People have been told of a closed bridge, whatever an upgrade makes of its last readings.
        replayed = [alert for alert in past.alerts if alert.bridge not in past.closed]
        self._alerts = replayed if database.on_disk else []
        self._last_writes: list[PendingWrite] = []
        self._duplicates = DuplicateFilter(self._log)
        self._closed: tuple[str, ...] = ()
        self._renamed = chained(past.renamed, self.monitor.renamed)
        """New ids that the journal has still to follow."""
        self._packer = SnapshotPacker(self.monitor)
        self._packed = b""
        """The latest snapshot, which `_tail` follows. The opening batch ends with the first."""
        self._tail: list[Event] = []
        self._snapshot_due = True
        self._faults_logged = 0
        self._clock_alerted: float | None = None
        self._in_gap = past.unrecorded is not None
        with self.batch() as self.opening:
            self._resume(past, damage)

    @property
    def network(self) -> Network:
        """The network in force."""
        return self.monitor.network

    @property
    def recording(self) -> bool:
        """Whether the last batch reached the disk."""
        return self._writer.recording

    @property
    def in_transaction(self) -> bool:
        """Whether the present batch is to be written."""
        return self._writer.in_transaction

    @property
    def sensors(self) -> Mapping[str, SensorStatus]:
        """Every sensor's health as of the last tick. Any thread may read it."""
        return self._status.sensors

    @property
    def has_alerts(self) -> bool:
        """Whether the present batch has raised any."""
        return bool(self._alerts)

    @property
    def assessments_postponed(self) -> bool:
        """Whether a backlog has put off assessments, which the next quiet batch will give."""
        return bool(self._status.stale)

    def write(self, pending: PendingWrite) -> None:
        """Add a write to this batch's transaction."""
        self._writer.add(pending)

    def write_last(self, pending: PendingWrite) -> None:
        """Add a write that must see this batch's alerts and assessments."""
        self._last_writes.append(pending)

    def _resume(self, past: Past, damage: str | None) -> None:
        now, real_clock = self.now, self.real_clock
        if past.sources != dict(self.network.sources):
            self._follow_renames(self.monitor.renamed)
            self._record(NetworkChange(now, self.network.sources))
            if past.state is not None:
                log.info("The network has changed; every bridge is reviewed under the new one.")
                self._note(self.monitor.review(now))
                self._alert_of_removed(past.closed)
        if real_clock and past.clock is not None and now < past.clock - STEP_S:
            self.follow_clock(ClockStep(now, now - past.clock))
        elif real_clock and now < BELIEVABLE and not self._in_gap:
            self.alert("clock", notices.CLOCK_UNSET)
        lost, doubted = doubts(past, self._checkpoint.read(), damage, self.network, self._renamed)
        if lost:
            self.alert("journal", notices.state_lost(lost))
        note = "the gateway's record of it is in doubt" if lost else notices.CLOSURE_UNRECORDED
        closed = set(self.monitor.closed())
        for bridge in doubted:
            if bridge not in closed:
                self.act(Closing(now, bridge, "scourwatch", note, inspect_now=True))
        self._rewrite_status()
        if self.silence_due(now):
            # The tick waits for the readings that the broker has kept.
            self._status.blind_until_tick = True
        else:
            self.tick(now)

    def _alert_of_removed(self, closed: Iterable[str]) -> None:
        for bridge in sorted(set(closed) - {*self.network.bridges, *self._renamed}):
            self.alert("removed", notices.closed_bridge_removed(bridge))

    def handover(self) -> Past:
        """Where things stand, for a recorder that is to take over after a time unrecorded."""
        state, sources = self.monitor.snapshot(), dict(self.network.sources)
        held = tuple(self.unrecorded)
        return Past(
            state,
            sources,
            self._event,
            self.now,
            self._client_id,
            unrecorded=held,
            renamed=self._renamed,
        )

    def silence_due(self, now: float) -> bool:
        """Whether a tick now might call a sensor silent."""
        return self.monitor.next_tick() <= now + 1

    @contextmanager
    def batch(self) -> Iterator[Batch]:
        """One transaction. Any error but a full disk leaves the monitor ahead: discard this."""
        batch = Batch()
        with self._writer.transaction():
            resuming = self._in_gap and self.in_transaction
            if resuming:
                self._end_gap()
            yield batch
            if resuming:
                back = self._system_alert("disk", notices.RECORDING_AGAIN)
                self.write(AddEvent(Notice(self.now, back)))
                self.write(AddAlerts([back], new=batch.alerts))
            noteworthy = self._finish(batch)
        batch.recorded = self.recording
        if batch.recorded:
            self._in_gap, self._renamed = False, {}
            self.unrecorded.clear()
        else:
            batch.alerts = self._alerts
            if not self._in_gap:
                self._in_gap = noteworthy = True
                batch.alerts.append(self._system_alert("disk", notices.NOT_RECORDING))
            self.unrecorded.extend(batch.alerts)
        if noteworthy:
            if batch.recorded:
                self._event = self._log.last()
            checkpoint = Checkpoint(self._client_id, self._event, self._closed, batch.recorded)
            self._checkpoint.write(checkpoint, len(self.network.bridges))
        self._alerts = []
        self._duplicates.end_batch()

    def _finish(self, batch: Batch) -> bool:
        """Queue the batch's results, and say whether the checkpoint file must follow."""
        write, closed = self.write, self._closed
        urgent = bool(self._alerts) or self._snapshot_due
        if urgent:
            closed = self.monitor.closed()
        if self._alerts:
            write(AddAlerts(self._alerts, new=batch.alerts))
        due = self._snapshot_due or len(self._tail) >= SNAPSHOT_EVERY * (1 + self._packer.behind)
        batch.records = self._status.finish(self.monitor, urgent, self.now)
        while self._last_writes:
            write(self._last_writes.pop(0))
        if due:
            self._rebase()
            write(SaveSnapshot(self.now, self._packed))
        noteworthy = due or closed != self._closed
        if noteworthy:
            # A closure then rests on no replay, which an upgrade might decide differently.
            write(SetFact("closed", closed))
        self._closed, self._snapshot_due = closed, False
        return noteworthy

    def _end_gap(self) -> None:
        gap = Gap(self.now, self.monitor.snapshot(), tuple(self.unrecorded))
        self._follow_renames(self._renamed)
        self.write(EndGap(gap, self.network.sources))
        self._rewrite_status()

    def _follow_renames(self, renamed: Mapping[str, str]) -> None:
        self.write(FollowRenames(renamed, self.network.bridges))

    def _rewrite_status(self) -> None:
        self.write(SetFact("backup", False))
        self.write(SetFact("client id", self._client_id))
        self._status.start_afresh(self.monitor)
        self.snapshot()

    def _rebase(self) -> None:
        if self._packer.monitor is not self.monitor:
            self._packer = SnapshotPacker(self.monitor)
        self._packed, self._tail = self._packer.packed(), []

    def pack_ahead(self) -> bool:
        """Between batches, do a little of the next snapshot's work. False if none is needed."""
        return not self.assessments_postponed and self._packer.pack_ahead()

    def receive(self, message: Message) -> int:
        """Decide on a message's new readings, and count them. Set aside what was unusable."""
        if message.fault:
            self._set_aside(message, message.fault)
        if message.forecast and self.monitor.is_news(message.forecast):
            self._take_forecast(message, replace(message.forecast, time=message.arrived))
        fresh = [*filter(self._duplicates.is_new, message.samples)]
        if len(fresh) == 1:
            self._read(message, fresh)
        else:
            for samples in by_time(fresh):
                self._read(message, samples)
        return len(fresh)

    def _read(self, message: Message, samples: list[Sample]) -> None:
        sensors, arrived = self.monitor.network.sensors, message.arrived
        readings, sent = [], []
        for time, sensor, value, flag in samples:
            unit = sensors[sensor].unit
            readings.append(Reading(time, sensor, value * unit.si, flag, arrived, message.live))
            sent.append((value, unit.symbol))
            self._status.heard.add(sensor)
        try:
            outcome = self.monitor.read(readings)
        except Exception as error:
            self._recover_from_fault(message, samples[0].sensor, error)
            return
        self._writer.reading_steps().add(arrived, readings, sent, outcome.flags)
        self._tail.append(readings)
        self._note(outcome, samples[0].time)

    def _take_forecast(self, message: Message, forecast: Forecast) -> None:
        try:
            outcome = self.monitor.take_forecast(forecast)
        except Exception as error:
            self._recover_from_fault(message, forecast.sensor, error)
            return
        self._record(forecast)
        self._note(outcome)

    def _recover_from_fault(self, message: Message, sensor: str, error: Exception) -> None:
        # Were the daemon to die of a reading, the broker would send it again at every restart.
        log.exception("A reading of %s could not be assessed.", sensor)
        self._set_aside(message, f"could not be assessed: {error!r}")
        state = unpack(self._db, self._packed)
        self.monitor, _ = catch_up(self.network, state, self._tail, self._engine)
        self._rebase()
        name = alert_id("fault", sensor, message.arrived // 3600)
        words = notices.reading_fault(sensor)
        alert = Alert(name, message.arrived, None, AlertKind.SYSTEM, words, sensor)
        self._notify(notices.signed(alert, self._gateway))

    def _set_aside(self, message: Message, reason: str) -> None:
        self.write(SetAside(message.arrived, message.source, reason, message.payload))
        self._faults_logged += 1
        # The first few, then ever fewer, so that a faulty sensor cannot fill the log.
        if self._faults_logged <= 16 or self._faults_logged.bit_count() == 1:
            log.warning("Set aside a message on %.100r: %.300r", message.source, reason)

    def tick(self, now: float) -> None:
        """Look for silence, and bring the sensors' health up to date."""
        self.now = now
        outcome = self.monitor.tick(now)
        if outcome.changed:
            self._record(Tick(now))
            self._note(outcome)
        self._status.ticked(self.monitor)

    def act(self, action: Action, operator: str | None = None) -> Outcome:
        """Take an operator's action, or raise InputError with nothing changed."""
        outcome = self.monitor.act(action)
        self._record(action)
        self._note(outcome)
        if isinstance(action, BarrierChange) and action.up:
            self.write_last(AcknowledgeByBarrier(action))  # it may be what closed it
        if not isinstance(action, ClockStep):
            self.write(LogAction(entry_of(action, self.now, operator)))
            self._status.update_sensors(self.monitor)
            self.snapshot()
        return outcome

    def follow_clock(self, step: ClockStep) -> None:
        """Take a jump of the gateway's clock, and alert the operator if it is news."""
        self.now = step.time
        self.act(step)
        self.write(FollowClockStep(step))
        last = self._clock_alerted
        if last is not None and step.time - step.step - last < CLOCK_ALERT_FOR_S:
            self._clock_alerted = last + step.step
        else:
            self._clock_alerted = step.time
            self.alert("clock", notices.clock_stepped(step.time, step.step))

    def change_network(self, network: Network) -> None:
        """Review every bridge under another network. If that fails, nothing has changed."""
        monitor = Monitor(network, engine=self._engine, snapshot=self.monitor.snapshot())
        outcome = monitor.review(self.now)
        closed, self.monitor = self.monitor.closed(), monitor
        self._renamed = chained(self._renamed, monitor.renamed)
        self._follow_renames(monitor.renamed)
        self._record(NetworkChange(self.now, network.sources))
        self._note(outcome)
        self._alert_of_removed(closed)
        self._rewrite_status()
        self._rebase()

    def alert(self, key: str, message: str) -> None:
        """Raise a `system` alert."""
        self._notify(self._system_alert(key, message))

    def _system_alert(self, key: str, message: str) -> Alert:
        return notices.signed(notices.system_alert(key, self.now, message), self._gateway)

    def _notify(self, alert: Alert) -> None:
        self._record(Notice(alert.time, alert))
        self._alerts.append(alert)

    def snapshot(self) -> None:
        """End this batch with a snapshot, to spare the next start a replay."""
        self._snapshot_due = True

    def stop(self) -> None:
        """End this batch with nothing left over for the next."""
        self.snapshot()
        self._status.assess_all()

    def _record(self, event: Forecast | Tick | NetworkChange | Notice | Action) -> None:
        self.write(AddEvent(event))
        self._tail.append(event)

    def _note(self, outcome: Outcome, read_at: float | None = None) -> None:
        self._alerts += outcome.alerts
        self._status.note(self.monitor, outcome, read_at)
