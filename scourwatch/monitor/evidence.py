"""One river's probe readings and soundings, as observations for the Bayesian network."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple

from scourwatch.inference.markers import MarkerSolver, Observations, Outlook
from scourwatch.inference.tree import Observation
from scourwatch.monitor.past_floods import PastEvidence, past_evidence, remember
from scourwatch.monitor.policies import READERS, Measurement, level_of_hole, read_as_maroni
from scourwatch.monitor.probes import Probe
from scourwatch.monitor.state import BridgeState, Flood, Hole, RiverState
from scourwatch.monitor.water import Water, higher
from scourwatch.network.model import Bridge, Pier

_SOUNDING_ACCURACY = 0.1  # metres: a pole or weighted line from a boat
_SOUNDED = "a sounding can miss the deepest scour"
_STANDING = "its probe has not been following it since"

Source = Literal["probe", "sounding", "standing"]
_Key = tuple[int, Source]


class Evidence(NamedTuple):
    """One measured hole, and the level that it is put down to."""

    probe: str | None
    """None for a sounding, or for what a lost probe measured."""
    bridge: Bridge
    pier: Pier
    scour: float
    level: float
    observation: Observation
    doubt: str | None
    """Why it may lower markers but not raise them."""
    for_raise: Observation
    """The observation that a raise rests on: by the hole's growth, where that is worse."""
    own_pier: bool
    """Whether a proven probe is believed for its own pier in spite of the doubt."""


@dataclass(slots=True)
class _Entry:
    """A measurement as it is kept. Between floods most are replaced before they are observed."""

    probe: str | None
    hole: Measurement
    accuracy: float
    surprising: bool
    may_raise: bool
    observed: bool = False
    evidence: Evidence | None = None


class RiverEvidence:
    """One river's evidence, and the outlook that follows from it."""

    def __init__(self, solver: MarkerSolver, river: RiverState, bridges: list[BridgeState]) -> None:
        self.solver = solver
        self.past: list[PastEvidence] = []
        self.outlook: Outlook = solver.outlook(Observations())
        # A river of marker-only bridges has no pier, and so no use for these.
        error = solver.river.uncertainty
        self.mean_factor = error.mean_factor if solver.piers else 1.0
        self._low_factor = error.low_factor if solver.piers else 1.0
        self.position = {(b.id, p.id): i for i, (b, p) in enumerate(solver.piers)}
        self.stale = False
        """Whether `refresh` has work to do."""
        self.withdrawn = False
        """Set when a probe that could raise markers no longer can. Its reader clears it."""
        self._bridges = bridges
        self._river = river
        self._read = READERS[solver.river.policy]
        self._entries: dict[_Key, _Entry] = {}  # kept in order
        self._probe_keys: dict[str | None, _Key] = {
            pier.probe: (i, "probe") for i, (_, pier) in enumerate(solver.piers) if pier.probe
        }
        self._raising = 0

    def evidence(self) -> list[Evidence]:
        """All of it, in the file's order of piers."""
        found = []
        for key, entry in self._entries.items():
            if not entry.observed:
                entry.evidence, entry.observed = self._observe(key[0], entry), True
            if entry.evidence:
                found.append(entry.evidence)
        return found

    def counted(self) -> list[Evidence]:
        """The evidence that bears on the markers: all but what is doubtful and reassuring."""
        used = {*self.outlook.trusted, *self.outlook.warnings}
        return [item for item in self.evidence() if item.observation in used or item.own_pier]

    def measurement(self, probe: Probe) -> Measurement | None:
        """What a probe says, as of the last `weigh_probe`."""
        entry = self._entries.get(self._probe_keys[probe.pier.probe])
        return entry.hole if entry else None

    def weigh_probe(self, probe: Probe) -> None:
        """Bring a probe's one observation up to date."""
        hole, sensor = self._read(probe, self._low_factor), probe.track.sensor
        self._enter(self._probe_keys[sensor.id], hole, sensor.id, sensor.accuracy)
        state, scour, bridge = probe.state, probe.scour, probe.water.bridge
        if scour is None:
            state.evidence = None
            return
        if hole is not None and hole.scour == scour:
            level = hole.level
        else:
            # A reading that the gauge has not caught up with is no more than expected.
            level = self._level_of(probe.pier, scour, bridge.highest_marker)
        state.evidence = Hole(state.latest_time or 0.0, scour, max(level, bridge.bed_level))

    def keep_unpaired_hole(self, probe: Probe) -> None:
        """Keep the warning of a hole from a snapshot of format 1, which has no levels to pair."""
        state, hole = probe.state, read_as_maroni(probe, self._low_factor)
        unpaired = state.deepest is not None and state.evidence is None and not state.history
        if hole and unpaired and self._read is not read_as_maroni:
            level = max(hole.level, probe.water.bridge.bed_level)
            probe.water.state.standing[probe.pier.id] = Hole(
                state.latest_time or 0.0, hole.scour, level
            )

    def weigh_soundings(self, water: Water) -> None:
        """Bring a bridge's soundings and standing holes up to date. Neither ever reassures."""
        for pier in water.bridge.piers:
            sounded = standing = None
            if hole := water.state.soundings.get(pier.id):
                level = self._level_of(pier, hole.scour, hole.level)
                sounded = Measurement(hole.scour, level, _SOUNDED)
            if hole := water.state.standing.get(pier.id):
                standing = Measurement(hole.scour, hole.level, _STANDING)
            accuracy = self.solver.probe_accuracy(pier) or _SOUNDING_ACCURACY
            position = self.position[water.bridge.id, pier.id]
            self._enter((position, "sounding"), sounded, None, _SOUNDING_ACCURACY)
            self._enter((position, "standing"), standing, None, accuracy)

    def weigh_past(self) -> None:
        """Bring the evidence of earlier floods up to date."""
        self.past = past_evidence(self.solver, self._bridges, self._river.flood_start)
        self.stale = True

    def remember_probe(self, probe: Probe) -> None:
        """Keep what a probe saw in this flood for later ones, before that is dropped."""
        start, water = self._river.flood_start, probe.water
        hole = self._read(probe, self._low_factor)
        if hole is None or probe.state.deepest is None or start is None:
            return
        # A hole that is put down to other water says nothing new of this flood.
        bridge, peak = water.bridge, higher(water.state.flood_peak, -math.inf)
        own = bridge.flood_level < peak and bridge.bed_level < hole.level <= peak
        if not hole.doubt or (own and self._is_surprising(probe.pier, hole.scour, hole.level)):
            accuracy = probe.track.sensor.accuracy
            remember(water.state, probe.pier, start, hole.scour, hole.level, accuracy)

    def remember_sounding(self, water: Water, pier: Pier, scour: float) -> None:
        """Keep a deep sounding as the work of the latest flood, or of one at the fixed marker."""
        start, level = water.latest_flood() or Flood(0.0, water.bridge.fixed_marker)
        if self._is_surprising(pier, scour, level):
            remember(water.state, pier, start, scour, level, _SOUNDING_ACCURACY)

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
        trusted, by_growth, own_pier, doubted, doubtful = [], [], [], [], []
        for item in evidence:
            if item.doubt:
                doubted.append(item)
            else:
                trusted.append(item.observation)
                by_growth.append(item.for_raise)
            if item.own_pier:
                own_pier.append(item.for_raise)
        for item in doubted:
            if trusted or self._is_surprising(item.pier, item.scour, item.level):
                doubtful.append(item.observation)
        remembered = [item.observation for item in self.past] if past and self.past else ()
        groups = map(tuple, (trusted, by_growth, own_pier, doubtful, remembered))
        return self.solver.outlook(Observations._make(groups))

    def _observe(self, position: int, entry: _Entry) -> Evidence | None:
        scour, level, doubt, growth, own_pier = entry.hole
        seen = self.solver.observe(position, scour, level, entry.accuracy)
        if seen is None:
            return None
        by_growth = growth**self.solver.river.uncertainty.power if growth > 0 else 0.0
        for_raise = Observation(position, by_growth, seen.sd) if by_growth > seen.value else seen
        bridge, pier = self.solver.piers[position]
        return Evidence(entry.probe, bridge, pier, scour, level, seen, doubt, for_raise, own_pier)

    def _enter(
        self, key: _Key, hole: Measurement | None, probe: str | None, accuracy: float
    ) -> None:
        before = self._entries.get(key)
        if hole == (before.hole if before else None):
            return
        may_raise = surprising = False
        if hole is None:
            del self._entries[key]
        else:
            scour, level, doubt, _, own_pier = hole
            surprising = self._is_surprising(self.solver.piers[key[0]][1], scour, level)
            may_raise = doubt is None or own_pier
            self._entries[key] = _Entry(probe, hole, accuracy, surprising, may_raise)
            if before is None:
                self._entries = dict(sorted(self._entries.items()))
        # Between floods no hole is trusted and few are surprising, so the outlook stays as it is.
        if self._raising or may_raise or surprising or (before and before.surprising):
            self.stale = True
        self._raising += may_raise
        if before and before.may_raise:
            self._raising -= 1
            if not may_raise or (before.hole.doubt is None and hole and hole.doubt):
                self.withdrawn = True

    def _is_surprising(self, pier: Pier, scour: float, level: float) -> bool:
        """Whether a hole is deeper than the prior mean scour of its level."""
        return scour > pier.curve.scour_at(level) * self.mean_factor + 1e-9

    def _level_of(self, pier: Pier, scour: float, most: float) -> float:
        return level_of_hole(pier, scour, self.mean_factor, most)
