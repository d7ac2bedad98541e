"""The two ways to read a probe: which water its hole is put down to, and whether to believe it."""

import math
from collections.abc import Callable
from typing import NamedTuple

from scourwatch.monitor.probes import Probe
from scourwatch.monitor.sensors import RAISE_AGE
from scourwatch.monitor.state import FloodPairs, Pair
from scourwatch.network.model import Pier, Policy
from scourwatch.network.policy import least_growth

NO_FLOOD = "there is no flood, or it has given no reading in this one"
_OLD_HOLE = "its hole is put down to earlier, higher water"
_ROUNDING = 1e-12


class Measurement(NamedTuple):
    """A measured hole, and the level whose design scour it is compared with."""

    scour: float
    level: float
    doubt: str | None
    """Why it may lower markers but not raise them."""
    growth: float = 0.0
    """The hole's deepening over that of design scour. A raise rests on this where it is worse."""
    own_pier: bool = False
    """Whether it is believed for its own pier in spite of the doubt."""


def level_of_hole(pier: Pier, scour: float, mean_factor: float, most: float) -> float:
    """The level whose prior mean scour is this hole, up to `most`."""
    if scour <= 0:
        return -math.inf
    return min(pier.curve.level_at(scour / mean_factor), most)


def read_as_maroni(probe: Probe, _: float) -> Measurement | None:
    """The deepest scour of the flood beside its highest level, as in Maroni et al. (2023)."""
    water, state, scour = probe.water, probe.state, probe.scour
    if scour is None:
        return None
    if state.deepest is None:
        level = water.state.level if water.river.flood_start is None else state.level_seen
        return Measurement(scour, max(_earlier_level(probe, scour), _known(level)), NO_FLOOD)
    # A dead probe did not see later water, which must not explain its hole away.
    peak = _known(water.state.flood_peak if probe.track.working else state.level_seen)
    earlier = _level_before(probe, scour)
    doubt = _doubt(probe, peak) or (_OLD_HOLE if earlier > peak else None)
    return Measurement(scour, max(peak, earlier), doubt)


def read_cautiously(probe: Probe, low_factor: float) -> Measurement | None:
    """The deepest scour beside the design scour that has had time to develop.

    `low_factor` is the prior's 5% quantile of true scour over design scour.
    """
    pair, flood, curve = probe.state.paired, probe.state.flood, probe.pier.curve
    if pair is None:
        return None
    level = curve.level_at(pair.developed - _ROUNDING)
    if flood is None:
        scour = max(pair.scour, 0.0)
        return Measurement(scour, max(_earlier_level(probe, scour), level), NO_FLOOD)

    scour = max(flood.deepest, 0.0)
    earlier = _level_before(probe, scour)
    doubt = (
        _doubt(probe, flood.peak)
        or (_OLD_HOLE if earlier > level else None)
        or _doubt_of_time(probe, pair)
    )
    if scour < flood.least_factor * pair.developed and scour > 0:
        level = curve.level_at(scour / flood.least_factor)
    level = max(level, earlier)
    if doubt:
        return Measurement(scour, level, doubt)
    return _by_growth(probe, flood, pair, low_factor, scour, level)


READERS: dict[Policy, Callable[[Probe, float], Measurement | None]] = {
    "cautious": read_cautiously,
    "maroni": read_as_maroni,
}


def _by_growth(
    probe: Probe, flood: FloodPairs, pair: Pair, low_factor: float, scour: float, level: float
) -> Measurement:
    """A probe's zero may be wrong and it may be buried, so it must be seen to follow the water."""
    sensor, baseline = probe.track.sensor, flood.baseline
    grown, developed = flood.deepest - baseline.scour, pair.developed - baseline.developed
    least = least_growth(sensor)
    doubt = None
    if flood.sustained - baseline.scour <= least:
        doubt = "its hole has not deepened in this flood, so it may be buried or faulty"
    elif grown < low_factor * developed:
        doubt = "its hole has deepened too little for this flood to be believed"
    proven = sensor.proven and flood.deepest > -probe.tolerance
    growth, own_pier = grown / max(developed, least), proven and doubt is not None
    return Measurement(scour, level, doubt, growth, own_pier)


def _doubt(probe: Probe, peak: float) -> str | None:
    """The reasons to doubt a probe that both policies share."""
    water, flood = probe.water, probe.state.flood
    if probe.track.condition != "good":
        return f"the probe is {probe.track.condition}"
    if water.gauge.condition != "good":
        return f"its gauge is {water.gauge.condition}"
    if probe.track.state.always_late or water.gauge.state.always_late:
        return "its readings, or its gauge's, arrive too late"
    if probe.at_range:
        return "the hole is beyond the probe's range"
    if peak <= water.bridge.flood_level:
        return "the flood has not reached its bridge"
    if probe.refilling:
        return "its hole has had time to refill since this flood's peak"
    if flood is not None and flood.peak_missed is not None and flood.peak <= flood.peak_missed:
        return "it was silent through this flood's peak, and its hole may have refilled"
    return None


def _doubt_of_time(probe: Probe, pair: Pair) -> str | None:
    now, gap_end = probe.water.river.now or pair.time, probe.state.gap_end
    if probe.track.state.aged or now - pair.time > RAISE_AGE:
        return "it has no reading from the last hour"
    if gap_end is not None and pair.time - gap_end < probe.water.bridge.scour_time:
        return "its gauge has a recent gap"
    return None


def _earlier_level(probe: Probe, scour: float) -> float:
    """The level of the earlier flood that a hole is put down to."""
    return level_of_hole(probe.pier, scour, probe.mean_factor, probe.water.bridge.fixed_marker)


def _level_before(probe: Probe, scour: float) -> float:
    """The level of the water that dug the hole before this flood, or before a sounding in it."""
    level, peak = _earlier_level(probe, probe.state.found or 0.0), probe.state.peak_inspected
    if peak is None:
        return level
    return max(level, level_of_hole(probe.pier, scour, probe.mean_factor, peak))


def _known(value: float | None) -> float:
    return -math.inf if value is None else value
