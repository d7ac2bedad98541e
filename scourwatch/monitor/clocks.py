"""Sensors' clocks against the gateway's, either of which can be wrong."""

from collections.abc import Iterable

from scourwatch.monitor.events import ClockStep, Reading
from scourwatch.monitor.memory import RiverMemory
from scourwatch.monitor.probes import Probe
from scourwatch.monitor.quality import SensorTrack
from scourwatch.monitor.water import Water

CLOCK_TOLERANCE = 300.0
"""Clocks that differ by less than this agree."""

BELIEVABLE = 946684800.0
"""A clock that reads before 2000 has not been set."""

_LATE_FOR = 1800.0  # a backlog drains well within this; a wrong clock or slow feed does not


def in_future(reading: Reading, river: RiverMemory) -> bool:
    """Whether a reading is dated after its own arrival."""
    arrived = reading.arrived
    if arrived is None or arrived < BELIEVABLE:
        return False
    return reading.time > arrived + river.clock_slack + CLOCK_TOLERANCE


def newly_late(track: SensorTrack, reading: Reading, river: RiverMemory) -> bool:
    """Note how late a sensor's newest reading is, and say when that has become its habit."""
    memory, arrived = track.memory, reading.arrived
    if arrived is None or not reading.live:
        return False
    lag = arrived - reading.time
    if lag <= track.sensor.stale_after:
        if 0 < abs(lag) < CLOCK_TOLERANCE:
            river.clock_slack = 0.0
        memory.late_since, memory.clock_told = None, False
        return False
    memory.late_since = arrived if memory.late_since is None else memory.late_since
    if memory.clock_told or arrived - memory.late_since <= _LATE_FOR:
        return False
    memory.clock_told = True
    return True


def follow_step(
    step: ClockStep,
    river: RiverMemory,
    tracks: Iterable[SensorTrack],
    waters: Iterable[Water],
    probes: Iterable[Probe],
) -> None:
    """Move every time that came from the gateway's clock, so that no interval changes."""
    river.clock_slack = max(river.clock_slack - step.step, 0.0)
    latest = step.time + river.clock_slack + CLOCK_TOLERANCE
    moved: dict[str, float] = {}
    times = []
    for track in tracks:
        memory = track.memory
        shift = step.step if memory.gateway_stamped else 0.0
        if memory.time is not None and step.time >= BELIEVABLE and memory.time + shift > latest:
            # Let in while there was no clock to check it by. It must not hide what follows.
            shift = step.time - memory.time
        moved[track.sensor.id] = shift
        memory.heard = _shifted(memory.heard, step.step)
        memory.late_since = _shifted(memory.late_since, step.step)
        memory.time = _shifted(memory.time, shift)
        memory.accepted_time = _shifted(memory.accepted_time, shift)
        if memory.jump is not None:
            time, value, gateway, own = memory.jump
            memory.jump = [time + shift, value, gateway + step.step, own + shift]
        if memory.time is not None:
            times.append(memory.time)

    river_shift = max(times) - river.now if times and river.now is not None else 0.0
    river.now = _shifted(river.now, river_shift)
    river.flood_start = _shifted(river.flood_start, river_shift)
    river.last_high = _shifted(river.last_high, river_shift)
    for water in waters:
        bridge, shift = water.memory, moved[water.bridge.gauge]
        bridge.level_time = _shifted(bridge.level_time, shift)
        bridge.counts_after = _shifted(bridge.counts_after, shift)
        bridge.down_since = _shifted(bridge.down_since, shift)
        bridge.trail = [[time + shift, level] for time, level in bridge.trail]
        bridge.closed_at = _shifted(bridge.closed_at, river_shift)
        bridge.passed_inspection = _shifted(bridge.passed_inspection, step.step)
        if bridge.danger_time is not None:
            bridge.danger_time = min(bridge.danger_time + river_shift, step.time)
    for probe in probes:
        hole, shift = probe.memory, moved[probe.track.sensor.id]
        hole.latest_time = _shifted(hole.latest_time, shift)
        hole.counts_after = _shifted(hole.counts_after, shift)
        hole.recent = [[slot + shift, low, high] for slot, low, high in hole.recent]


def _shifted(time: float | None, shift: float) -> float | None:
    return None if time is None else time + shift
