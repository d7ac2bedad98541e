"""One river's monitor: quality, then evidence, then markers, then each bridge's state."""

import math
from collections.abc import Callable, Sequence
from itertools import compress, count
from operator import ne
from typing import assert_never

from scourwatch.formatting import duration
from scourwatch.inference.markers import MarkerSolver
from scourwatch.monitor import clocks, inspections
from scourwatch.monitor.bridge import BridgeMonitor
from scourwatch.monitor.crew_reports import record_barrier, record_debris
from scourwatch.monitor.events import (
    Action,
    BarrierChange,
    ClockStep,
    Closing,
    DebrisReport,
    Flag,
    Inspection,
    Reading,
    Reopening,
    ServiceChange,
)
from scourwatch.monitor.evidence import RiverEvidence
from scourwatch.monitor.floods import FloodTracker
from scourwatch.monitor.gauges import Gauge
from scourwatch.monitor.probes import Probe
from scourwatch.monitor.quality import Accepted, QualityChecks, Surroundings
from scourwatch.monitor.records import AlertKind, Draft, Outcome, alert_id
from scourwatch.monitor.sensor_alerts import datum_alert, health_alerts
from scourwatch.monitor.sensors import SensorTrack
from scourwatch.monitor.state import NetworkState
from scourwatch.monitor.stuck import probe_is_stuck
from scourwatch.monitor.water import Water, higher
from scourwatch.monitor.wording import Wording
from scourwatch.network.model import Bridge, River, Sensor

_CALLS_OUT = (AlertKind.WATCH, AlertKind.CLOSE, AlertKind.BLIND)


class RiverMonitor:
    """Takes a step's readings, tick or action, and then decides for the bridges they touch."""

    def __init__(self, river: River, solver: MarkerSolver, states: NetworkState) -> None:
        self.river = river
        self.state = states.rivers[river.name]
        bridge_states = [states.bridges[bridge.id] for bridge in river.bridges]
        self.evidence = RiverEvidence(solver, self.state, bridge_states)
        self.words = Wording(river, self.evidence)
        first = {bridge.gauge: bridge for bridge in reversed(river.bridges)}
        self.tracks = {
            sensor.id: SensorTrack(
                sensor, states.sensors[sensor.id], _metres(sensor, first.get(sensor.id))
            )
            for sensor in river.sensors
        }
        self.position = {bridge.id: i for i, bridge in enumerate(river.bridges)}
        self._probes: dict[str, Probe] = {}
        self._served: dict[str, list[int]] = {sensor: [] for sensor in self.tracks}
        """The positions of the bridges that each sensor serves."""
        self.bridges = [self._bridge_monitor(bridge, states) for bridge in river.bridges]
        self._checks = {name: QualityChecks(track) for name, track in self.tracks.items()}
        self._floods = FloodTracker(self.state, self.evidence, self.bridges, self.tracks.values())
        self._gauges = {
            name: Gauge([self.bridges[i] for i in self._served[name]], self._floods, len(first) - 1)
            for name in first
        }

        # Lower bounds on when a sensor can next expire, so most steps look at no other sensor.
        self.tick_due = self._own_due = -math.inf
        self._due: set[int] = set()
        """The bridges to decide for in this step."""
        self._touched: dict[str, None] = {}
        """The sensors whose health it may have changed."""
        self._all_touched = False
        self._drafts: list[Draft] = []

        for monitor in self.bridges:
            if monitor.state.level is None:
                self._all_touched |= self._gauges[monitor.bridge.gauge].start(monitor)
            for probe in monitor.probes:
                self.evidence.keep_unpaired_hole(probe)
            self.evidence.weigh_soundings(monitor.water)
        for probe in self._probes.values():
            self.evidence.weigh_probe(probe)
        self.evidence.weigh_past()
        self.evidence.refresh()
        for monitor, marker in zip(self.bridges, self.evidence.outlook.markers, strict=True):
            monitor.hold_marker_down(marker)
            monitor.set_marker(marker)
        self._find_deadlines()

    def take(self, reading: Reading) -> Flag:
        """Flag one reading, and add it to the evidence if it counts."""
        time, name, value, flag, stamp, _ = reading
        track = self.tracks[name]
        arrived = time if stamp is None else stamp
        if self.tick_due == -math.inf:
            self._start_waiting(arrived)
        if flag == "missing" or math.isnan(value):
            return "missing"
        if not track.state.in_service:
            return "suspect"
        self._due.update(self._served[name])
        if time > arrived and clocks.in_future(reading, self.state):
            return self._take_future(track, reading, arrived)
        if track.state.time is None or time > track.state.time:
            return self._take_newest(track, reading, arrived)
        if self._is_overruled(track, reading, newest=False):
            return "fail"
        flag, accepted = self._checks[name].take_late(reading)
        for each in accepted:
            self._count(track, *each, unsettled=False)
        return flag

    def coast(self, reading: Reading) -> None:
        """Take a reading from the end of a calm stretch, whose earlier ones were left out."""
        time, name, value, *_ = reading
        self.tracks[name].pass_over(time, value)
        self._floods.advance(time)
        self._count(self.tracks[name], time, value, newest=True, unsettled=True)
        self._due.update(self._served[name])

    def finish_reading(self, fallback: float, outcome: Outcome) -> None:
        """Decide, after a step's readings. `fallback` is the time if none of them gave one."""
        now = self.state.now
        if now is not None and now > self._own_due:
            self._expire(-math.inf, now)
        self._decide(fallback if now is None else now, outcome)

    def tick(self, now: float, outcome: Outcome) -> None:
        """Find the sensors that have fallen silent."""
        started = self.tick_due == -math.inf and self._start_waiting(now)
        self._expire(now, -math.inf)
        if started or self._touched:
            self._decide(now, outcome)

    def review(self, now: float, outcome: Outcome) -> None:
        """Decide afresh for every bridge."""
        self._start_waiting(now)
        self._all_touched = True
        self._decide(now, outcome)

    def act(self, action: Action, outcome: Outcome) -> None:
        """Apply an action. If it is refused this monitor is left part-way, and must be dropped."""
        now = action.time
        match action:
            case ClockStep():
                waters = [monitor.water for monitor in self.bridges]
                tracks, probes = self.tracks.values(), self._probes.values()
                clocks.follow_step(action, self.state, tracks, waters, probes)
            case ServiceChange():
                afresh = self.tracks[action.sensor].set_service(action.in_service)
                if afresh and action.sensor in self._probes:
                    self._probes[action.sensor].start_afresh()
                self._touched[action.sensor] = None
            case Closing():
                monitor = self.bridges[self.position[action.bridge]]
                close = monitor.await_inspection if action.inspect_now else monitor.close
                close(now, f"Closed by {action.by}{inspections.noted(action.note)}")
            case Inspection():
                position, now = self.position[action.bridge], higher(action.recorded, now)
                monitor = self.bridges[position]
                if action.scour or action.repaired:
                    self._floods.release_markers()
                inspections.inspect(monitor, action, position)
                self._touched.update((probe.track.sensor.id, None) for probe in monitor.probes)
            case Reopening():
                position = self.position[action.bridge]
                inspections.reopen(self.bridges[position], action, position)
            case BarrierChange():
                record_barrier(self.bridges[self.position[action.bridge]], action)
            case DebrisReport():
                record_debris(self.bridges[self.position[action.bridge]], action)
            case _:
                assert_never(action)
        self.review(now, outcome)

    def _bridge_monitor(self, bridge: Bridge, states: NetworkState) -> BridgeMonitor:
        water = Water(bridge, states.bridges[bridge.id], self.tracks[bridge.gauge], self.state)
        mean = self.evidence.mean_factor
        probes = {
            pier.probe: Probe(pier, states.probes[pier.probe], self.tracks[pier.probe], water, mean)
            for pier in bridge.piers
            if pier.probe is not None
        }
        self._probes.update(probes)
        for sensor in (bridge.gauge, *probes):
            self._served[sensor].append(self.position[bridge.id])
        return BridgeMonitor(water, list(probes.values()), self.evidence, self.words, self._alert)

    def _take_newest(self, track: SensorTrack, reading: Reading, arrived: float) -> Flag:
        time, name, value, flag, stamp, _ = reading
        river, probe = self.state, self._probes.get(name)
        now = time if time == river.now else self._floods.advance(time)
        judge = probe or self._gauges.get(name)
        least = -math.inf if judge is None else judge.least_plausible(time)
        checks, latest = self._checks[name], True
        # None stands for the usual case, in which this reading alone is accepted.
        accepted: Sequence[Accepted] | None = None
        if probe is not None and self._is_overruled(track, reading, newest=True):
            checks.take_overruled(reading, arrived, now)
            flag, accepted, latest = "fail", (), False
            self._touch(track)
        elif not checks.take_routine(reading, arrived, now, least):
            calm = probe is not None and probe.water.is_calm()
            high = probe.water_is_high(time) if probe else river.flood_start is not None
            around = Surroundings(river.flood_start, calm, high, least)
            flag, accepted = checks.take(reading, arrived, now, around)
            latest = bool(accepted) and accepted[-1].newest and accepted[-1].time == time
            self._touch(track)

        if latest and river.flood_start is not None and self._is_stuck(track, probe):
            track.mark_stuck()
            flag = "fail"
            self._touch(track)
        for when, counted, newest in ((time, value, True),) if accepted is None else accepted:
            self._count(track, when, counted, newest, newest)
        if probe is not None and latest and river.flood_start is None and track.working:
            self._floods.release_standing(probe)
        if stamp is not None and clocks.newly_late(track, reading, river):
            self._touch(track)
            if not (track.sensor.is_gauge and self._served[name]):
                self._alert_of_clock(track, f"arrive {duration(arrived - time)} late")
        return flag

    def _touch(self, track: SensorTrack) -> None:
        """Note that a sensor's health, and so its deadlines, may have changed."""
        self._touched[track.sensor.id] = None
        gateway_due, own_due = track.deadlines()
        self.tick_due = min(self.tick_due, gateway_due)
        self._own_due = min(self._own_due, own_due)

    def _is_overruled(self, track: SensorTrack, reading: Reading, newest: bool) -> bool:
        probe = self._probes.get(reading.sensor)
        if (
            probe is None
            or probe.state.overruled is None
            or self._checks[reading.sensor].fails(reading)
        ):
            return False
        return probe.repeats_overruled(reading.time, reading.value, newest)

    def _is_stuck(self, track: SensorTrack, probe: Probe | None) -> bool:
        """The stuck test on a reading that was accepted in a flood, and is yet to be counted."""
        state, gauge = track.state, self._gauges.get(track.sensor.id)
        # Once the water is down everywhere a steady value is natural.
        if not state.equal_run or self._floods.is_high_anywhere():
            state.equal_run += 1
        if not track.working:
            return False
        return probe_is_stuck(probe) if probe else gauge is not None and gauge.judge_stuck()

    def _start_waiting(self, now: float) -> bool:
        """Start the wait for sensors that have never spoken, and find the next deadlines."""
        waiting = [track.state for track in self.tracks.values() if track.state.heard is None]
        for state in waiting:
            state.heard = now
        self._find_deadlines()
        return bool(waiting)

    def _find_deadlines(self) -> None:
        self._expire(-math.inf, -math.inf)

    def _expire(self, gateway: float, own: float) -> None:
        """Expire the sensors whose deadlines have passed, and find the next ones."""
        next_gateway = next_own = math.inf
        for name, track in self.tracks.items():
            gateway_due, own_due = track.deadlines()
            if gateway > gateway_due or own > own_due:
                self._touched[name] = None
                self._due.update(self._served[name])
                for each in self._checks[name].expire(gateway, own):
                    self._count(track, *each, unsettled=True)
                gateway_due, own_due = track.deadlines()
            if gateway_due < next_gateway:
                next_gateway = gateway_due
            if own_due < next_own:
                next_own = own_due
        self.tick_due, self._own_due = next_gateway, next_own

    def _take_future(self, track: SensorTrack, reading: Reading, arrived: float) -> Flag:
        """Its time is wrong, so it is no sign of the present; but its danger may be real."""
        if not track.state.clock_told:
            track.state.clock_told = True
            self._alert_of_clock(track, f"are dated {duration(reading.time - arrived)} ahead")
        now = arrived if self.state.now is None else self.state.now
        if self._checks[reading.sensor].fails(reading) or self._is_overruled(
            track, reading, newest=False
        ):
            return "fail"
        self._count(track, now, reading.value, newest=False, unsettled=True)
        return "suspect"

    def _count(
        self, track: SensorTrack, time: float, value: float, newest: bool, unsettled: bool
    ) -> None:
        if probe := self._probes.get(track.sensor.id):
            probe.take(time, probe.depth_of(value), newest, unsettled)
        elif gauge := self._gauges.get(track.sensor.id):
            gauge.count(time, value, newest, unsettled)

    def _decide(self, time: float, outcome: Outcome) -> None:
        bridges, evidence, due = self.bridges, self.evidence, self._due
        if self._all_touched or self._floods.changed:
            self._floods.changed = False
            due.update(range(len(bridges)))
            evidence.weigh_past()
        for i in due:
            for probe in bridges[i].probes:
                evidence.weigh_probe(probe)
        before = evidence.outlook.markers
        if evidence.stale and evidence.refresh():
            outcome.bridges.update(self.position)
            due.update(compress(count(), map(ne, evidence.outlook.markers, before)))
        markers, withdrawn, evidence.withdrawn = evidence.outlook.markers, evidence.withdrawn, False
        for i in sorted(due) if len(due) > 1 else due:
            monitor = bridges[i]
            state = monitor.state
            was = state.status
            monitor.decide(time, markers[i], withdrawn)
            if state.status is not was:
                outcome.restated = True
            if not state.datum_told and (draft := datum_alert(monitor, self.words)):
                self._drafts.append(draft)
            outcome.bridges.add(monitor.bridge.id)
        self.state.decided, outcome.changed, self._all_touched = time, True, False
        due.clear()
        if self._touched or self._drafts:
            self._raise_alerts(time, outcome)

    def _raise_alerts(self, time: float, outcome: Outcome) -> None:
        for sensor in self._touched:
            self._alert_of_health(self.tracks[sensor], time)
        river = self.state
        for draft in self._drafts:
            river.alerts += 1
            name = alert_id(self.river.name, river.alerts, float(time), draft.bridge, draft.kind)
            outcome.alerts.append(self._with_plan(draft).alert(name, time))
        self._touched, self._drafts = {}, []

    def _with_plan(self, draft: Draft) -> Draft:
        """An alert that sends a crew out ends with where to go and whom to call."""
        if draft.bridge is None or draft.kind not in _CALLS_OUT:
            return draft
        plan = self.words.plan(self.bridges[self.position[draft.bridge]].bridge)
        return draft._replace(details=f"{draft.details} {plan}".strip())

    def _alert(self, draft: Draft) -> None:
        self._drafts.append(draft)

    def _alert_of_health(self, track: SensorTrack, time: float) -> None:
        name = track.sensor.id
        probe = self._probes.get(name)
        if news := track.news(time, calm=probe is not None and probe.water.is_calm()):
            served = [self.bridges[i] for i in self._served[name]]
            alerts = health_alerts(track, news, served, self.words)
            self._drafts += [draft._replace(sensor=name) for draft in alerts]

    def _alert_of_clock(self, track: SensorTrack, trouble: str) -> None:
        name = track.sensor.id
        served = self._served[name]
        bridge = self.bridges[served[0]].bridge.id if served else None
        headline = (
            f"CHECK the clocks of sensor {name} and the gateway: its readings {trouble}, so they "
            "may not show the present"
        )
        self._drafts.append(Draft(bridge, AlertKind.SENSOR, headline, sensor=name))


def _metres(sensor: Sensor, bridge: Bridge | None) -> Callable[[float], float]:
    """How a sensor's value becomes the level or scour by which its jumps are judged.

    `bridge` is the first that a gauge serves.
    """
    if not sensor.is_gauge:
        return sensor.scour
    if bridge is None:
        return float if sensor.measures == "level" else lambda _: 0.0
    return bridge.levels_from(sensor)
