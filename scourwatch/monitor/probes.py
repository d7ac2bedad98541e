"""What one probe has seen of its hole: before the flood, and at its deepest."""

from bisect import bisect_left

from scourwatch.monitor.memory import ProbeMemory, RiverMemory
from scourwatch.monitor.quality import SensorTrack
from scourwatch.monitor.water import FLOOD_GAP, Water, higher
from scourwatch.network.model import Pier

_SLOT = 300.0  # readings are pooled, so memory does not grow with a probe's rate
LOOK_BACK = 2 * FLOOD_GAP  # the day before a flood, and a day for its gauge to be late
_SUPERSEDED = -1.0


def scour_limit(pier: Pier) -> float:
    """The measured scour that closes the pier's bridge."""
    critical = pier.critical_scour
    return pier.threshold if critical is None else min(pier.threshold, critical)


class Probe:
    """One probe at one pier."""

    def __init__(
        self, pier: Pier, memory: ProbeMemory, track: SensorTrack, water: Water, river: RiverMemory
    ) -> None:
        self.pier = pier
        self.memory = memory
        self.track = track
        self.water = water
        self.limit = scour_limit(pier)
        self._river = river
        self.missed_scour: float | None = None
        """The deepest reading since the last decision that is no part of this flood's evidence."""

    @property
    def scour(self) -> float | None:
        """The depth that counts: the deepest of this flood, or else the latest."""
        memory = self.memory
        return memory.latest if memory.deepest is None else memory.deepest

    @property
    def at_range(self) -> bool:
        """Whether the hole may be deeper than the probe can tell."""
        limit, scour = self.track.sensor.range, self.scour
        return limit is not None and scour is not None and scour >= limit - 1e-9

    @property
    def refilling(self) -> bool:
        """Whether the water is yet to pass the peak that it reached before an inspection."""
        before, since = self.memory.peak_inspected, self.water.memory.peak_since_inspection
        return before is not None and (since is None or since <= before)

    def depth_of(self, value: float) -> float:
        """The scour for a reading: the deep end of a stepped probe's step, and never negative."""
        sensor = self.track.sensor
        return max(sensor.scour(value) + (sensor.resolution or 0.0), 0.0)

    def take(self, time: float, scour: float, newest: bool, unsettled: bool) -> None:
        """Count a depth. `unsettled` says that no inspection can have taken it into account."""
        memory, start = self.memory, self._river.flood_start
        if not unsettled and memory.counts_after is not None and time <= memory.counts_after:
            return
        if newest:
            memory.latest, memory.latest_time = scour, time
            if self.track.memory.condition != "stuck":
                memory.level_seen = self.water.memory.peak_since_inspection
        slot = time - time % _SLOT
        self._remember(slot, scour)
        if start is not None and slot + _SLOT > start:
            memory.deepest = higher(memory.deepest, scour)
            return
        self.missed_scour = higher(self.missed_scour, scour)
        if start is not None and slot >= start - FLOOD_GAP:
            memory.found = scour if memory.found is None else min(memory.found, scour)

    def see_level(self, time: float, level: float) -> None:
        """Note a level that was heard after the probe's reading, but came no later."""
        memory, peak = self.memory, self.water.memory.peak_since_inspection
        lived = memory.latest_time is not None and time <= memory.latest_time
        if lived and level == peak and self.track.memory.condition != "stuck":
            memory.level_seen = level

    def begin_flood(self, start: float) -> None:
        """Divide the recent readings into the hole that the flood found, and its own work."""
        memory = self.memory
        before = [low for slot, low, _ in memory.recent if -FLOOD_GAP <= slot - start <= -_SLOT]
        memory.found = min(before, default=None)
        for slot, _, deepest in memory.recent:
            if slot + _SLOT > start and deepest != _SUPERSEDED:
                memory.deepest = higher(memory.deepest, deepest)

    def end_flood(self) -> None:
        """Go back to the latest reading."""
        memory = self.memory
        memory.deepest = memory.found = memory.level_seen = memory.peak_inspected = None

    def supersede(self, repaired: bool) -> None:
        """Drop the evidence so far, in favour of an inspection."""
        memory = self.memory
        memory.latest = memory.latest_time = memory.deepest = memory.level_seen = None
        memory.counts_after = self.track.memory.time
        flood = self._river.flood_start is not None and not repaired
        memory.peak_inspected = self.water.memory.flood_peak if flood else None
        for entry in memory.recent:
            entry[2] = _SUPERSEDED
        if repaired:
            memory.recent, memory.found = [], None

    def _remember(self, slot: float, scour: float) -> None:
        recent = self.memory.recent
        i = bisect_left(recent, [slot]) if recent and recent[-1][0] >= slot else len(recent)
        if i < len(recent) and recent[i][0] == slot:
            recent[i][1:] = min(recent[i][1], scour), max(recent[i][2], scour)
        else:
            recent.insert(i, [slot, scour, scour])
        while recent[-1][0] - recent[0][0] > LOOK_BACK:
            del recent[0]
