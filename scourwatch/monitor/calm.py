"""Whether a stretch of a record can raise no alert and move no marker, so need not be stepped."""

from collections.abc import Mapping, Sequence
from operator import sub
from typing import NamedTuple

from scourwatch.monitor.evidence import Ledger
from scourwatch.monitor.quality import SensorTrack
from scourwatch.monitor.river import RiverMonitor
from scourwatch.monitor.states import BridgeState
from scourwatch.monitor.watch import is_settled
from scourwatch.monitor.water import RISE_STEP


class Stretch(NamedTuple):
    """One sensor's good readings in time order, beginning with those of the hour before."""

    times: Sequence[float]
    values: Sequence[float]


def is_calm(river: RiverMonitor, stretches: Mapping[str, Stretch], end: float) -> bool:
    """True only if it is certain. `end` is the time at which the stretches end."""
    if river.memory.flood_start is not None:
        return False
    for name, track in river.tracks.items():
        if name in stretches:
            if not _is_routine(track, stretches[name], end):
                return False
        elif not (track.memory.silent and track.memory.fault_told):
            return False
    return all(_stays(state, stretches, river.ledger) for state in river.states)


def _is_routine(track: SensorTrack, stretch: Stretch, end: float) -> bool:
    memory, sensor, (times, values) = track.memory, track.sensor, stretch
    gaps = list(map(sub, times[1:], times))
    return (
        track.health == "good"
        and not (memory.jump or memory.fault_told or memory.equal_run or memory.dropped)
        and memory.time is not None
        and len(times) > 1
        and min(gaps) >= RISE_STEP
        and max(*gaps, end - times[-1]) <= sensor.stale_after
        and sensor.valid[0] <= min(values) <= max(values) <= sensor.valid[1]
        and abs(track.metres(max(values)) - track.metres(min(values))) < sensor.jump
    )


def _stays(state: BridgeState, stretches: Mapping[str, Stretch], ledger: Ledger) -> bool:
    bridge, memory, water = state.bridge, state.memory, state.water
    if water.digging or memory.may_reopen_itself or memory.state == "closed":
        return False
    if memory.state == "inspect" and not memory.close_told:
        return False
    holes = {}
    for probe in state.probes:
        if stretch := stretches.get(probe.track.sensor.id):
            ends = (min(stretch.values), max(stretch.values))
            low, high = sorted(map(probe.depth_of, ends))
            deepest = max(high, probe.scour or 0.0)
            if deepest > probe.limit - 1e-6 or not ledger.expects(probe, deepest):
                return False
            holes[probe] = (low, high)
    if bridge.gauge not in stretches:
        return True
    times, values = stretches[bridge.gauge]
    levels = list(map(water.level_of, values))
    top = max(levels)
    if top >= min(bridge.flood_level, state.marker) - 1e-6:
        return False
    rise = max(map(sub, levels[1:], levels)) / min(map(sub, times[1:], times))
    return state.closed or is_settled(water, state.marker - top, rise, holes)
