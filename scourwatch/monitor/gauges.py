"""Passing a gauge's readings to the bridges that it serves."""

import math
from collections.abc import Sequence

from scourwatch.monitor.bridge import BridgeMonitor
from scourwatch.monitor.floods import FloodTracker
from scourwatch.monitor.state import Timed
from scourwatch.monitor.stuck import judge_stuck_gauge
from scourwatch.monitor.water import higher


class Gauge:
    """One gauge and its bridges. Its readings are judged by the water at the first of them."""

    def __init__(self, served: Sequence[BridgeMonitor], floods: FloodTracker, others: int) -> None:
        """`others` is how many more gauges its river has."""
        self._served = served
        self._floods = floods
        self._others = others
        self._water = served[0].water.at_gauge
        self._state = self._water.gauge.state
        self._river = self._water.river

    def start(self, monitor: BridgeMonitor) -> bool:
        """Give a bridge that is new to this gauge what it has already read; False if nothing."""
        state = self._state
        if state.accepted_time is None or state.accepted_value is None:
            return False
        if state.flood_peak is not None:
            self._count_level(monitor, *state.flood_peak, newest=False, unsettled=False)
        self._count_level(monitor, state.accepted_time, state.accepted_value, True, True)
        return True

    def least_plausible(self, time: float) -> float:
        """The lowest level to believe, where no inspector stands between the gauge and traffic."""
        if self._river.flood_start is not None:
            for monitor in self._served:
                if not monitor.state.closed or monitor.state.may_reopen_itself:
                    return self._water.least_plausible(time, self._others)
        return -math.inf

    def judge_stuck(self) -> bool:
        """The stuck test on its accepted value, before that is counted."""
        value, water = self._state.accepted_value, self._water
        return value is not None and judge_stuck_gauge(
            water, water.level_of(value), self._river.stage, self._others
        )

    def count(self, time: float, value: float, newest: bool, unsettled: bool) -> None:
        """Count a reading at each of its bridges."""
        river, water = self._river, self._water
        if newest and river.flood_start is not None and water.state.level is not None:
            river.stage += (water.level_of(value) - water.state.level) / water.depth
        for monitor in self._served:
            self._count_level(monitor, time, value, newest, unsettled)
        start, peak = river.flood_start, self._state.flood_peak
        if start is not None and time >= start and (peak is None or value > peak.value):
            self._state.flood_peak = Timed(time, value)

    def _count_level(
        self, monitor: BridgeMonitor, time: float, value: float, newest: bool, unsettled: bool
    ) -> None:
        water = monitor.water
        level = water.level_of(value)
        if water.travel is None:
            self._count_arrival(monitor, time, level, newest, unsettled)
        elif newest:
            self._note_level(monitor, time, level)
            water.at_gauge.take(time, level, newest, unsettled)
            level, peak = water.travel.advance(time, level)
            self._count_arrival(monitor, time, level, newest, unsettled)
            if peak > level:
                self._count_arrival(monitor, time, peak, newest=False, unsettled=True)
        elif not water.travel.holds(time, level):
            arrived = min(time + monitor.bridge.travel_time, higher(water.state.level_time, time))
            self._count_arrival(monitor, arrived, level, newest, unsettled)

    def _note_level(self, monitor: BridgeMonitor, time: float, level: float) -> None:
        if level > monitor.bridge.flood_level and self._state.condition != "stuck":
            self._floods.note_high_water(time)

    def _count_arrival(
        self, monitor: BridgeMonitor, time: float, level: float, newest: bool, unsettled: bool
    ) -> None:
        """Count a level at the bridge itself."""
        water, condition = monitor.water, self._state.condition
        self._note_level(monitor, time, level)
        water.take(time, level, newest, unsettled)
        for probe in monitor.probes:
            if condition not in ("good", "suspect"):
                probe.pairing.refuse_level(time)
            elif newest or not unsettled:
                probe.take_level(time, level)
