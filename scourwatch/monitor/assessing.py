"""Bridges as records: state, levels, and each pier's scour and risk."""

from collections.abc import Sequence

import numpy as np

from scourwatch.monitor.evidence import Ledger
from scourwatch.monitor.records import Assessment, PierAssessment
from scourwatch.monitor.states import BridgeState
from scourwatch.physics.fragility import failure_probability

_Estimates = dict[tuple[str, float | None], tuple[PierAssessment, ...]]
"""By bridge and level."""


class Assessor:
    """Assesses one river's bridges. Levels recur, so estimates are kept while the outlook lasts."""

    def __init__(self, ledger: Ledger, most_kept: int) -> None:
        self._ledger = ledger
        self._outlook = ledger.outlook
        self._most_kept = most_kept
        self._informed: _Estimates = {}
        self._prior: _Estimates = {}

    def assess(self, states: Sequence[BridgeState], time: float) -> list[Assessment]:
        """These bridges, with scour estimated at the flood's highest level."""
        outlook = self._ledger.outlook
        if outlook is not self._outlook:
            self._outlook, self._informed = outlook, {}
        informed = outlook.trusted or outlook.warnings or self._ledger.past
        estimates = self._informed if informed else self._prior
        if len(estimates) > self._most_kept:
            estimates.clear()
        keys = [(state.bridge.id, state.memory.peak_since_inspection) for state in states]
        if new := [state for state, key in zip(states, keys, strict=True) if key not in estimates]:
            self._estimate(new, estimates)

        assessments = []
        for state, key in zip(states, keys, strict=True):
            bridge, memory, water, piers = state.bridge, state.memory, state.water, estimates[key]
            if state.probes or memory.soundings or water.digging:
                piers = _with_holes(piers, state)
            due = water.due_in(state.marker)
            assessments.append(
                Assessment(
                    time,
                    bridge.id,
                    memory.state,
                    water.present(),
                    state.marker,
                    bridge.fixed_marker,
                    memory.peak_since_reopening,
                    memory.level_time,
                    None if due is None else float(round(due)),
                    piers,
                )
            )
        return assessments

    def _estimate(self, states: Sequence[BridgeState], estimates: _Estimates) -> None:
        ledger, outlook = self._ledger, self._outlook
        positions: list[int] = []
        designs: list[float] = []
        relative: list[float] = []
        for state in states:
            peak = state.memory.peak_since_inspection
            if peak is not None:
                for pier in state.bridge.piers:
                    positions.append(ledger.position[state.bridge.id, pier.id])
                    designs.append(pier.curve.scour_at(peak))
                    relative.append(designs[-1] / pier.foundation_depth)
        exposure = ledger.solver.exposure(outlook.posterior.piers)
        risks = failure_probability(np.array(relative), exposure.take(np.array(positions, np.intp)))
        # The last digits depend on how many are integrated at once.
        rounded = [float(f"{risk:.9g}") for risk in risks.tolist()]
        found = zip(positions, designs, rounded, strict=True)

        for state in states:
            bridge, peak = state.bridge, state.memory.peak_since_inspection
            piers = []
            for pier in bridge.piers:
                mean = sd = low = high = risk = None
                if peak is not None:
                    position, design, risk = next(found)
                    mean, sd, low, high = [round(design * f, 4) for f in outlook.factors[position]]
                piers.append(
                    PierAssessment(pier.id, mean, sd, low, high, None, risk, bridge.accepted_risk)
                )
            estimates[bridge.id, peak] = tuple(piers)


def _with_holes(
    piers: tuple[PierAssessment, ...], state: BridgeState
) -> tuple[PierAssessment, ...]:
    """Add what probes and soundings have measured, and what clear water has dug."""
    memory = state.memory
    measured = {pier: scour for pier, (_, scour, _) in memory.soundings.items()}
    for probe in state.probes:
        if (scour := probe.scour) is not None:
            measured[probe.pier.id] = max(scour, measured.get(probe.pier.id, 0.0))
    dug = {pier.id: memory.holes.get(pier.id, 0.0) for pier in state.water.digging}
    marked = list(piers)
    for i, (name, mean, sd, low, high, _, risk, accepted, _) in enumerate(piers):
        if name in measured or name in dug:
            hole, estimate = _mm(measured.get(name)), _mm(dug.get(name))
            marked[i] = PierAssessment(name, mean, sd, low, high, hole, risk, accepted, estimate)
    return tuple(marked)


def _mm(metres: float | None) -> float | None:
    """To a tenth of a millimetre."""
    return None if metres is None else round(metres, 4)
