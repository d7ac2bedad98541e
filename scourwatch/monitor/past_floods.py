"""What earlier floods showed at each pier, as evidence for this one."""

from collections.abc import Iterable
from typing import NamedTuple

from scourwatch.inference.markers import MarkerSolver
from scourwatch.inference.tree import Observation
from scourwatch.monitor.memory import BridgeMemory
from scourwatch.network.model import Bridge, Pier

FLOODS_KEPT = 8
# A false reading outlives the inspection that overruled it, so its weight has a limit.
_MOST_SDS = 3.0


class Recollection(NamedTuple):
    """A hole that an earlier flood dug, and that flood's highest level."""

    bridge: Bridge
    pier: Pier
    scour: float
    level: float
    observation: Observation


def remember(
    memory: BridgeMemory, pier: Pier, flood: float, scour: float, level: float, accuracy: float
) -> None:
    """Keep a pier's one hole for the flood that began at `flood`: the worst for its level."""
    entries = memory.past.setdefault(pier.id, [])
    for entry in entries:
        if entry[0] == flood:
            if scour * pier.curve.scour_at(entry[2]) > entry[1] * pier.curve.scour_at(level):
                entry[1:] = scour, level, accuracy
            return
    entries.append([flood, scour, level, accuracy])
    del entries[:-FLOODS_KEPT]


def recall(
    solver: MarkerSolver, memories: Iterable[BridgeMemory], this_flood: float | None
) -> list[Recollection]:
    """Observations from every flood but this one. `memories` are in the river's order."""
    model = solver.river.uncertainty
    if not model.carry_over:
        return []
    by_bridge = {b.id: m.past for b, m in zip(solver.river.bridges, memories, strict=True)}
    holes = [
        (position, entry)
        for position, (bridge, pier) in enumerate(solver.piers)
        for entry in by_bridge[bridge.id].get(pier.id, ())
        if entry[0] != this_flood
    ]
    # The oldest floods are pooled as one, which bounds the cost and claims less from them.
    starts = sorted({entry[0] for _, entry in holes}, reverse=True)
    age = {start: min(rank, FLOODS_KEPT) for rank, start in enumerate(starts, 1)}
    recalled = []
    for position, (start, scour, level, accuracy) in holes:
        if seen := solver.observe(position, scour, level, accuracy):
            value = min(seen.value, model.mean + _MOST_SDS * model.sd)
            seen = seen._replace(value=value, flood=age[start])
            recalled.append(Recollection(*solver.piers[position], scour, level, seen))
    return recalled
