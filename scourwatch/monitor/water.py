"""The water at one bridge: its level, its peaks and its trend."""

import math
from collections.abc import Callable
from dataclasses import replace

from scourwatch.monitor.quality import JUMP_PERIOD
from scourwatch.monitor.sensors import SensorTrack
from scourwatch.monitor.state import (
    BridgeState,
    Flood,
    RiverState,
    SettledPeak,
    Steady,
    Timed,
    Trend,
)
from scourwatch.monitor.travel import Travel
from scourwatch.network.model import Bridge

FLOOD_GAP = 86400.0
"""A flood ends when no working gauge has been above flood level for this long."""

RISE_STEP = 300.0
STEADY_RATE = 0.005 / 3600
"""Metres a second. Water that moves more slowly than this is steady."""

RISE_WINDOW = 3600.0
_FLOODS_KEPT = 10
_STEADY_BAND = 0.03  # metres: noise, and the ripple on a crest
_FALL = 0.25  # of the depth at the fixed marker, in 15 minutes
_HOURS_FALL = 0.4  # the same in an hour, while the river's other gauges rise by _OTHERS_RISING
_OTHERS_RISING = 0.01
_LEAST_FALL = 0.5  # metres
_CREST_WAIT = 2 * 3600.0
_TIDE_TURN = 0.1  # of the depth at the fixed marker: a smaller reversal is not a turn
_TIDE_AGES = (6 * 3600.0, 26 * 3600.0)  # of the crests that the next tide will resemble
_TIDE_GROWTH = 0.08  # of its range, from one tide to the next


def higher(known: float | None, value: float) -> float:
    """The greater of two values, the first of which may be unknown."""
    return value if known is None or value > known else known


class Water:
    """The level at one bridge, and its peaks."""

    def __init__(
        self, bridge: Bridge, state: BridgeState, gauge: SensorTrack, river: RiverState
    ) -> None:
        self.bridge = bridge
        self.state = state
        self.gauge = gauge
        self.river = river
        self.depth = bridge.fixed_marker - bridge.bed_level
        """The depth of water at the fixed marker."""
        self.level_of: Callable[[float], float] = bridge.levels_from(gauge.sensor)
        """The level here for a value from the gauge."""
        self._sudden_fall = max(_FALL * self.depth, _LEAST_FALL)
        self.digging = [pier for pier in bridge.piers if pier.clear_water and not pier.probe]
        """The piers whose holes are followed along the hydrograph."""
        self.missed_peak: Timed | None = None
        """A late reading, above the base marker, from before this flood."""
        self.travel: Travel | None = None
        self.at_gauge = self
        """The same water as the gauge sees it, before any travel time."""
        if bridge.travel_time:
            self.travel = Travel(state.upstream, bridge.travel_time)
            state.at_gauge = state.at_gauge or BridgeState(state.name, state.gauge)
            direct = replace(bridge, travel_time=0.0, piers=())
            self.at_gauge = Water(direct, state.at_gauge, gauge, river)
        else:
            state.upstream, state.at_gauge = [], None

    def take(self, time: float, level: float, newest: bool, unsettled: bool) -> None:
        """Count a level. `unsettled` says that no reopening can have taken it into account."""
        state, start = self.state, self.river.flood_start
        if newest:
            self._advance(time, level)
            if start is None:
                self._reset_peaks(level)
                if level < self.bridge.base_marker:
                    return
        counts = unsettled or state.counts_after is None or time > state.counts_after
        if counts and not unsettled:
            counts = not any(a <= time <= b and level <= peak for a, b, peak in state.held_open)
        if start is not None and (time >= start or (newest and time > start - FLOOD_GAP)):
            if state.flood_peak is None or level > state.flood_peak:
                state.flood_peak, state.flood_peak_time = level, time
            if counts:
                state.peak_since_inspection = higher(state.peak_since_inspection, level)
                state.peak_since_reopening = higher(state.peak_since_reopening, level)
        elif counts and level >= self.bridge.base_marker:
            self.missed_peak = Timed(time, level)

    def settle_peak(self, start: float, end: float, peak: float) -> None:
        """Note that this flood's levels so far are dealt with, should any of them come again."""
        others = [spell for spell in self.state.held_open if spell.start != start]
        self.state.held_open = [*others, SettledPeak(start, end, peak)][-_FLOODS_KEPT:]

    def end_flood(self, start: float, end: float, now: float) -> None:
        """Let the peaks fall to the present level."""
        state = self.state
        if state.flood_peak is not None and state.flood_peak >= self.bridge.base_marker:
            self.settle_peak(start, end, state.flood_peak)
        if state.flood_peak is not None and state.flood_peak > self.bridge.flood_level:
            state.last_flood = Flood(start, state.flood_peak)
        fresh = state.level_time and now - state.level_time <= self.gauge.sensor.stale_after
        self._reset_peaks(state.level if fresh else None)
        state.cleared_peak = state.flood_peak_time = state.steady = None
        if self.at_gauge is not self:
            self.at_gauge.end_flood(start, end, now)

    def present(self) -> float | None:
        """The level at the river's own time, if the gauge is working."""
        return self.state.level if self.gauge.working else None

    def alarming_jump(self) -> float | None:
        """The level here of an unconfirmed jump towards danger."""
        jump = self.gauge.state.jump
        return self.level_of(jump.value) if jump and self.gauge.alarming_jump is not None else None

    def is_calm(self) -> bool:
        """Whether the water is known to be low, with no flood anywhere on the river."""
        return self.river.flood_start is None and self.gauge.working

    def latest_flood(self) -> Flood | None:
        """This flood if it has reached the bridge, or else the last that did."""
        start, peak = self.river.flood_start, self.state.flood_peak
        if start is not None and peak is not None and peak > self.bridge.flood_level:
            return Flood(start, peak)
        return self.state.last_flood

    def high_since(self, time: float) -> bool:
        """Whether the present flood has been above flood level after this time."""
        return self.river.last_high is not None and self.river.last_high > time

    def rate(self) -> float | None:
        """The rise in metres a second over the last hour or so."""
        state = self.state
        if not state.trail or state.level is None or state.level_time is None:
            return None
        then, level = state.trail[0]
        span = state.level_time - then
        return (state.level - level) / span if span >= RISE_STEP else None

    def least_plausible(self, time: float, other_gauges: int) -> float:
        """The lowest level to believe next: a flood does not drain in minutes."""
        state = self.state
        if state.level is None or state.level_time is None or self.gauge.sensor.jump_stated:
            return -math.inf
        periods = (time - state.level_time) / JUMP_PERIOD
        least = state.level - self._sudden_fall * (math.sqrt(periods) if periods > 1 else 1.0)
        if other_gauges and periods < 2 and state.trail and state.stage_trail:
            then, own = state.trail[0].value, (state.level - state.trail[0].value) / self.depth
            others = (self.river.stage - state.stage_trail[0] - own) / other_gauges
            if others > _OTHERS_RISING:
                least = max(least, then - max(_HOURS_FALL * self.depth, _LEAST_FALL))
        return least

    def is_rising(self) -> bool:
        """Whether it is rising, or has only just passed a peak that may not be the last."""
        state = self.state
        if (self.rate() or 0.0) > STEADY_RATE:
            return True
        level, time, peak, peaked = (
            state.level,
            state.level_time,
            state.flood_peak,
            state.flood_peak_time,
        )
        if level is None or time is None or peak is None or peaked is None:
            return False
        return time - peaked < (_CREST_WAIT if level > peak - _STEADY_BAND else RISE_WINDOW)

    def highest_coming(self) -> float:
        """The highest level that is on its way from the gauge; minus infinity if none is."""
        if self.travel is None:
            return -math.inf
        return max((each.value for each in self.travel.coming()), default=-math.inf)

    def is_steady_at(self, level: float) -> bool:
        """Whether this level continues a spell in which the water has hardly moved."""
        steady = self.state.steady
        return steady is not None and abs(level - steady.trend.level) <= _STEADY_BAND

    def due_in(self, marker: float) -> float | None:
        """Seconds until rising water reaches the marker."""
        level, rate = self.present(), self.rate()
        if self.travel and level is not None and level < marker:
            due, now = self.travel.reaches(marker), self.state.level_time or 0.0
            return None if due is None else max(due - now, 0.0)
        if level is None or rate is None or rate <= 0 or level >= marker:
            return None
        return (marker - level) / rate

    def trend(self) -> Trend | None:
        """The latest level and its rate of rise."""
        level, time = self.state.level, self.state.level_time
        return None if level is None or time is None else Trend(time, level, self.rate())

    def last_good_trend(self) -> Trend | None:
        """The trend from before the gauge stopped following the water."""
        steady = self.state.steady
        if steady is not None and self.gauge.state.condition in ("stuck", "over range"):
            return steady.trend
        return self.trend()

    def projected(self, trend: Trend, seconds: float) -> float:
        """Where a rise is heading in this time. A tide is taken to turn where the last ones did."""
        if trend.rate is None or trend.rate <= 0:
            return trend.level
        ceiling = self._top_of_tide(trend.time)
        reached = trend.level + trend.rate * seconds
        return min(reached, ceiling) if trend.level <= ceiling else reached

    def _top_of_tide(self, time: float) -> float:
        tide = self.state.tide
        trough = tide.trough if tide.rising else tide.turn and tide.turn.value
        crests = [c.value for c in tide.crests if _TIDE_AGES[0] <= time - c.time <= _TIDE_AGES[1]]
        if not crests or trough is None or max(crests) - trough < 2 * _TIDE_TURN * self.depth:
            return math.inf
        return max(crests) + _TIDE_GROWTH * (max(crests) - trough)

    def _advance(self, time: float, level: float) -> None:
        state = self.state
        trail = state.trail
        if level != state.level:
            state.unchanged = None
        elif state.unchanged is None:
            state.unchanged = self.trend()
        if state.level_time and time - state.level_time > self.gauge.sensor.stale_after:
            # A peak could have passed unseen.
            state.may_reopen_itself, state.steady = False, None
            trail.clear()
        if self.digging:
            self._dig(time, level)
        state.level, state.level_time = level, time
        if not trail or time - trail[-1].time >= RISE_STEP:
            trail.append(Timed(time, level))
            state.stage_trail.append(self.river.stage)
            self._follow_tide(trail[-1])
        while time - trail[0].time > RISE_WINDOW and len(trail) > 2:
            del trail[0]
        del state.stage_trail[: -len(trail)]
        if self.river.flood_start is not None and not self.is_steady_at(level):
            state.steady = Steady(Trend(time, level, self.rate()), self.river.stage)

    def _follow_tide(self, now: Timed) -> None:
        tide = self.state.tide
        turn = tide.turn or now
        back = turn.value - now.value if tide.rising else now.value - turn.value
        if back > _TIDE_TURN * self.depth:
            if tide.rising:
                tide.crests = [*tide.crests[-1:], turn]
            else:
                tide.trough = turn.value
            tide.rising, tide.turn = not tide.rising, now
        elif back <= 0:
            tide.turn = now

    def _dig(self, time: float, level: float) -> None:
        """Deepen each clear-water hole. Through a gap, only the lower of its ends is sure."""
        state = self.state
        if state.level is None or state.level_time is None or time <= state.level_time:
            return
        seen = min(time - state.level_time, self.gauge.sensor.stale_after)
        unseen = time - state.level_time - seen
        for pier in self.digging:
            assert pier.clear_water is not None
            hole = state.holes.get(pier.id, 0.0)
            if unseen:
                hole = pier.clear_water.deepen(hole, min(level, state.level), unseen)
            state.holes[pier.id] = pier.clear_water.deepen(hole, (level + state.level) / 2, seen)

    def _reset_peaks(self, level: float | None) -> None:
        state = self.state
        state.flood_peak = state.peak_since_inspection = state.peak_since_reopening = level
