"""The flood, and the water at each bridge."""

from scourwatch.monitor.memory import BridgeMemory, RiverMemory
from scourwatch.monitor.quality import SensorTrack
from scourwatch.network.model import Bridge

FLOOD_GAP = 86400.0
"""A flood ends when no working gauge has been above flood level for this long."""

_RISE_WINDOW = 3600.0
RISE_STEP = 300.0
_FLOODS_KEPT = 10


def higher(known: float | None, value: float) -> float:
    """The greater of two values, the first of which may be unknown."""
    return value if known is None or value > known else known


class Water:
    """The level at one bridge, and its peaks."""

    def __init__(
        self, bridge: Bridge, memory: BridgeMemory, gauge: SensorTrack, river: RiverMemory
    ) -> None:
        self.bridge = bridge
        self.memory = memory
        self.gauge = gauge
        self._river = river
        self._rating = bridge.rating if gauge.sensor.measures == "discharge" else None
        self.digging = [pier for pier in bridge.piers if pier.clear_water and not pier.probe]
        """The piers whose holes are followed along the hydrograph."""
        self.missed_peak: tuple[float, float] | None = None
        """Time and level of a late reading, above the base marker, from before this flood."""

    def level_of(self, value: float) -> float:
        """The level here for a value from the gauge."""
        return self._rating.level_at(value) if self._rating else value

    def take(self, time: float, level: float, newest: bool, unsettled: bool) -> None:
        """Count a level. `unsettled` says that no reopening can have taken it into account."""
        memory, start = self.memory, self._river.flood_start
        if newest:
            self._advance(time, level)
            if start is None:
                self._reset_peaks(level)
                if level < self.bridge.base_marker:
                    return
        counts = unsettled or memory.counts_after is None or time > memory.counts_after
        if start is not None and (time >= start or (newest and time > start - FLOOD_GAP)):
            memory.flood_peak = higher(memory.flood_peak, level)
            if counts:
                memory.peak_since_inspection = higher(memory.peak_since_inspection, level)
                memory.peak_since_reopening = higher(memory.peak_since_reopening, level)
            return
        known = any(a <= time <= b and level <= peak for a, b, peak in memory.held_open)
        if counts and level >= self.bridge.base_marker and not known:
            self.missed_peak = (time, level)

    def end_flood(self, start: float, end: float, now: float) -> None:
        """Let the peaks fall to the present level."""
        memory = self.memory
        if memory.flood_peak is not None and memory.flood_peak >= self.bridge.base_marker:
            memory.held_open = [*memory.held_open, [start, end, memory.flood_peak]][-_FLOODS_KEPT:]
        if memory.flood_peak is not None and memory.flood_peak > self.bridge.flood_level:
            memory.last_flood = [start, memory.flood_peak]
        fresh = memory.level_time and now - memory.level_time <= self.gauge.sensor.stale_after
        self._reset_peaks(memory.level if fresh else None)

    def present(self) -> float | None:
        """The level now, if the gauge is working."""
        return self.memory.level if self.gauge.working else None

    def latest_flood(self) -> list[float] | None:
        """The start and peak of this flood if it has reached the bridge, or else of the last."""
        start, peak = self._river.flood_start, self.memory.flood_peak
        if start is not None and peak is not None and peak > self.bridge.flood_level:
            return [start, peak]
        return self.memory.last_flood

    def high_since(self, time: float) -> bool:
        """Whether the present flood has been above flood level after this time."""
        return self._river.last_high is not None and self._river.last_high > time

    def rate(self) -> float | None:
        """The rise in metres a second over the last hour or so."""
        memory = self.memory
        if not memory.trail or memory.level is None or memory.level_time is None:
            return None
        then, level = memory.trail[0]
        span = memory.level_time - then
        return (memory.level - level) / span if span >= RISE_STEP else None

    def due_in(self, marker: float) -> float | None:
        """Seconds until rising water reaches the marker."""
        level, rate = self.present(), self.rate()
        if level is None or rate is None or rate <= 0 or level >= marker:
            return None
        return (marker - level) / rate

    def _advance(self, time: float, level: float) -> None:
        memory = self.memory
        trail = memory.trail
        if memory.level_time and time - memory.level_time > self.gauge.sensor.stale_after:
            # A peak could have passed unseen.
            memory.may_reopen_itself = False
            trail.clear()
        if self.digging:
            self._dig(time, level)
        memory.level, memory.level_time = level, time
        if not trail or time - trail[-1][0] >= RISE_STEP:
            trail.append([time, level])
        while len(trail) > 2 and time - trail[0][0] > _RISE_WINDOW:
            del trail[0]

    def _dig(self, time: float, level: float) -> None:
        """Deepen each clear-water hole. Through a gap, only the lower of its ends is sure."""
        memory = self.memory
        if memory.level is None or memory.level_time is None or time <= memory.level_time:
            return
        seen = min(time - memory.level_time, self.gauge.sensor.stale_after)
        unseen = time - memory.level_time - seen
        for pier in self.digging:
            assert pier.clear_water is not None
            hole = memory.holes.get(pier.id, 0.0)
            if unseen:
                hole = pier.clear_water.deepen(hole, min(level, memory.level), unseen)
            memory.holes[pier.id] = pier.clear_water.deepen(hole, (level + memory.level) / 2, seen)

    def _reset_peaks(self, level: float | None) -> None:
        memory = self.memory
        memory.flood_peak = memory.peak_since_inspection = memory.peak_since_reopening = level
