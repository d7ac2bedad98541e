"""Markers against a probe's reading, for planning: Eqs. 11 to 15 of Maroni et al. (2023).

The reading is held fixed while the water rises, and the flood is taken to fill the same fraction
of the fixed marker's depth at the probe's bridge as at the bridge in question.

Under the cautious policy the hole is taken to have had time to develop, from no scour and no flow,
and a marker is held to the raise that the monitor would allow for it.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.optimize import brentq

from scourwatch.inference.markers import MarkerSolver
from scourwatch.network.model import Bridge
from scourwatch.network.policy import RAISE_LASTS, least_growth
from scourwatch.physics.fragility import (
    Exposure,
    critical_design,
    factor_moments,
    failure_probability,
)

_FRACTIONS = np.linspace(0.05, 4.0, 80)  # of the fixed marker's depth: where a marker is sought


@dataclass(frozen=True, slots=True)
class Regression:
    """Eq. 14 for one pier: mean relative scour = b1 + b2·D + b3·y + b4·D·y.

    D is relative scour at the probe and y is the depth of water at this pier's bridge.
    """

    b1: float
    b2: float
    b3: float
    b4: float
    critical: float
    """Eq. 11: the mean relative scour at which the risk is the accepted one."""

    def depth(self, probe_scour: float) -> float:
        """Eq. 15: the depth of water at the marker; infinite where the fit never reaches it."""
        slope = self.b3 + self.b4 * probe_scour
        return (self.critical - self.b1 - self.b2 * probe_scour) / slope if slope > 0 else math.inf


class Ceiling(NamedTuple):
    """The highest marker that the policy allows for a reading, and why it allows no more."""

    level: float
    reason: str


class Planner:
    """What one probe's reading means for every other pier of its river."""

    def __init__(self, solver: MarkerSolver, probe: str) -> None:
        self._solver = solver
        self._probed = next(i for i, (_, pier) in enumerate(solver.piers) if pier.probe == probe)
        self._cautious = solver.river.policy == "cautious"
        self.sensor = next(s for s in solver.river.sensors if s.id == probe)
        # The monitor counts the deep end of a step. The paper has no stepped probes.
        self._step = (self.sensor.resolution or 0.0) if self._cautious else 0.0
        self.bridge, self.pier = solver.piers[self._probed]
        self.others = [i for i in range(len(solver.piers)) if i != self._probed]

    def markers(self, scour: float) -> dict[str, dict[str, float]]:
        """The marker of every other pier, by bridge and pier id."""
        markers: dict[str, dict[str, float]] = {}
        for i in self.others:
            bridge, pier = self._solver.piers[i]
            markers.setdefault(bridge.id, {})[pier.id] = self.marker(i, scour)
        return markers

    def marker(self, pier: int, scour: float) -> float:
        """This pier's marker for a reading, within its `ceiling`."""
        return min(self.level_of_risk(pier, scour), self.ceiling(pier, scour).level)

    def ceiling(self, pier: int, scour: float) -> Ceiling:
        """The cautious policy's limit at this pier's bridge. The paper's plans have none."""
        if not self._cautious:
            return Ceiling(math.inf, "")
        bridge = self._solver.piers[pier][0]
        if bridge.highest_marker <= bridge.base_marker:
            return Ceiling(bridge.base_marker, "no raise: the bridge's limit allows none")
        if doubt := self._doubt(bridge, scour):
            return Ceiling(bridge.base_marker, f"no raise: {doubt}")
        believed = _level(bridge, _fraction(self.bridge, self._believed_up_to(scour)))
        if believed <= bridge.base_marker:
            return Ceiling(bridge.base_marker, "no raise: too little scour to believe")
        if believed < bridge.highest_marker:
            return Ceiling(believed, "too little scour to believe in higher water")
        return Ceiling(bridge.highest_marker, "at the limit")

    def level_of_risk(self, pier: int, scour: float) -> float:
        """The level above which this pier's risk exceeds the accepted one, however high.

        A deep reading can exceed it in shallow water too, but only by supposing that shallow
        water dug the hole, so the search comes down from above.
        """
        bridge = self._solver.piers[pier][0]

        def excess(fraction: float) -> float:
            design, exposure = self._exposure(pier, scour, fraction)
            risk = failure_probability(np.array([design]), exposure)
            return float(risk[0]) - bridge.accepted_risk

        above = math.inf
        for fraction in _FRACTIONS[::-1].tolist():
            if excess(fraction) < 0:
                if math.isinf(above):
                    return above
                return _level(bridge, brentq(excess, fraction, above, xtol=1e-7))
            above = fraction
        return bridge.bed_level

    def regression(self, pier: int) -> Regression:
        """The least-squares fit for readings up to the threshold and 0.6 to 1.8 marker depths."""
        bridge = self._solver.piers[pier][0]
        rows, means = [], []
        for scour in np.linspace(0, self.pier.threshold, 9).tolist():
            for fraction in np.linspace(0.6, 1.8, 9).tolist():
                design, exposure = self._exposure(pier, scour, fraction)
                relative = scour / self.pier.foundation_depth
                depth = _level(bridge, fraction) - bridge.bed_level
                rows.append([1.0, relative, depth, relative * depth])
                means.append(design * _mean_factor(exposure))
        b1, b2, b3, b4 = np.linalg.lstsq(np.array(rows), np.array(means), rcond=None)[0].tolist()

        # The paper holds the spread constant. Take it where the marker stands for a middling hole.
        middling = self.pier.threshold / 2
        level = min(self.level_of_risk(pier, middling), _level(bridge, 1.8))
        _, exposure = self._exposure(pier, middling, _fraction(bridge, level))
        design = critical_design(np.array([bridge.accepted_risk]), exposure, np.array([1e6]))[0]
        return Regression(b1, b2, b3, b4, float(design) * _mean_factor(exposure))

    def _doubt(self, bridge: Bridge, scour: float) -> str | None:
        """Why this reading raises nothing at a bridge, however high the water."""
        sensor, pier, depth = self.sensor, self.pier, scour + self._step
        if bridge is self.bridge:
            if depth >= min(pier.threshold, pier.critical_scour or math.inf):
                return "this reading closes the bridge"
            if depth > pier.foundation_depth:
                return "scour is below the foundation"
        if sensor.every > RAISE_LASTS:
            return "the probe reports less than hourly"
        if sensor.range is not None and depth >= sensor.range:
            return "the hole is beyond the probe's range"
        if _level(self.bridge, _fraction(bridge, bridge.base_marker)) <= self.bridge.flood_level:
            return "the flood has not reached the probe's bridge"
        # A proven probe is believed regardless, but only for its own pier, which is not planned.
        if scour <= least_growth(sensor):
            return "too little scour to believe"
        return None

    def _believed_up_to(self, scour: float) -> float:
        """The level at the probe's bridge above which this hole is too good to be true."""
        least = self._solver.river.uncertainty.low_factor
        return self.pier.curve.level_at(scour / least) if least > 0 else math.inf

    def _exposure(self, index: int, scour: float, fraction: float) -> tuple[float, Exposure]:
        solver = self._solver
        bridge, pier = solver.piers[index]
        level = _level(self.bridge, fraction)
        seen = solver.observe(self._probed, scour + self._step, level, self.sensor.accuracy)
        exposure = solver.exposure(solver.update([seen] if seen else []).piers)
        design = pier.curve.scour_at(_level(bridge, fraction)) / pier.foundation_depth
        return design, exposure.take(np.array([index]))


def _level(bridge: Bridge, fraction: float) -> float:
    return bridge.bed_level + fraction * (bridge.fixed_marker - bridge.bed_level)


def _fraction(bridge: Bridge, level: float) -> float:
    return (level - bridge.bed_level) / (bridge.fixed_marker - bridge.bed_level)


def _mean_factor(exposure: Exposure) -> float:
    return float(factor_moments(exposure.mean, exposure.sd, exposure.power)[0][0])
