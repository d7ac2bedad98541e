"""The monitor: readings, forecasts, actions and ticks in; assessments and alerts out."""

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from scourwatch.errors import InputError
from scourwatch.inference.markers import MarkerSolver
from scourwatch.monitor.assessing import Assessor
from scourwatch.monitor.calm import Stretch, is_calm
from scourwatch.monitor.events import Action, ClockStep, Forecast, Reading, ServiceChange
from scourwatch.monitor.evidence import RiverEvidence
from scourwatch.monitor.forecasts.forecaster import Forecaster
from scourwatch.monitor.probes import Probe
from scourwatch.monitor.records import Assessment, BridgeForecast, Outcome, SensorStatus, State
from scourwatch.monitor.renames import carry_over
from scourwatch.monitor.river import RiverMonitor
from scourwatch.monitor.snapshot import copy_of, dump, load, part_of, put_back, rest_of, tables
from scourwatch.network.model import Network

_AFTER = 1.0  # a deadline is passed, not merely reached
# Over the number of bridges: a few repeat their levels often, and a fleet seldom repays the memory.
_ESTIMATES_KEPT = 12000


class Monitor:
    """Decides for every bridge of a network. It does no I/O, reads no clock and takes no lock."""

    def __init__(
        self, network: Network, engine: str = "numpy", snapshot: dict[str, Any] | None = None
    ) -> None:
        self.network = network
        self._state, self.renamed = carry_over(load(snapshot), network)
        """The new id of each bridge that had another in the snapshot, by its old id."""
        self._rivers = {
            river.name: RiverMonitor(river, MarkerSolver(river, engine), self._state)
            for river in network.rivers
        }
        self._forecasters = {name: Forecaster(river) for name, river in self._rivers.items()}
        self._assessors: dict[str, Assessor] = {}
        self.changed_rivers = dict.fromkeys(self._rivers)
        """Those whose state may have changed since `snapshot_of_river`, earliest first."""
        # By river, until it next changes, so that a large network is not searched at every step.
        self._closed: dict[str, list[str]] = {}
        self._sensors: dict[str, list[SensorStatus]] = {}

    def read(self, readings: Sequence[Reading]) -> Outcome:
        """Take readings that belong together, such as those of one time, and decide once."""
        outcome = Outcome([], [], set(), True)
        if len(readings) == 1:  # as nearly every message is
            river = self._river_of_sensor(readings[0].sensor)
            outcome.flags.append(river.take(readings[0]))
            self._finish_reading(river, readings[0], outcome)
            return outcome
        rivers = [self._river_of_sensor(each.sensor) for each in readings]
        outcome.flags += map(RiverMonitor.take, rivers, readings)
        for river, reading in dict(zip(rivers, readings, strict=True)).items():
            self._finish_reading(river, reading, outcome)
        return outcome

    def _finish_reading(self, river: RiverMonitor, last: Reading, outcome: Outcome) -> None:
        now, name = last.arrived or last.time, river.river.name
        self._change(name)
        river.finish_reading(now, outcome)
        self._forecasters[name].follow(now, outcome)

    def is_news(self, forecast: Forecast) -> bool:
        """Whether a forecast would change anything, as a repeat or an earlier issue would not."""
        river = self._river_of_sensor(forecast.sensor).river
        return self._forecasters[river.name].is_news(forecast)

    def take_forecast(self, forecast: Forecast) -> Outcome:
        """Take a gauge's forecast. It may raise alerts, but changes no state and no marker."""
        outcome = Outcome()
        if self.is_news(forecast):
            river = self.network.river_of_sensor[forecast.sensor]
            self._change(river.name)
            self._forecasters[river.name].take(forecast, outcome)
        return outcome

    def is_calm(self, stretches: Mapping[str, Stretch], end: float) -> bool:
        """Whether these stretches of a record are sure to change no state and no marker."""
        return all(is_calm(river, stretches, end) for river in self._rivers.values())

    def develop_scour(self, readings: Iterable[Reading]) -> None:
        """Take calm readings that `coast` will not be given, for developed scour's sake alone."""
        served: dict[str, list[Probe]] = {}
        for river in self._rivers.values():
            for each in river.bridges:
                served.setdefault(each.bridge.gauge, []).extend(each.probes)
        for time, sensor, value, _, _, _ in readings:
            for probe in served.get(sensor, ()):
                probe.pairing.take_level(time, probe.water.level_of(value))

    def coast(self, readings: Sequence[Reading]) -> None:
        """Pass over calm stretches, given only their last two days of readings, in time order."""
        self._change_all()
        for reading in readings:
            self._river_of_sensor(reading.sensor).coast(reading)
        for river in self._rivers.values():
            river.finish_reading(readings[-1].time, Outcome())

    def tick(self, now: float) -> Outcome:
        """Find silence and stale forecasts, at this time by the gateway's clock."""
        outcome = Outcome()
        for name, river in self._rivers.items():
            touched, due = len(outcome.bridges), now > river.tick_due
            if due:
                river.tick(now, outcome)
            self._forecasters[name].tick(now, outcome)
            if due or len(outcome.bridges) > touched:
                self._change(name)
        return outcome

    def review(self, now: float) -> Outcome:
        """Decide afresh for every bridge, as is needed after the network has changed."""
        outcome = Outcome()
        self._change_all()
        for name, river in self._rivers.items():
            river.review(now, outcome)
            self._forecasters[name].follow(now, outcome)
        return outcome

    def act(self, action: Action) -> Outcome:
        """Apply an action, or raise `InputError` and change nothing."""
        outcome = Outcome()
        if isinstance(action, ClockStep):
            self._change_all()
            for name, river in self._rivers.items():
                river.act(action, outcome)
                self._forecasters[name].follow(action.time, outcome)
            return outcome
        if isinstance(action, ServiceChange):
            river = self._river_of_sensor(action.sensor)
        else:
            river = self._river_of(action.bridge)
        # Whether a bridge may reopen is known only once the inspection is applied, so keep a copy.
        saved, name = copy_of(part_of(self._state, river.river)), river.river.name
        self._change(name)
        try:
            river.act(action, outcome)
        except InputError:
            put_back(saved, self._state)
            self._assessors.pop(name, None)
            self._rivers[name] = RiverMonitor(river.river, river.evidence.solver, self._state)
            self._forecasters[name] = Forecaster(self._rivers[name])
            raise
        self._forecasters[name].follow(river.state.decided, outcome)
        return outcome

    def next_tick(self) -> float:
        """The earliest time at which a tick could find silence; infinite if there is none."""
        due = math.inf
        for river in self._rivers.values():
            if -math.inf < river.tick_due < due:
                due = river.tick_due
        return due + _AFTER

    def settle_by(self) -> float | None:
        """The time of the tick by which every unconfirmed jump counts; None if none waits."""
        due = [state.jump.gateway_due for state in self._state.sensors.values() if state.jump]
        return max(due) + _AFTER if due else None

    def states(self) -> dict[str, State]:
        """Each bridge's state."""
        return {bridge: self._state.bridges[bridge].status for bridge in self.network.bridges}

    def closed(self) -> tuple[str, ...]:
        """The bridges that are closed, in the network's order."""
        for name in self._rivers.keys() - self._closed.keys():
            bridges = self._rivers[name].bridges
            self._closed[name] = [each.bridge.id for each in bridges if each.state.closed]
        return tuple(bridge for name in self._rivers for bridge in self._closed[name])

    def glance(self) -> dict[str, tuple[float | None, float, State]]:
        """Each bridge's level, marker and state, at a fraction of an assessment's cost."""
        return {
            each.bridge.id: (each.water.present(), each.marker, each.state.status)
            for river in self._rivers.values()
            for each in river.bridges
        }

    def standings(self, bridges: Iterable[str]) -> list[tuple[str, float, float, State]]:
        """The bridge, time, marker and state of these bridges' assessments."""
        found = []
        for bridge in bridges:
            river = self._river_of(bridge)
            each = river.bridges[river.position[bridge]]
            found.append((bridge, river.state.decided, each.marker, each.state.status))
        return found

    def assessments(self, bridges: Iterable[str] | None = None) -> list[Assessment]:
        """These bridges, or all of them, in the network's order."""
        if bridges is None:
            wanted = {name: river.bridges for name, river in self._rivers.items()}
        else:
            chosen: dict[str, list[int]] = {}
            for bridge in set(bridges) & self.network.bridges.keys():
                name = self.network.river_of_bridge[bridge].name
                chosen.setdefault(name, []).append(self._rivers[name].position[bridge])
            wanted = {
                name: [river.bridges[i] for i in sorted(chosen[name])]
                for name, river in self._rivers.items()
                if name in chosen
            }
        assessments = []
        for name, monitors in wanted.items():
            river = self._rivers[name]
            if name not in self._assessors:
                most = _ESTIMATES_KEPT // len(self.network.bridges)
                self._assessors[name] = Assessor(river.evidence, most)
            assessments += self._assessors[name].assess(monitors, river.state.decided)
        return assessments

    def sensors(self) -> list[SensorStatus]:
        """Each sensor's health and latest accepted reading."""
        return [status for river in self.sensors_by_river().values() for status in river]

    def sensors_by_river(self) -> dict[str, list[SensorStatus]]:
        """The same. A river's list is the very same object until that river changes."""
        for name in self._rivers.keys() - self._sensors.keys():
            self._sensors[name] = [track.status() for track in self._rivers[name].tracks.values()]
        return {name: self._sensors[name] for name in self._rivers}

    def sensor(self, sensor: str) -> SensorStatus:
        """The same for one sensor."""
        return self._river_of_sensor(sensor).tracks[sensor].status()

    def marker_reason(self, bridge: str) -> str:
        """Why the bridge's marker stands where it does, and why any raise is withheld."""
        river = self._river_of(bridge)
        return river.bridges[river.position[bridge]].marker_reason()

    def forecast(self, bridge: str) -> BridgeForecast | None:
        """The water that is expected at the bridge; None if it has no forecast of any kind."""
        return self._forecasters[self._river_of(bridge).river.name].forecast(bridge)

    def evidence(self, bridge: str) -> RiverEvidence:
        """The evidence on the bridge's river."""
        return self._river_of(bridge).evidence

    def snapshot(self) -> dict[str, Any]:
        """Everything remembered, as JSON data from which a new monitor carries on."""
        return dump(self._state)

    def snapshot_of_river(self, name: str) -> dict[str, Any]:
        """One river's part of each table of a snapshot. It leaves `changed_rivers`."""
        self.changed_rivers.pop(name, None)
        return tables(part_of(self._state, self._rivers[name].river))

    def snapshot_of_rest(self) -> dict[str, Any]:
        """The part of each table that is no river's, and so never changes."""
        return tables(rest_of(self._state))

    def _change(self, river: str) -> None:
        """Every step must call this for each river whose state it may change."""
        self.changed_rivers[river] = None
        self._closed.pop(river, None)
        self._sensors.pop(river, None)

    def _change_all(self) -> None:
        for name in self._rivers:
            self._change(name)

    def _river_of(self, bridge: str) -> RiverMonitor:
        if bridge not in self.network.bridges:
            known = ", ".join(list(self.network.bridges)[:20])
            raise InputError(f'the network has no bridge "{bridge}"; it has {known}')
        return self._rivers[self.network.river_of_bridge[bridge].name]

    def _river_of_sensor(self, sensor: str) -> RiverMonitor:
        river = self.network.river_of_sensor.get(sensor)
        if river is None:
            raise InputError(f'the network has no sensor "{sensor}"')
        return self._rivers[river.name]
