"""A quicker replay, which skips the low water in which nothing can happen."""

import math
from collections import deque
from collections.abc import Mapping, Sequence
from itertools import chain

from scourwatch.monitor.calm import Stretch
from scourwatch.monitor.events import Reading
from scourwatch.monitor.pairing import LOOK_BACK
from scourwatch.monitor.records import Alert
from scourwatch.replay.playback import Playback

_STEPS = 48
_LEAD_IN = 13  # readings: an hour, at the quickest rate that can be calm


class FastForward:
    """A playback that takes its steps a batch at a time, and skips the calm batches."""

    def __init__(self, playback: Playback) -> None:
        self._playback = playback
        self._steps: list[tuple[float, Sequence[Reading], bool]] = []
        self._lead_in: dict[str, list[Reading]] = {}
        self._passed: deque[list[Reading]] = deque()

    def step(self, time: float, readings: Sequence[Reading], shared: bool = False) -> list[Alert]:
        """Take the readings of one time. The alerts are those of a whole batch, or none yet."""
        self._steps.append((time, readings, shared))
        if len(self._steps) < _STEPS:
            return []
        batch = [reading for _, group, _ in self._steps for reading in group]
        stretches = self._stretches(batch)
        calm = stretches and readings and self._playback.is_calm(stretches, time)
        if not (stretches and calm and self._pass_over(stretches)):
            return self._play()
        self._steps = []
        self._passed.append(batch)
        while len(self._passed) > 1 and time - self._passed[1][0].time > LOOK_BACK:
            self._playback.monitor.develop_scour(self._passed.popleft())
        return []

    def finish(self) -> list[Alert]:
        """End the record."""
        return self._play() + self._playback.finish()

    def _pass_over(self, stretches: Mapping[str, Stretch]) -> bool:
        """Do whatever a calm batch needs, and say whether it may then be skipped."""
        return True

    def _take(self, time: float, readings: Sequence[Reading], shared: bool) -> list[Alert]:
        return self._playback.step(time, readings, shared)

    def _stretches(self, batch: list[Reading]) -> dict[str, Stretch] | None:
        """Each sensor's readings after their lead-in; None if any is new or not good."""
        by_sensor: dict[str, list[Reading]] = {}
        for reading in batch:
            by_sensor.setdefault(reading.sensor, []).append(reading)
        stretches: dict[str, Stretch] = {}
        for sensor, readings in by_sensor.items():
            before = self._lead_in.get(sensor, [])
            readings[:0] = before
            self._lead_in[sensor] = readings[-_LEAD_IN:]
            times, _, values, flags, *_ = zip(*readings, strict=True)
            if before and set(flags) == {"good"} and math.isfinite(sum(values)):
                stretches[sensor] = Stretch(times, values)
        return stretches if len(stretches) == len(by_sensor) else None

    def _play(self) -> list[Alert]:
        if self._passed:
            self._playback.skip(list(chain.from_iterable(self._passed)))
            self._passed.clear()
        steps, self._steps = self._steps, []
        return [alert for step in steps for alert in self._take(*step)]
