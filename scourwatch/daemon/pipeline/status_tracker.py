"""What others read of the monitor's steps: the status table, history and closure messages."""

import math
import time
from collections.abc import Iterable, Mapping

from scourwatch.daemon.pipeline.batch_writer import BatchWriter
from scourwatch.journal.closure_messages import PublicStatus
from scourwatch.journal.history import Changes
from scourwatch.journal.pier_peaks import AddRises, Rises
from scourwatch.journal.status_table import sensor_row
from scourwatch.journal.writes import (
    AddClosureMessages,
    AddStandings,
    ClearStatus,
    QueueAssessments,
    SetBridgeStatus,
    SetSensorStatus,
)
from scourwatch.monitor.monitor import Monitor
from scourwatch.monitor.records import Assessment, Outcome, SensorStatus, State, is_closed

TRACE_EVERY_S = 900.0
"""In a backlog, markers are noted for the history this often, by the readings' times."""
BACKLOG_STEPS = 8
"""A batch of this many is taken for part of a backlog, and so for soon out of date."""
ASSESS_EVERY_S = 0.5
"""In a backlog, bridges are assessed this often, unless a state changes."""
ASSESSED_AT_ONCE = 500
"""Of the bridges whose water has only moved, so that a large network's decisions never wait."""


class StatusTracker:
    """The part of the recorder that knows which assessments and sensors need writing again."""

    def __init__(self, writer: BatchWriter) -> None:
        self.sensors: Mapping[str, SensorStatus] = {}
        """As of the last tick. It is replaced whole, so any thread may read it."""
        self.stale: set[str] = set()
        """The bridges whose stored assessments may be out of date."""
        self.heard: set[str] = set()
        """The sensors that have had readings in this batch."""
        self.blind_until_tick = False
        """Whether to show bridges that are not closed as blind, since a gauge may be stale."""
        self._write = writer.add
        self._changes = Changes()
        self._rises = Rises()
        self._published: dict[str, tuple[object, ...] | None] = {}
        """By bridge, what the closure messages were last told. None stands for not closed."""
        self._pressing: set[str] = set()
        """The stale bridges that cannot wait, since their state may have changed."""
        self._untraced: set[str] = set()
        self._stored_early: set[str] = set()
        """The sensors whose rows are newer than `sensors`."""
        self._sensors_seen: Mapping[str, list[SensorStatus]] = {}
        """By river, the monitor's own lists from which `sensors` was made."""
        self._traced_at: float | None = None
        self._assessed_at = -math.inf
        self._steps = 0
        self._restated = self._sensors_moved = False

    def start_afresh(self, monitor: Monitor) -> None:
        """Write everything again, since the network may have changed or writes been lost."""
        self._write(ClearStatus())
        self.stale, self._untraced = set(monitor.network.bridges), set(monitor.network.bridges)
        self._pressing = set(self.stale)
        self._changes, self._rises, self._sensors_moved = Changes(), Rises(), True
        self._published, self.heard, self._stored_early = {}, set(), set()
        self.update_sensors(monitor, everything=True)

    def note(self, monitor: Monitor, outcome: Outcome, read_at: float | None = None) -> None:
        """Take a step that has been recorded, with its readings' time if it had any."""
        self.stale |= outcome.bridges
        self._untraced |= outcome.bridges
        self._steps += 1
        self._sensors_moved = True
        if read_at is None or outcome.restated or outcome.alerts:
            self._pressing |= outcome.bridges
        if read_at is None or outcome.restated:
            self._restated |= outcome.restated
            self._rises.forget(outcome.bridges if read_at is None else ())
            self._trace(monitor, outcome.bridges)
        elif self._traced_at is None:
            self._traced_at = read_at
        elif read_at - self._traced_at >= TRACE_EVERY_S:
            self._traced_at = read_at
            self._trace(monitor, self._untraced)

    def finish(self, monitor: Monitor, urgent: bool, now: float) -> dict[str, str]:
        """End a batch, and return the JSON assessments that it stores."""
        self._trace(monitor, self._untraced)
        steps, self._steps, self._traced_at = self._steps, 0, None
        heard, self.heard = self.heard, set()
        if heard and steps < BACKLOG_STEPS:
            # The next tick then finds these rows as they should be, and has nothing to commit.
            self._write(SetSensorStatus([monitor.sensor(sensor) for sensor in heard]))
            self._stored_early |= heard
        lately = time.monotonic() - self._assessed_at < ASSESS_EVERY_S
        can_wait = steps >= BACKLOG_STEPS and lately and not (urgent or self._restated)
        if can_wait or not self.stale:
            return {}
        assessments = monitor.assessments(self._take_stale())
        if rises := self._rises.among(assessments):
            self._write(AddRises(rises))
        if self.blind_until_tick:
            assessments = [_unwatched(each) for each in assessments]
        records = {each.bridge: each.json() for each in assessments}
        self._write(SetBridgeStatus(records))
        self._publish_closures(monitor, assessments, now)
        if not self.blind_until_tick:
            self._write(
                QueueAssessments([(each.time, records[each.bridge]) for each in assessments])
            )
        self._restated = False
        if not self.stale:
            self._assessed_at = time.monotonic()
        return records

    def assess_all(self) -> None:
        """Leave no bridge stale at the end of this batch."""
        self._pressing |= self.stale

    def _take_stale(self) -> set[str]:
        chosen, self._pressing = self._pressing, set()
        self.stale -= chosen
        chosen.update([self.stale.pop() for _ in range(min(len(self.stale), ASSESSED_AT_ONCE))])
        return chosen

    def ticked(self, monitor: Monitor) -> None:
        """Take a tick, after which no state rests on a stale reading."""
        if self.blind_until_tick:
            self.blind_until_tick, self._restated = False, True
            self.stale |= monitor.network.bridges.keys()
            self.assess_all()
        self.update_sensors(monitor)

    def update_sensors(self, monitor: Monitor, everything: bool = False) -> None:
        """Bring the sensors' health up to date."""
        if self._sensors_moved:
            stored, seen = ({}, {}) if everything else (self.sensors, self._sensors_seen)
            rivers = self._sensors_seen = monitor.sensors_by_river()
            moved = {s.id: s for key, it in rivers.items() if it is not seen.get(key) for s in it}
            changed = [
                sensor
                for name, sensor in moved.items()
                if name not in stored or sensor_row(sensor) != sensor_row(stored[name])
            ]
            changed += map(monitor.sensor, self._stored_early)
            self._stored_early = set()
            self._write(SetSensorStatus(changed))
            self.sensors, self._sensors_moved = {**stored, **moved}, False

    def _publish_closures(
        self, monitor: Monitor, assessments: Iterable[Assessment], now: float
    ) -> None:
        changed = {}
        for each in assessments:
            key = (each.state, each.barrier, each.verdict) if is_closed(each.state) else None
            if self._published.get(each.bridge, ()) != key:
                self._published[each.bridge] = key
                changed[each.bridge] = PublicStatus.of(monitor.network, each)
        if changed:
            complete = len(changed) == len(monitor.network.bridges)
            self._write(AddClosureMessages(now, changed, complete))

    def _trace(self, monitor: Monitor, bridges: set[str]) -> None:
        if bridges:
            if standings := self._changes.among(monitor.standings(bridges)):
                self._write(AddStandings(standings))
            self._untraced -= bridges


def _unwatched(assessment: Assessment) -> Assessment:
    if is_closed(assessment.state):
        return assessment
    return assessment._replace(state=State.BLIND, level_m=None, due_in_s=None)
