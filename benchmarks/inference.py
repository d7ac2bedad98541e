"""The network's update beside pgmpy's, and every marker of a large river beside a small one's."""

import random
import statistics
import time
from collections.abc import Callable, Iterator

from benchmarks.fleets import FIELD, river_text
from benchmarks.results import Result
from scourwatch.inference.engines import engine_named
from scourwatch.inference.markers import MarkerSolver, Observations
from scourwatch.inference.tree import Observation
from scourwatch.network.loading import network_from_sources


def run() -> Iterator[Result]:
    """Median wall times."""
    solver = _solver(244)
    seen = _observations(solver, 0)
    nodes = 1 + solver.tree.bridge_count + len(solver.piers) + len(seen)
    quick, slow = engine_named("numpy"), engine_named("pgmpy")
    ours = _median(lambda: quick(solver.tree, seen), 500)
    theirs = _median(lambda: slow(solver.tree, seen), 5)
    yield Result(
        f"Network update, {nodes:,} nodes",
        f"{ours * 1e3:.2f} ms, {theirs / ours:,.0f} times faster",
        f"pgmpy: {theirs * 1e3:.0f} ms",
        "200 times faster",
        theirs / ours >= 200,
    )

    [small], (large, dead) = _markers(_solver(200), 0), _markers(_solver(2000), 0, 20)
    yield Result(
        "Every marker of 2,000 bridges, 6,000 piers and 200 probes on one river",
        f"{large * 1e3:.1f} ms, {large / small:.1f} times the cost",
        f"a tenth the size: {small * 1e3:.1f} ms",
        "under 100 ms; at most 12 times",
        large < 0.1 and large / small <= 12,
    )
    yield _with_dead_probes("The same", large, dead)
    field = _markers(_solver(2000, FIELD), 0, 20)
    yield _with_dead_probes("The same under the `field` preset,", *field)


def _with_dead_probes(work: str, well: float, dead: float) -> Result:
    return Result(
        f"{work} with 20 of the probes dead",
        f"{dead * 1e3:.1f} ms, {dead / well:.1f} times the cost",
        f"none dead: {well * 1e3:.1f} ms",
        "at most twice",
        dead <= 2 * well,
    )


def _solver(bridges: int, more: str = "") -> MarkerSolver:
    return MarkerSolver(network_from_sources({"a.toml": river_text("a", bridges) + more}).rivers[0])


def _observations(solver: MarkerSolver, seed: int) -> tuple[Observation, ...]:
    chance = random.Random(seed)
    probed = [i for i, (_, pier) in enumerate(solver.piers) if pier.probe]
    mean = solver.river.uncertainty.mean
    return tuple(Observation(i, max(chance.gauss(0.9 * mean, 0.22), 0), 0.02) for i in probed)


def _markers(solver: MarkerSolver, *dead: int) -> list[float]:
    """For each number of dead probes, by turns. No answer comes from the cache."""
    times: dict[int, list[float]] = {count: [] for count in dead}
    for seed in range(101):
        seen = _observations(solver, seed)
        for count in dead:
            start = time.perf_counter()
            solver.outlook(Observations(seen[count:], doubtful=seen[:count]))
            times[count].append(time.perf_counter() - start)
    return [statistics.median(each) for each in times.values()]


def _median(work: Callable[[], object], rounds: int) -> float:
    times = []
    for _ in range(rounds):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return statistics.median(times)
