"""Ratings: discharge against level, by Manning's equation or from a table."""

import math
from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from scourwatch.physics.fragility import Floats

GRAVITY = 9.81
SUBMERGED_DENSITY = 1.65  # of quartz, relative to water
VISCOSITY = 1.14e-6  # m²/s, of water at 15 °C

Values = float | Floats


@dataclass(frozen=True, slots=True)
class ManningRating:
    """Uniform flow in a rectangular channel.

    Below the bed it is mirrored, so that a gauge's small negative flows still have a level.
    """

    width: float
    slope: float
    manning_n: float
    bed_level: float = 0.0

    def discharge_at(self, level: float) -> float:
        """The discharge at this gauge height.

        >>> round(ManningRating(20, 0.001, 0.03).discharge_at(2), 1)
        59.3
        """
        depth = abs(level - self.bed_level)
        area = self.width * depth
        radius = area / (self.width + 2 * depth)
        flow = area * radius ** (2 / 3) * math.sqrt(self.slope) / self.manning_n
        return math.copysign(flow, level - self.bed_level)

    def level_at(self, discharge: float) -> float:
        """The gauge height at this discharge: the normal depth above the bed."""
        wide = (abs(discharge) * self.manning_n / (self.width * math.sqrt(self.slope))) ** 0.6
        depth = wide
        # Each pass corrects for the banks' friction, and cuts the error to 0.4 of it or less.
        for _ in range(50):
            previous, depth = depth, wide * (1 + 2 * depth / self.width) ** 0.4
            if depth - previous <= 1e-14 * depth:
                break
        return self.bed_level + math.copysign(depth, discharge)

    def discharges_at(self, levels: Floats) -> Floats:
        """`discharge_at` for an array, and zero below the bed."""
        depth = np.maximum(levels - self.bed_level, 0.0)
        area = self.width * depth
        radius = area / (self.width + 2 * depth)
        return np.asarray(area * radius ** (2 / 3) * math.sqrt(self.slope) / self.manning_n)

    def levels_at(self, discharges: Floats) -> Floats:
        """`level_at` for an array of discharges that are not negative."""
        wide = (discharges * self.manning_n / (self.width * math.sqrt(self.slope))) ** 0.6
        depth = wide
        for _ in range(30):
            depth = wide * (1 + 2 * depth / self.width) ** 0.4
        return self.bed_level + depth


@dataclass(frozen=True, slots=True)
class TableRating:
    """Two or more rising points: linear between them, and on the end slopes beyond."""

    levels: tuple[float, ...]
    discharges: tuple[float, ...]

    def discharge_at(self, level: float) -> float:
        """The discharge at this gauge height.

        >>> TableRating((0, 1, 2), (0, 10, 40)).discharge_at(1.5)
        25.0
        """
        return along(self.levels, self.discharges, level)

    def level_at(self, discharge: float) -> float:
        """The gauge height at this discharge."""
        return along(self.discharges, self.levels, discharge)

    def discharges_at(self, levels: Floats) -> Floats:
        """`discharge_at` for an array."""
        return all_along(self.levels, self.discharges, levels)

    def levels_at(self, discharges: Floats) -> Floats:
        """`level_at` for an array."""
        return all_along(self.discharges, self.levels, discharges)


def all_along(xs: ArrayLike, ys: ArrayLike, x: Floats) -> Floats:
    """`along` for an array."""
    known, values = np.asarray(xs, dtype=float), np.asarray(ys, dtype=float)
    i = np.clip(np.searchsorted(known, x, side="right"), 1, len(known) - 1)
    part = (x - known[i - 1]) / (known[i] - known[i - 1])
    return np.asarray((1 - part) * values[i - 1] + part * values[i])


def along(xs: Sequence[float], ys: Sequence[float], x: float) -> float:
    """Linear between points whose `xs` rise, and on the end slopes beyond them."""
    i = min(max(bisect_right(xs, x), 1), len(xs) - 1)
    part = (x - xs[i - 1]) / (xs[i] - xs[i - 1])
    # This form returns a table's own points exactly, and one of them may be a marker.
    return (1 - part) * ys[i - 1] + part * ys[i]
