"""Bridges as records: state, levels, and each pier's scour and risk."""

from collections.abc import Sequence

import numpy as np

from scourwatch.monitor.evidence import Ledger
from scourwatch.monitor.records import Assessment, PierAssessment
from scourwatch.monitor.states import BridgeState
from scourwatch.physics.fragility import failure_probability


def assess(states: Sequence[BridgeState], ledger: Ledger, time: float) -> list[Assessment]:
    """Assess bridges of one river, with scour estimated at the flood's highest level."""
    solver, outlook = ledger.solver, ledger.outlook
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
    exposure = solver.exposure(outlook.posterior.piers).take(np.array(positions, dtype=np.intp))
    risks = failure_probability(np.array(relative), exposure).tolist()
    estimates = zip(positions, designs, risks, strict=True)

    assessments = []
    for state in states:
        bridge, memory = state.bridge, state.memory
        measured: dict[str, float] = {pier: s[1] for pier, s in memory.soundings.items()}
        for probe in state.probes:
            if probe.scour is not None:
                measured[probe.pier.id] = max(probe.scour, measured.get(probe.pier.id, 0.0))
        piers = []
        for pier in bridge.piers:
            mean = sd = low = high = risk = None
            if memory.peak_since_inspection is not None:
                position, design, risk = next(estimates)
                mean, sd, low, high = [round(design * f, 4) for f in outlook.factors[position]]
            hole = _rounded(measured.get(pier.id))
            followed = pier.clear_water and not pier.probe
            dug = _rounded(memory.holes.get(pier.id, 0.0)) if followed else None
            piers.append(
                PierAssessment(pier.id, mean, sd, low, high, hole, risk, bridge.accepted_risk, dug)
            )
        due = state.water.due_in(state.marker)
        assessments.append(
            Assessment(
                time,
                bridge.id,
                memory.state,
                state.water.present(),
                state.marker,
                bridge.fixed_marker,
                memory.peak_since_reopening,
                memory.level_time,
                None if due is None else float(round(due)),
                tuple(piers),
            )
        )
    return assessments


def _rounded(metres: float | None) -> float | None:
    return None if metres is None else round(metres, 4)
