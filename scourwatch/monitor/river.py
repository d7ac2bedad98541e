"""One river's monitor: quality, then evidence, then markers, then each bridge's state."""

import math
from collections.abc import Callable, Sequence

from scourwatch.inference.markers import MarkerSolver
from scourwatch.monitor import clocks, inspections
from scourwatch.monitor.events import (
    Action,
    ClockStep,
    Closing,
    Flag,
    Inspection,
    Reading,
    ServiceChange,
)
from scourwatch.monitor.evidence import Ledger
from scourwatch.monitor.probes import Probe
from scourwatch.monitor.quality import Accepted, SensorTrack
from scourwatch.monitor.records import Alert, Kind, Outcome, alert_id
from scourwatch.monitor.sensor_alerts import health_alerts
from scourwatch.monitor.snapshot import Memories
from scourwatch.monitor.states import BridgeState
from scourwatch.monitor.water import FLOOD_GAP, Water, higher
from scourwatch.monitor.wording import Wording, duration
from scourwatch.network.model import River, Sensor


class RiverMonitor:
    """Takes a step's readings, tick or action, and then decides for the bridges they touch."""

    def __init__(self, river: River, solver: MarkerSolver, memories: Memories) -> None:
        self.river = river
        self.memory = memories.rivers[river.name]
        self.ledger = Ledger(solver, self.memory, [memories.bridges[b.id] for b in river.bridges])
        self.words = Wording(river, self.ledger)
        self.tracks = {
            sensor.id: SensorTrack(sensor, memories.sensors[sensor.id], _metres(sensor, river))
            for sensor in river.sensors
        }
        self.states: list[BridgeState] = []
        self.position = {bridge.id: i for i, bridge in enumerate(river.bridges)}
        self._probes: dict[str, Probe] = {}
        self._served: dict[str, list[int]] = {sensor: [] for sensor in self.tracks}
        for i, bridge in enumerate(river.bridges):
            gauge = self.tracks[bridge.gauge]
            water = Water(bridge, memories.bridges[bridge.id], gauge, self.memory)
            probes = {
                p.probe: Probe(
                    p, memories.probes[p.probe], self.tracks[p.probe], water, self.memory
                )
                for p in bridge.piers
                if p.probe is not None
            }
            self._probes.update(probes)
            for sensor in (bridge.gauge, *probes):
                self._served[sensor].append(i)
            self.states.append(BridgeState(water, list(probes.values()), self.words, self._tell))
            self.ledger.weigh_soundings(water)
            for probe in probes.values():
                self.ledger.weigh_probe(probe)
        self.ledger.weigh_past()
        self.ledger.refresh()
        for state, marker in zip(self.states, self.ledger.outlook.markers, strict=True):
            state.set_marker(marker)

        # Lower bounds on when a sensor can next expire, so most steps look at no other sensor.
        self.tick_due = self._own_due = -math.inf
        self._due: set[int] = set()
        """The bridges to decide for in this step."""
        self._touched: dict[str, None] = {}
        """The sensors whose health it may have changed."""
        self._all_touched = False
        self._told: list[tuple[str | None, Kind, str, str | None]] = []
        self._find_deadlines()

    def take(self, reading: Reading) -> Flag:
        """Flag one reading, and add it to the evidence if it counts."""
        time, name, value, flag, stamp, _ = reading
        river, track = self.memory, self.tracks[name]
        sensor = track.memory
        arrived = time if stamp is None else stamp
        if self.tick_due == -math.inf:
            self._start_waiting(arrived)
        if flag == "missing" or math.isnan(value):
            return "missing"
        if not sensor.in_service:
            return "suspect"
        self._due.update(self._served[name])
        if time > arrived and clocks.in_future(reading, river):
            return self._take_future(track, reading, arrived)

        accepted: Sequence[Accepted] = ()
        if sensor.time is not None and time <= sensor.time:
            flag, accepted = track.take_late(reading)
        else:
            now = time if time == river.now else self._advance(time)
            flood = river.last_high is not None
            if track.take_routine(reading, arrived, now, flood):
                self._count(track, time, value, newest=True, unsettled=True)
            else:
                high = flood and self._water_is_high(track, value)
                flag, accepted = track.take(reading, arrived, now, flood, high)
                self._touched[name] = None
                gateway_due, own_due = track.deadlines()
                self.tick_due = min(self.tick_due, gateway_due)
                self._own_due = min(self._own_due, own_due)
            if stamp is not None and clocks.newly_late(track, reading, river):
                self._tell_of_clock(track, f"arrive {duration(arrived - time)} late")
        for each in accepted:
            self._count(track, *each, unsettled=each.newest)
        return flag

    def coast(self, reading: Reading) -> None:
        """Take a reading from the end of a calm stretch, whose earlier ones were left out."""
        time, name, value, *_ = reading
        self.tracks[name].pass_over(time, value)
        self._advance(time)
        self._count(self.tracks[name], time, value, newest=True, unsettled=True)
        self._due.update(self._served[name])

    def finish_reading(self, fallback: float, outcome: Outcome) -> None:
        """Decide, after a step's readings. `fallback` is the time if none of them gave one."""
        now = self.memory.now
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
        if isinstance(action, ClockStep):
            waters = [state.water for state in self.states]
            tracks, probes = self.tracks.values(), self._probes.values()
            clocks.follow_step(action, self.memory, tracks, waters, probes)
        elif isinstance(action, ServiceChange):
            self.tracks[action.sensor].set_service(action.in_service)
            self._touched[action.sensor] = None
        else:
            position = self.position[action.bridge]
            state = self.states[position]
            if isinstance(action, Closing):
                note = f": {action.note.rstrip('.')}." if action.note else "."
                shut = state.await_inspection if action.inspect_now else state.close
                shut(action.time, f"Closed by {action.by}{note}")
            else:
                if isinstance(action, Inspection):
                    inspections.record_inspection(state, action, self.ledger)
                if not isinstance(action, Inspection) or action.reopen:
                    inspections.reopen(state, action, position, self.ledger, self.words)
        recorded = action.recorded if isinstance(action, Inspection) else None
        self.review(higher(recorded, action.time), outcome)

    def _start_waiting(self, now: float) -> bool:
        """Start the wait for sensors that have never spoken, and find the next deadlines."""
        waiting = [track.memory for track in self.tracks.values() if track.memory.heard is None]
        for memory in waiting:
            memory.heard = now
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
                for each in track.expire(gateway, own):
                    self._count(track, *each, unsettled=True)
                gateway_due, own_due = track.deadlines()
            if gateway_due < next_gateway:
                next_gateway = gateway_due
            if own_due < next_own:
                next_own = own_due
        self.tick_due, self._own_due = next_gateway, next_own

    def _take_future(self, track: SensorTrack, reading: Reading, arrived: float) -> Flag:
        """Its time is wrong, so it is no sign of the present; but its danger may be real."""
        if not track.memory.clock_told:
            track.memory.clock_told = True
            self._tell_of_clock(track, f"are dated {duration(reading.time - arrived)} ahead")
        if track.fails(reading):
            return "fail"
        now = arrived if self.memory.now is None else self.memory.now
        self._count(track, now, reading.value, newest=False, unsettled=True)
        return "suspect"

    def _advance(self, time: float) -> float:
        """Move the river's time on to a reading's, and end a flood that is over by then."""
        river = self.memory
        now = river.now = higher(river.now, time)
        start, last_high = river.flood_start, river.last_high
        if start is not None and last_high is not None and now - last_high >= FLOOD_GAP:
            for probe in self._probes.values():
                self.ledger.remember_probe(probe)
            river.flood_start = river.last_high = None
            for state in self.states:
                state.water.end_flood(start, last_high, now)
            for probe in self._probes.values():
                probe.end_flood()
            self._all_touched = True
        return now

    def _water_is_high(self, track: SensorTrack, value: float) -> bool:
        """For the stuck test, and so only worth finding out when the value repeats."""
        return value == track.memory.accepted_value and any(
            (state.water.present() or -math.inf) > state.bridge.flood_level for state in self.states
        )

    def _count(
        self, track: SensorTrack, time: float, value: float, newest: bool, unsettled: bool
    ) -> None:
        probe = self._probes.get(track.sensor.id)
        if probe is not None:
            probe.take(time, probe.depth_of(value), newest, unsettled)
            return
        for i in self._served[track.sensor.id]:
            state = self.states[i]
            level = state.water.level_of(value)
            if level > state.bridge.flood_level and track.memory.condition != "stuck":
                self._note_high_water(time)
            state.water.take(time, level, newest, unsettled)
            for probe in state.probes:
                probe.see_level(time, level)

    def _note_high_water(self, time: float) -> None:
        river = self.memory
        start = river.flood_start
        if (higher(river.now, time) if start is None else start) - time >= FLOOD_GAP:
            return  # it belongs to a flood that is over
        river.last_high = higher(river.last_high, time)
        if start is None or time < start:
            river.flood_start = time
            for probe in self._probes.values():
                probe.begin_flood(time)
            self._all_touched = True

    def _decide(self, time: float, outcome: Outcome) -> None:
        states, ledger, touched, due = self.states, self.ledger, self._touched, self._due
        if self._all_touched:
            due.update(range(len(states)))
            ledger.weigh_past()
        for i in due:
            for probe in states[i].probes:
                ledger.weigh_probe(probe)
        before = ledger.outlook.markers
        if ledger.stale and ledger.refresh():
            outcome.bridges.update(self.position)
            due.update(i for i, marker in enumerate(ledger.outlook.markers) if marker != before[i])
        markers = ledger.outlook.markers
        for i in sorted(due):
            state = states[i]
            was = state.memory.state
            state.decide(time, markers[i])
            if state.memory.state != was:
                outcome.restated = True
            outcome.bridges.add(state.bridge.id)
        for sensor in touched:
            track = self.tracks[sensor]
            if news := track.news(time):
                served = [states[i] for i in self._served[sensor]]
                self._told += [(*a, sensor) for a in health_alerts(track, news, served, self.words)]

        river = self.memory
        for bridge, kind, message, about in self._told:
            river.alerts += 1
            name = alert_id(self.river.name, river.alerts, float(time), bridge, kind)
            outcome.alerts.append(Alert(name, time, bridge, kind, message, about))
        river.decided, outcome.changed = time, True
        self._due, self._touched, self._all_touched, self._told = set(), {}, False, []

    def _tell(self, bridge: str | None, kind: Kind, message: str) -> None:
        self._told.append((bridge, kind, message, None))

    def _tell_of_clock(self, track: SensorTrack, trouble: str) -> None:
        name = track.sensor.id
        served = self._served[name]
        bridge = self.states[served[0]].bridge.id if served else None
        message = (
            f"CHECK the clocks of sensor {name} and the gateway: its readings {trouble}, so they "
            "may not show the present."
        )
        self._told.append((bridge, "sensor", message, name))


def _metres(sensor: Sensor, river: River) -> Callable[[float], float]:
    """How a sensor's value becomes the level or scour by which its jumps are judged."""
    if not sensor.is_gauge:
        return sensor.scour
    if sensor.measures == "level":
        return float
    ratings = (b.rating for b in river.bridges if b.gauge == sensor.id and b.rating is not None)
    rating = next(ratings, None)
    return rating.level_at if rating else lambda _: 0.0
