"""A pier's design scour against water level, and how a hole lags behind it."""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import accumulate


@dataclass(frozen=True, slots=True)
class ScourCurve:
    """Ŝ(y): linear between points, level before the first, and on its last slope after the last."""

    levels: tuple[float, ...]
    scours: tuple[float, ...]

    @classmethod
    def through(cls, points: Iterable[tuple[float, float]]) -> "ScourCurve":
        """The running maximum of the line through two or more (level, scour) points.

        >>> curve = ScourCurve.through([(0, 0), (1, 2), (2, 1), (3, 3)])
        >>> curve.scour_at(2.5), curve.scour_at(2.75)
        (2.0, 2.5)
        """
        given = [(float(level), float(scour)) for level, scour in points]
        peaks = accumulate((scour for _, scour in given), max)
        kept = [given[0]]
        for (y0, s0), (y1, s1), peak in zip(given, given[1:], peaks, strict=False):
            if s0 < peak < s1:
                regained = y0 + (y1 - y0) * (peak - s0) / (s1 - s0)
                if y0 < regained < y1:
                    kept.append((regained, peak))
            kept.append((y1, max(s1, peak)))
        levels, scours = zip(*kept, strict=True)
        return cls(levels, scours)

    def scour_at(self, level: float) -> float:
        """The design scour with the water at `level`."""
        levels, scours = self.levels, self.scours
        if level <= levels[0]:
            return scours[0]
        i = bisect_right(levels, level, 0, len(levels) - 1)
        slope = (scours[i] - scours[i - 1]) / (levels[i] - levels[i - 1])
        return scours[i - 1] + slope * (level - levels[i - 1])

    def level_at(self, scour: float) -> float:
        """The lowest level whose design scour reaches `scour`; infinite if none does.

        >>> ScourCurve.through([(0, 0), (1, 2), (2, 2)]).level_at(2)
        1.0
        """
        levels, scours = self.levels, self.scours
        if scour <= scours[0]:
            return levels[0]
        i = bisect_left(scours, scour, 0, len(scours) - 1)
        gain = scours[i] - scours[i - 1]
        if gain <= 0:
            return math.inf
        return levels[i - 1] + (scour - scours[i - 1]) * (levels[i] - levels[i - 1]) / gain


def develop(scour: float, start: float, end: float, seconds: float, scour_time: float) -> float:
    """The developed scour after `seconds` in which design scour goes steadily `start` to `end`.

    This is the exact solution of dL/dt = (design − L) / `scour_time`, from L = `scour`.

    >>> round(develop(0.0, 1.0, 1.0, 3600, 3600), 3)  # 1 − 1/e
    0.632
    >>> round(develop(0.0, 0.0, 1.0, 3600, 3600), 3)  # 1/e
    0.368
    """
    if seconds <= 0:
        return scour
    periods = seconds / scour_time
    gained = -math.expm1(-periods)
    return scour + (start - scour) * gained + (end - start) * (1 - gained / periods)
