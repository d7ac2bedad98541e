"""The test for a stuck sensor. Real rivers hold one level for hours, so equal is not enough.

A gauge is stuck if it stops dead while its own trend, or the river's other gauges, say that the
water must have moved. The limits pass the Avon, Aire, Severn and Kentucky records, at their own
resolution and rounded to 1 cm.
"""

from scourwatch.monitor.probes import Probe
from scourwatch.monitor.water import Water

_HOUR = 3600.0
_WANDER = 0.02  # metres an hour: a trend that rounding alone can give
_MISSED_BY_EQUAL = 0.15  # metres that the trend would have moved a gauge that repeats itself
_MISSED_BY_STEADY = 0.5  # and one that still shows noise
_OTHERS_BESIDE_EQUAL = 0.15  # the other gauges' mean rise, as a part of the depth at the marker
_OTHERS_BESIDE_STEADY = 0.08
_LONGEST_EQUAL = 24 * _HOUR
_LEAST_STEPS = 3
_LEAST_SCOUR = 0.3  # metres


def judge_stuck_gauge(water: Water, level: float, river_stage: float, other_gauges: int) -> bool:
    """Whether a gauge that now gives `level` is stuck, or has levelled off as if saturated.

    The second is noted in the bridge's state, and holds until the level moves.
    """
    sensor, run, state = water.gauge.sensor, water.gauge.state.equal_run, water.state
    others, step = 0.0, sensor.resolution or 0.0
    if state.steady is not None and other_gauges and water.is_steady_at(level):
        if state.steady.stuck:
            return True
        others = (river_stage - state.steady.river_stage) / other_gauges
        start, _, rate = state.steady.trend
        missed = (rate or 0.0) * ((water.gauge.state.time or start) - start)
        if others >= _OTHERS_BESIDE_STEADY and missed >= max(
            _MISSED_BY_STEADY, _LEAST_STEPS * step
        ):
            state.steady = state.steady._replace(stuck=True)
            return True
    if run < sensor.stuck_after or (trend := state.unchanged or water.trend()) is None:
        return False
    seconds, rate = (run - 1) * sensor.every, trend.rate
    if rate is None or seconds >= _LONGEST_EQUAL or others >= _OTHERS_BESIDE_EQUAL:
        return True
    missed = (abs(rate) - max(_WANDER, step) / _HOUR) * seconds
    return missed >= max(_MISSED_BY_EQUAL, 2 * step)


def probe_is_stuck(probe: Probe) -> bool:
    """Whether a probe has repeated itself too often; a stepped one, while its hole should grow."""
    sensor, track = probe.track.sensor, probe.track.state
    if track.equal_run < sensor.stuck_after or track.accepted_time is None:
        return False
    if sensor.resolution is None or track.fault_told:
        return True
    start = track.accepted_time - (track.equal_run - 1) * sensor.every
    expected = probe.expected_growth(start, track.accepted_time)
    return expected > max(_LEAST_STEPS * sensor.resolution, _LEAST_SCOUR)
