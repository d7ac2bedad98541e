"""Bridges as records: state, levels, and each pier's scour and risk."""

from bisect import bisect_right
from collections.abc import Mapping, Sequence

import numpy as np

from scourwatch.monitor.bridge import BridgeMonitor
from scourwatch.monitor.calm import Stretch, due_times
from scourwatch.monitor.evidence import RiverEvidence
from scourwatch.monitor.records import Assessment, PierAssessment, pier_json, with_measured
from scourwatch.monitor.state import Expectation
from scourwatch.network.model import Bridge, Sensor
from scourwatch.physics.fragility import failure_probability

_Estimates = dict[tuple[str, float | None], tuple[PierAssessment, ...]]
"""By bridge and level."""
_NO_FORECAST = Expectation()


class Assessor:
    """Assesses one river's bridges. Levels recur, so estimates are kept while the outlook lasts."""

    def __init__(self, evidence: RiverEvidence, most_kept: int) -> None:
        self.evidence = evidence
        self._outlook = evidence.outlook
        self._most_kept = most_kept
        self._informed: _Estimates = {}
        self._prior: _Estimates = {}

    def assess(self, monitors: Sequence[BridgeMonitor], time: float) -> list[Assessment]:
        """These bridges, with scour estimated at the flood's highest level."""
        keys = [(monitor.bridge.id, monitor.state.peak_since_inspection) for monitor in monitors]
        pairs, estimates = list(zip(monitors, keys, strict=True)), self._estimates()
        if new := [
            (m.bridge, key[1]) for m, key in pairs if m.bridge.piers and key not in estimates
        ]:
            self._estimate(new, estimates)

        assessments = []
        for monitor, key in pairs:
            bridge, state, water = monitor.bridge, monitor.state, monitor.water
            piers = estimates[key] if bridge.piers else ()
            if monitor.probes or state.soundings or state.standing or water.digging:
                piers = _with_holes(piers, monitor)
            due, barrier = water.due_in(monitor.marker), state.barrier
            assessments.append(
                Assessment(
                    time,
                    bridge.id,
                    state.status,
                    water.present(),
                    monitor.marker,
                    bridge.fixed_marker,
                    state.peak_since_reopening,
                    state.level_time,
                    None if due is None else float(round(due)),
                    piers,
                    state.verdict,
                    _flow(bridge, water.present()),
                    _flow(bridge, monitor.marker),
                    barrier and ("up" if barrier.up else "down"),
                    barrier and barrier.time,
                    barrier and barrier.by,
                    bool(state.debris),
                    *(state.forecast or _NO_FORECAST),
                )
            )
        return assessments

    def through_calm(
        self,
        bridge: Bridge,
        sensors: Mapping[str, Sensor],
        before: Assessment,
        stretches: Mapping[str, Stretch],
        times: Sequence[float],
    ) -> list[str]:
        """A bridge's JSON at each of these times, in calm stretches that the monitor has not taken.

        Only its water and its probes' holes differ from `before`, an assessment in the same calm.
        """
        if bridge.gauge not in stretches:
            return [before._replace(time=time).json() for time in times]
        read, values = stretches[bridge.gauge]
        levels = list(map(bridge.levels_from(sensors[bridge.gauge]), values))
        due, estimates = due_times(read, levels, before.marker_m), self._estimates()
        new = [level for level in dict.fromkeys(levels) if (bridge.id, level) not in estimates]
        if new and bridge.piers:
            self._estimate([(bridge, level) for level in new], estimates)
        latest = [bisect_right(read, time) - 1 for time in times]
        at_levels = [estimates[bridge.id, levels[i]] for i in latest] if bridge.piers else []
        columns = []
        for k, (pier, known) in enumerate(zip(bridge.piers, before.piers, strict=True)):
            column = [pier_json(each[k]) for each in at_levels]
            holes = [known.measured_m] * len(times)
            if pier.probe and pier.probe in stretches:
                sensor, (probed, depths) = sensors[pier.probe], stretches[pier.probe]
                step = sensor.resolution or 0.0
                found = [_mm(max(sensor.scour(depth) + step, 0.0)) for depth in depths]
                holes = [found[bisect_right(probed, time) - 1] for time in times]
            columns.append(column if holes[0] is None else list(map(with_measured, column, holes)))
        piers = map(", ".join, zip(*columns, strict=True)) if columns else [""] * len(times)
        flows = [_flow(bridge, level) for level in levels]
        return before.json_in_calm(
            (time, levels[i], read[i], due[i], each, flows[i])
            for time, i, each in zip(times, latest, piers, strict=True)
        )

    def _estimates(self) -> _Estimates:
        """Those that hold under the present outlook."""
        outlook = self.evidence.outlook
        if outlook is not self._outlook:
            self._outlook, self._informed = outlook, {}
        informed = outlook.trusted or outlook.warnings or outlook.own_pier or self.evidence.past
        estimates = self._informed if informed else self._prior
        if len(estimates) > self._most_kept:
            estimates.clear()
        return estimates

    def _estimate(
        self, peaks: Sequence[tuple[Bridge, float | None]], estimates: _Estimates
    ) -> None:
        evidence, outlook = self.evidence, self._outlook
        positions: list[int] = []
        designs: list[float] = []
        relative: list[float] = []
        for bridge, peak in peaks:
            if peak is not None:
                for pier in bridge.piers:
                    positions.append(evidence.position[bridge.id, pier.id])
                    designs.append(pier.curve.scour_at(peak))
                    relative.append(designs[-1] / pier.foundation_depth)
        exposure = evidence.solver.exposure(outlook.posterior.piers)
        risks = failure_probability(np.array(relative), exposure.take(np.array(positions, np.intp)))
        # The last digits depend on how many are integrated at once.
        rounded = [float(f"{risk:.9g}") for risk in risks.tolist()]
        found = zip(positions, designs, rounded, strict=True)

        for bridge, peak in peaks:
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
    piers: tuple[PierAssessment, ...], monitor: BridgeMonitor
) -> tuple[PierAssessment, ...]:
    """Add what probes and soundings have measured, and what clear water has dug."""
    state = monitor.state
    measured: dict[str, float] = {}
    for pier, scour in monitor.measured():
        measured[pier.id] = max(scour, measured.get(pier.id, 0.0))
    dug = {pier.id: state.holes.get(pier.id, 0.0) for pier in monitor.water.digging}
    marked = list(piers)
    for i, (name, mean, sd, low, high, _, risk, accepted, _) in enumerate(piers):
        if name in measured or name in dug:
            hole, estimate = _mm(measured.get(name)), _mm(dug.get(name))
            marked[i] = PierAssessment(name, mean, sd, low, high, hole, risk, accepted, estimate)
    return tuple(marked)


def _flow(bridge: Bridge, level: float | None) -> float | None:
    """A level as a discharge, at a bridge whose levels are written so."""
    if bridge.flow_unit is None or bridge.rating is None or level is None:
        return None
    return float(f"{bridge.rating.discharge_at(level):.9g}")


def _mm(metres: float | None) -> float | None:
    """To a tenth of a millimetre."""
    return None if metres is None else round(metres, 4)
