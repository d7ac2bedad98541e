"""Pairing each reading of a probe with the design scour that had developed when it was taken."""

import math
from bisect import bisect_left, bisect_right, insort
from operator import attrgetter
from statistics import fmean, median

from scourwatch.monitor.state import Development, FloodPairs, Pair, ProbeState, Timed, Unpaired
from scourwatch.monitor.water import FLOOD_GAP, Water, higher
from scourwatch.network.model import Pier, Sensor
from scourwatch.network.policy import least_growth
from scourwatch.physics.curve import develop

SLOT = 300.0
"""Readings are pooled over this time, so memory does not grow with a sensor's rate."""

LOOK_BACK = 2 * FLOOD_GAP
"""The day before a flood, and a day for a sensor to be late."""

_LOW_WATER_BAND = 0.02  # metres of design scour
_BASELINE_READINGS = 12
_PAST_PEAK = 0.1  # of the depth at the fixed marker
_DIGGING_LEAD = 3600.0  # the water of the hour before may have dug a hole too
_DIGGING_PART = 0.8  # holes can deepen on a falling river, so no less of the peak's depth is used
_TIME = attrgetter("time")


class Pairing:
    """One probed pier's developed scour over time, and the readings paired with it.

    Developed scour follows the design scour with the time constant `scour_time`, and never falls
    during a flood. A reading waits here until the gauge's readings for its time have come.
    """

    def __init__(self, pier: Pier, sensor: Sensor, state: ProbeState, water: Water) -> None:
        self._curve = pier.curve
        self._sensor = sensor
        self._state = state
        self._water = water
        self._river = water.river
        # A reading that is this little after the gauge's last is nearer to it than to the next.
        self._reach = min(water.gauge.sensor.every, SLOT * 3) / 2 - 1e-6
        self._rising = 1
        """How many of the history's last points are known to be in order of level."""

    def take_level(self, time: float, level: float) -> None:
        """Add a level, in or out of order, and pair the readings that were waiting for it."""
        state = self._state
        history = state.history
        if not history:
            history.append(Development(time, level, self._curve.scour_at(level)))
        elif time > history[-1].time:
            last = history[-1]
            if time - last.time > self._water.gauge.sensor.stale_after:
                state.gap_end = time
            point = self._developed_from(last, time, level)
            if len(history) > 1 and last.time - history[-2].time < SLOT:
                history.pop()
                self._rising = max(self._rising - 1, 1)
            self._rising = self._rising + 1 if level >= history[-1].level else 1
            history.append(point)
            while len(history) > 2 and time - history[1].time > LOOK_BACK:
                del history[0]
        elif state.refused_until is None or time > state.refused_until:
            self._insert_level(time, level)
        if state.unpaired:
            self._pair_waiting()

    def refuse_level(self, time: float) -> None:
        """Note a level from a faulty gauge, so that it is not taken if it is delivered again."""
        self._state.refused_until = higher(self._state.refused_until, time)

    def take_scour(self, time: float, scour: float, good: bool) -> None:
        """Add a probe's reading. One that is not `good` can only deepen the hole."""
        waiting = self._state.unpaired
        if not waiting and self._has_level_for(time):
            self._pair(Unpaired(time, scour, good))
            return
        if len(waiting) > 1 and waiting[-1].time <= time < waiting[-2].time + SLOT:
            scour = max(scour, waiting.pop().scour)
        insort(waiting, Unpaired(time, scour, good))
        while waiting[-1].time - waiting[0].time > LOOK_BACK:
            del waiting[0]
        self._pair_waiting()

    def begin_flood(self, start: float) -> None:
        """Count the readings that were paired before the flood was known to have begun."""
        state = self._state
        if state.paired is None:
            return
        for slot in state.recent:
            settled = state.counts_after is not None and slot.time <= state.counts_after
            if start - SLOT < slot.time <= state.paired.time and not settled:
                self._pair(Unpaired(max(slot.time, start), slot.deepest, good=False))

    def restart(self) -> None:
        """Let developed scour fall to that of the present water, after a flood or a repair."""
        state = self._state
        state.flood = None
        state.history = [
            point._replace(developed=self._curve.scour_at(point.level)) for point in state.history
        ]

    def at(self, time: float) -> Development | None:
        """The level and developed scour at a time, or at the nearer end of what is known."""
        history = self._state.history
        if not history or time >= history[-1].time:
            return history[-1] if history else None
        i = bisect_right(history, time, key=_TIME)
        if i == 0:
            return history[0]
        before, after = history[i - 1], history[i]
        part = (time - before.time) / (after.time - before.time)
        return self._developed_from(
            before, time, before.level + part * (after.level - before.level)
        )

    def _has_level_for(self, time: float) -> bool:
        history = self._state.history
        return bool(history) and time <= history[-1].time + self._reach

    def _developed_from(self, last: Development, time: float, level: float) -> Development:
        start, end = self._curve.scour_at(last.level), self._curve.scour_at(level)
        scour_time, flood = self._water.bridge.scour_time, self._river.flood_start
        developed = develop(last.developed, start, end, time - last.time, scour_time)
        if flood is not None and last.time >= flood and developed < last.developed:
            developed = last.developed
        return Development(time, level, developed)

    def _insert_level(self, time: float, level: float) -> None:
        """Fill a gap with a late level, and work out again all that follows it."""
        state = self._state
        history = state.history
        i = bisect_left(history, time, key=_TIME)
        near = any(abs(point.time - time) < SLOT for point in history[max(i - 1, 0) : i + 1])
        if near or history[-1].time - time > LOOK_BACK:
            return
        self._rising = 1
        history.insert(i, Development(time, level, self._curve.scour_at(level)))
        for j in range(max(i, 1), len(history)):
            history[j] = self._developed_from(history[j - 1], history[j].time, history[j].level)
        if state.paired is not None and state.paired.time >= time:
            state.paired = self._paired(state.paired.time, state.paired.scour)
            if state.flood is not None and time < state.flood.baseline.time:
                state.flood.baseline = self._baseline(state.flood.baseline)

    def _pair_waiting(self) -> None:
        waiting = self._state.unpaired
        while waiting and self._has_level_for(waiting[0].time):
            self._pair(waiting.pop(0))

    def _paired(self, time: float, scour: float) -> Pair:
        point = self.at(time)
        assert point is not None
        return Pair(time, scour, point.developed)

    def _pair(self, reading: Unpaired) -> None:
        state, start = self._state, self._river.flood_start
        before, flood = state.paired, state.flood
        in_flood = start is not None and reading.time > start - SLOT
        deeper = in_flood and (flood is None or reading.scour > flood.deepest)
        newest = before is None or reading.time > before.time
        pair = self._paired(reading.time, reading.scour)
        if newest and (reading.good or deeper):
            state.paired = pair
        if flood is not None and reading.time < flood.baseline.time:
            flood.baseline = self._baseline(flood.baseline)
        if not in_flood:
            return
        if flood is None:
            baseline, bed = self._baseline(pair), self._water.bridge.bed_level
            flood = state.flood = FloodPairs(reading.scour, baseline.scour, baseline, bed)
        if newest and state.paired is pair:
            self._follow_peak(flood, before, pair)
            if before is not None:
                self._follow_hole(flood, before, pair)
        flood.deepest = max(flood.deepest, reading.scour)

    def _baseline(self, latest: Pair) -> Pair:
        """The bed at the lowest water up to this reading: a median, so noise is not growth."""
        history = self._state.history
        lows = [
            (self._curve.scour_at(point.level), slot, point.developed)
            for slot in self._state.recent
            if history[0].time - SLOT < slot.time <= latest.time and (point := self.at(slot.time))
        ]
        if not lows:
            return latest
        least = min(design for design, _, _ in lows)
        chosen = [(slot, dev) for design, slot, dev in lows if design <= least + _LOW_WATER_BAND]
        slots, developed = zip(*chosen[-_BASELINE_READINGS:], strict=True)
        scour = median((slot.shallowest + slot.deepest) / 2 for slot in slots)
        return Pair(slots[-1].time, scour, fmean(developed))

    def _highest(self, start: float, end: float) -> float:
        history = self._state.history
        first = max(bisect_right(history, start, key=_TIME) - 1, 0)
        last = bisect_left(history, end, key=_TIME)
        points = history[first : last + 1]
        if first >= len(history) - self._rising:
            return points[-1].level
        return max(point.level for point in points)

    def _follow_peak(self, flood: FloodPairs, before: Pair | None, pair: Pair) -> None:
        """Note the highest level so far, and whether the probe was silent while it passed."""
        start, history = self._river.flood_start, self._state.history
        assert start is not None
        since = start if before is None else max(before.time, start)
        top = self._highest(since, pair.time)
        if before is None or pair.time - before.time > self._sensor.stale_after:
            if since < history[0].time:
                top = max(top, self._water.state.flood_peak or -math.inf)
            now = self._highest(pair.time, pair.time)
            if top > flood.peak and now < top - _PAST_PEAK * self._water.depth:
                flood.peak_missed = top
        flood.peak = max(flood.peak, top)

    def _follow_hole(self, flood: FloodPairs, before: Pair, pair: Pair) -> None:
        """A hole that is deepening has not passed the equilibrium of the water that digs it.

        That bounds true over design scour from below, whatever the level does at other times. So
        an ice jam's high, slow water cannot explain away a hole that lower water dug.
        """
        bridge, steps = self._water.bridge, flood.steps
        new_step = not steps or flood.deepest - steps[-1].value > self._sensor.accuracy / 2
        if pair.scour > flood.deepest and new_step:
            steps.append(Timed(before.time, flood.deepest))
        sustained = min(pair.scour, before.scour)
        if sustained <= flood.sustained:
            return
        flood.sustained = sustained
        shallower = sustained - least_growth(self._sensor)
        while len(steps) > 1 and steps[1].value <= shallower:
            del steps[0]
        if not steps or steps[0].value > shallower or flood.peak <= bridge.flood_level:
            return
        since, gap_end = steps[0].time - _DIGGING_LEAD, self._state.gap_end
        if gap_end is not None and gap_end > since:
            return
        peak_depth = min(flood.peak, bridge.fixed_marker) - bridge.bed_level
        level = max(self._highest(since, pair.time), bridge.bed_level + _DIGGING_PART * peak_depth)
        if (design := self._curve.scour_at(level)) > 0:
            # Only the growth is this water's work, if the flood found a hole deeper than expected.
            found = max(flood.baseline.scour - flood.baseline.developed, 0.0)
            flood.least_factor = max(flood.least_factor, (sustained - found) / design)
