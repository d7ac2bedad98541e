"""Turning probes and soundings into observations, and deciding which may raise a marker."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from scourwatch.inference.markers import MarkerSolver, Outlook
from scourwatch.inference.tree import Observation
from scourwatch.monitor.memory import BridgeMemory, RiverMemory
from scourwatch.monitor.past_floods import Recollection, recall, remember
from scourwatch.monitor.probes import Probe
from scourwatch.monitor.water import Water
from scourwatch.network.model import Bridge, Pier

_SOUNDING_ACCURACY = 0.1  # metres: a pole or weighted line from a boat
_SOUNDED = "a sounding can miss the deepest scour"


_Hole = tuple[str | None, float, float, float, str | None, bool]
"""Probe, scour, level, accuracy, doubt, and whether it is surprising: quick to make and compare."""


class Evidence(NamedTuple):
    """One measured hole, and the level that it is put down to."""

    probe: str | None
    """None for a sounding from an inspection."""
    bridge: Bridge
    pier: Pier
    scour: float
    level: float
    observation: Observation
    doubt: str | None
    """Why it may lower markers but not raise them."""


class Ledger:
    """One river's evidence, and the outlook that follows from it."""

    def __init__(
        self, solver: MarkerSolver, river: RiverMemory, bridges: list[BridgeMemory]
    ) -> None:
        self.solver = solver
        self.past: list[Recollection] = []
        self._bridges = bridges
        self._remembered: tuple[Observation, ...] = ()
        self.outlook: Outlook = solver.outlook((), (), ())
        self._river = river
        self._mean_factor = self.outlook.factors[0][0]
        self.position = {(b.id, p.id): i for i, (b, p) in enumerate(solver.piers)}
        self.stale = False
        """Whether `refresh` has work to do."""
        self._holes: dict[tuple[int, bool], _Hole] = {}
        self._observed: dict[tuple[int, bool], Evidence | None] = {}
        self._trusted = 0

    def evidence(self) -> list[Evidence]:
        """All of it, in the file's order of piers."""
        for key in self._holes.keys() - self._observed.keys():
            probe, scour, level, accuracy, doubt, _ = self._holes[key]
            seen = self.solver.observe(key[0], scour, level, accuracy)
            place = self.solver.piers[key[0]]
            self._observed[key] = seen and Evidence(probe, *place, scour, level, seen, doubt)
        return [item for key in sorted(self._observed) if (item := self._observed[key])]

    def weigh_probe(self, probe: Probe) -> None:
        """Bring a probe's one observation up to date."""
        pier, scour, sensor = probe.pier, probe.scour, probe.track.sensor
        key = (self.position[probe.water.bridge.id, pier.id], True)
        if scour is None:
            self._enter(key, None)
            return
        level, doubt = self._pair(probe, scour)
        surprising = self._is_surprising(pier, scour, level)
        self._enter(key, (sensor.id, scour, level, sensor.accuracy, doubt, surprising))

    def weigh_soundings(self, water: Water) -> None:
        """Bring a bridge's soundings up to date. Holes refill, so a sounding never reassures."""
        for pier in water.bridge.piers:
            hole = None
            if pier.id in water.memory.soundings:
                _, scour, most = water.memory.soundings[pier.id]
                level = self._level_of(pier, scour, most)
                surprising = self._is_surprising(pier, scour, level)
                hole = (None, scour, level, _SOUNDING_ACCURACY, _SOUNDED, surprising)
            self._enter((self.position[water.bridge.id, pier.id], False), hole)

    def weigh_past(self) -> None:
        """Bring the evidence of earlier floods up to date."""
        self.past = recall(self.solver, self._bridges, self._river.flood_start)
        self._remembered = tuple(item.observation for item in self.past)
        self.stale = True

    def remember_probe(self, probe: Probe) -> None:
        """Keep what a probe saw in this flood, before that is dropped."""
        scour, start, water = probe.memory.deepest, self._river.flood_start, probe.water
        if scour is None or start is None:
            return
        level, doubt = self._pair(probe, scour)
        # A hole that is put down to other water says nothing new of this flood.
        own = level in (water.memory.peak_since_inspection, probe.memory.level_seen)
        warns = (
            own
            and level > water.bridge.flood_level
            and self._is_surprising(probe.pier, scour, level)
        )
        if warns or not doubt:
            remember(water.memory, probe.pier, start, scour, level, probe.track.sensor.accuracy)

    def remember_sounding(self, water: Water, pier: Pier, scour: float) -> None:
        """Keep a deep sounding as the work of the latest flood, or of one at the fixed marker."""
        start, level = water.latest_flood() or (0.0, water.bridge.fixed_marker)
        if self._is_surprising(pier, scour, level):
            remember(water.memory, pier, start, scour, level, _SOUNDING_ACCURACY)

    def expects(self, probe: Probe, scour: float) -> bool:
        """Whether, between floods, such a hole is put down wholly to an earlier one."""
        return not self._is_surprising(probe.pier, scour, probe.water.bridge.fixed_marker)

    def refresh(self) -> bool:
        """Recompute the outlook if the evidence has changed, and say whether it is a new one."""
        if not self.stale:
            return False
        self.stale, before = False, self.outlook
        self.outlook = self.outlook_from(self.evidence())
        return self.outlook is not before

    def outlook_from(self, evidence: Sequence[Evidence], past: bool = True) -> Outlook:
        """The outlook from just this evidence, with or without that of earlier floods."""
        trusted = [item.observation for item in evidence if not item.doubt]
        doubtful = [
            item.observation
            for item in evidence
            if item.doubt and (trusted or self._is_surprising(item.pier, item.scour, item.level))
        ]
        return self.solver.outlook(
            tuple(trusted), tuple(doubtful), self._remembered if past else ()
        )

    def _enter(self, key: tuple[int, bool], hole: _Hole | None) -> None:
        before = self._holes.get(key)
        if hole == before:
            return
        self._observed.pop(key, None)
        if hole is None:
            del self._holes[key]
        else:
            self._holes[key] = hole
        # Between floods no hole is trusted and few are surprising, so the outlook stays as it is.
        for each, count in (before, -1), (hole, 1):
            if each is not None and (each[4] is None or each[5] or self._trusted):
                self.stale = True
                self._trusted += count if each[4] is None else 0

    def _is_surprising(self, pier: Pier, scour: float, level: float) -> bool:
        """Whether a hole is deeper than the prior mean scour of its level."""
        return scour > pier.curve.scour_at(level) * self._mean_factor + 1e-9

    def _pair(self, probe: Probe, scour: float) -> tuple[float, str | None]:
        """The level that dug this hole, and any reason to doubt the pair."""
        water, memory = probe.water, probe.memory
        bridge, pier = water.bridge, probe.pier
        if memory.deepest is None:
            level = water.memory.level if self._river.flood_start is None else memory.level_seen
            earlier = self._level_of(pier, scour, bridge.fixed_marker)
            return max(
                earlier, _known(level)
            ), "there is no flood, or it has given no reading in this one"

        # A dead probe did not see later water, which must not explain its hole away.
        working = probe.track.working
        peak = _known(water.memory.peak_since_inspection if working else memory.level_seen)
        earlier = self._level_of(pier, memory.found or 0.0, bridge.fixed_marker)
        if memory.peak_inspected is not None:
            # The hole that outlasts an inspection is the work of the water before it.
            earlier = max(earlier, self._level_of(pier, scour, memory.peak_inspected))

        doubt = None
        if probe.track.health != "good":
            doubt = f"the probe is {probe.track.health}"
        elif water.gauge.health != "good":
            doubt = f"its gauge is {water.gauge.health}"
        elif probe.at_range:
            doubt = "the hole is beyond the probe's range"
        elif peak <= bridge.flood_level:
            doubt = "the flood has not reached its bridge"
        elif earlier > peak:
            doubt = "its hole is put down to earlier, higher water"
        elif probe.refilling:
            doubt = "its hole has had time to refill since this flood's peak"
        return max(peak, earlier), doubt

    def _level_of(self, pier: Pier, scour: float, most: float) -> float:
        """The level whose prior mean scour is this hole, up to `most`."""
        if scour <= 0:
            return -math.inf
        return min(pier.curve.level_at(scour / self._mean_factor), most)


def _known(value: float | None) -> float:
    return -math.inf if value is None else value
