"""The fixed marker's playback, spared the long stretches of low water that cannot close it."""

import math
from collections import deque
from collections.abc import Sequence

from scourwatch.monitor.events import Reading
from scourwatch.network.model import Network
from scourwatch.replay.fixed_marker import with_fixed_markers
from scourwatch.replay.playback import Playback, moments

_LEAD_IN = 4  # readings of each gauge: enough to judge whether the first high one is a jump


class Yardstick(Playback):
    """Its closures and hours closed are those of a full playback; its alerts and blindness not."""

    def __init__(self, network: Network, inspect_after: float | None) -> None:
        super().__init__(with_fixed_markers(network), inspect_after=inspect_after)
        network = self.monitor.network
        self._low = dict.fromkeys(network.sensors, math.inf)
        for bridge in network.bridges.values():
            low = bridge.flood_level
            if bridge.rating and network.sensors[bridge.gauge].measures == "discharge":
                low = bridge.rating.discharge_at(low)
            self._low[bridge.gauge] = min(self._low[bridge.gauge], low)
        self._skipped = {gauge: deque[Reading](maxlen=_LEAD_IN) for gauge in self._low}
        bridges = network.bridges.values()
        self._always_due = any(pier.clear_water for bridge in bridges for pier in bridge.piers)
        reopens = inspect_after is not None or any(b.reopen == "automatic" for b in bridges)
        self._waiting = ("closed", "inspect") if reopens else ()
        self._idle = False
        self._end = -math.inf

    def follow(self, time: float, readings: Sequence[Reading]) -> None:
        """Take the readings of one time, from any sensors."""
        self._end, low = time, self._low
        readings = [reading for reading in readings if reading.sensor in low]
        if self._idle and not [r for r in readings if r.value >= low[r.sensor]]:
            for reading in readings:
                if reading.flag == "good":
                    self._skipped[reading.sensor].append(reading)
            return
        self._catch_up()
        self.step(time, readings)
        waits = any(state in self._waiting for state in self.monitor.states().values())
        self._idle = not (self._always_due or waits or self.monitor.settle_by())

    def stop(self) -> None:
        """End the record."""
        self._catch_up()
        if self._end > self._now:
            self.step(self._end, [])
        self.finish()

    def _catch_up(self) -> None:
        skipped = sorted(reading for kept in self._skipped.values() for reading in kept)
        for readings in moments(skipped):
            self.step(readings[0].time, readings)
        for kept in self._skipped.values():
            kept.clear()
