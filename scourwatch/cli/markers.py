"""`scourwatch markers`: each marker against one probe's reading, for planning."""

import argparse
import json
import math
from dataclasses import asdict, dataclass
from pathlib import Path

import numpy as np

from scourwatch.errors import InputError
from scourwatch.inference.markers import MarkerSolver
from scourwatch.inference.planning import Planner, Regression
from scourwatch.network.loading import load_network
from scourwatch.network.model import Bridge, Network, Pier, Unit
from scourwatch.outputs.chart import Line, line_chart

_READINGS = 11


@dataclass(frozen=True, slots=True)
class Plan:
    """One unprobed pier's marker at each reading: exact, and by the regression."""

    bridge: Bridge
    pier: Pier
    regression: Regression
    exact: list[float]
    fitted: list[float]

    @property
    def error(self) -> float:
        """The regression's largest error, wherever there is an exact marker."""
        pairs = zip(self.exact, self.fitted, strict=True)
        return max((abs(a - b) for a, b in pairs if math.isfinite(a)), default=math.inf)


def configure(parser: argparse.ArgumentParser) -> None:
    """Add the command's arguments."""
    parser.add_argument("network", type=Path, metavar="NETWORK", help="a network file or folder")
    parser.add_argument("--probe", metavar="ID", help="the probe to vary (default: the first)")
    parser.add_argument("--bridge", metavar="ID", help="show only this bridge")
    parser.add_argument("--chart", type=Path, metavar="FILE.svg", help="also write the chart")
    parser.add_argument("--json", action="store_true", help="print one JSON object, in metres")


def run(args: argparse.Namespace) -> int:
    """Print the table, and write the chart if asked."""
    network = load_network(args.network)
    probe = _choose_probe(network, args.probe)
    river = network.river_of_sensor[probe]
    solver = MarkerSolver(river)
    planner = Planner(solver, probe)
    scours: list[float] = np.linspace(0, planner.pier.threshold, _READINGS).tolist()
    plans = []
    for i in planner.others:
        bridge, pier = solver.piers[i]
        if args.bridge in (None, bridge.id):
            fit = planner.regression(i)
            depths = [fit.depth(scour / planner.pier.foundation_depth) for scour in scours]
            exact = [planner.marker(i, scour) for scour in scours]
            plans.append(Plan(bridge, pier, fit, exact, [bridge.bed_level + d for d in depths]))
    if not plans:
        where = f'bridge "{args.bridge}" of {river.name}' if args.bridge else river.name
        raise InputError(f'there is no other pier for probe "{probe}" to inform at {where}')

    title = f"Markers against scour at {planner.bridge.name} {planner.pier.label} ({probe})"
    if args.chart:
        try:
            args.chart.write_text(_chart(title, scours, plans, river.length_unit), "utf-8")
        except OSError as error:
            raise InputError(f"{args.chart}: cannot write the chart: {error.strerror}") from error
    if args.json:
        print(json.dumps({"probe": probe, "scour_m": scours, "piers": [*map(_record, plans)]}))
    else:
        print(f"{title}, from no scour to its threshold.")
        for plan in plans:
            print(f"\n{_table(scours, plan, river.length_unit)}")
    return 0


def _choose_probe(network: Network, name: str | None) -> str:
    probes = [p.probe for bridge in network.bridges.values() for p in bridge.piers if p.probe]
    if not probes:
        raise InputError('no pier has a probe, so no marker moves; add probe = "SENSOR" to a pier')
    if name is not None and name not in probes:
        raise InputError(f'no pier has the probe "{name}"; choose from {", ".join(probes[:20])}')
    return name or probes[0]


def _table(scours: list[float], plan: Plan, unit: Unit) -> str:
    def length(metres: float) -> str:
        return f"{metres / unit.si:.2f} {unit.symbol}" if math.isfinite(metres) else "never"

    bridge, fit = plan.bridge, plan.regression
    error = length(plan.error) if math.isfinite(plan.error) else "unknown"
    rows = [
        f"{bridge.name} {plan.pier.label}: fixed marker {length(bridge.fixed_marker)}, "
        f"never raised above {length(bridge.highest_marker)}",
        f"{'Scour':>10}{'Marker':>10}{'Change':>8}{'Eq. 15':>10}",
    ]
    for scour, exact, fitted in zip(scours, plan.exact, plan.fitted, strict=True):
        change = (exact - bridge.fixed_marker) / (bridge.fixed_marker - bridge.bed_level)
        shown = f"{change:+.0%}" if math.isfinite(change) else ""
        note = "  above the limit" if exact > bridge.highest_marker else ""
        rows.append(f"{length(scour):>10}{length(exact):>10}{shown:>8}{length(fitted):>10}{note}")
    rows.append(
        f"  Eq. 14: b1 {fit.b1:.3f}, b2 {fit.b2:.3f}, b3 {fit.b3:.3f}, b4 {fit.b4:.3f}. "
        f"Largest error of Eq. 15: {error}."
    )
    return "\n".join(rows)


def _chart(title: str, scours: list[float], plans: list[Plan], unit: Unit) -> str:
    lines = []
    for colour, plan in enumerate(plans):
        name = f"{plan.bridge.name} {plan.pier.id}"
        fixed = [plan.bridge.fixed_marker] * len(scours)
        for label, levels, dashes in (
            (name, plan.exact, ""),
            (f"{name}, Eq. 15", plan.fitted, "7 4"),
            (f"{name}, fixed marker", fixed, "2 4"),
        ):
            points = [(x / unit.si, y / unit.si) for x, y in zip(scours, levels, strict=True)]
            lines.append(Line(label, points, colour, dashes))
    return line_chart(
        title, f"Scour at the probe ({unit.symbol})", f"Marker ({unit.symbol})", lines
    )


def _record(plan: Plan) -> dict[str, object]:
    def known(metres: float) -> float | None:
        return metres if math.isfinite(metres) else None

    return {
        "bridge": plan.bridge.id,
        "pier": plan.pier.id,
        "fixed_marker_m": plan.bridge.fixed_marker,
        "highest_marker_m": plan.bridge.highest_marker,
        "marker_m": [*map(known, plan.exact)],
        "regression_marker_m": [*map(known, plan.fitted)],
        "regression": {name: known(value) for name, value in asdict(plan.regression).items()},
        "regression_error_m": known(plan.error),
    }
