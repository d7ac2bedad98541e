"""The reasons for which an open bridge is on watch."""

from collections.abc import Mapping, Sequence

from scourwatch.monitor.probes import Probe, scour_limit
from scourwatch.monitor.quality import SensorTrack
from scourwatch.monitor.water import Water
from scourwatch.monitor.wording import Wording
from scourwatch.network.model import Pier

# A reason that has been announced holds until it is clearly over, so noise sends no more alerts.
_MARGIN_RELEASE = 1.5
_AHEAD_RELEASE = 2.0
_SCOUR_RELEASE = 4.0  # times the probe's accuracy
_NEAR_LIMIT = 0.8  # of the scour that closes the bridge


def watch_reasons(
    water: Water, probes: Sequence[Probe], marker: float, words: Wording
) -> dict[str, str]:
    """Each reason that holds at a bridge with a working gauge, by a stable name.

    A reason has a sentence only if it is new, and the level does not say it all.
    """
    bridge, memory = water.bridge, water.memory
    told, level = memory.watching, memory.level
    reasons: dict[str, str] = {}

    margin, ahead = bridge.watch_margin, bridge.watch_ahead
    if "near" in told:
        margin, ahead = margin * _MARGIN_RELEASE, ahead * _AHEAD_RELEASE
    if level is not None and marker - level <= max(margin, (water.rate() or 0.0) * ahead):
        reasons["near"] = ""

    peak = memory.peak_since_reopening
    if peak is not None and peak >= bridge.base_marker:
        reasons["held"] = "" if "held" in told else words.held_open(bridge)

    if water.gauge.memory.jump is not None:
        _add_jump(reasons, water.gauge, words)
    for probe in probes:
        track, scour = probe.track, probe.scour
        if track.memory.jump is not None:
            _add_jump(reasons, track, words)
        if scour is None:
            continue
        slack = _SCOUR_RELEASE * track.sensor.accuracy
        if track.sensor.range is not None:
            name = f"range {probe.pier.id}"
            if probe.at_range or (name in told and scour > track.sensor.range - slack):
                reasons[name] = (
                    f"{track.sensor.id} is at the end of its range: scour at "
                    f"{probe.pier.label} is {words.length(scour)} or more."
                )
        if scour > probe.pier.foundation_depth - slack:
            _add_undermining(reasons, told, probe.pier, scour, words)

    if memory.soundings:
        for pier in bridge.piers:
            _, sounded, _ = memory.soundings.get(pier.id, (0.0, 0.0, 0.0))
            if sounded > pier.foundation_depth:
                _add_undermining(reasons, told, pier, sounded, words)
    for pier in water.digging:
        hole, limit = memory.holes.get(pier.id, 0.0), scour_limit(pier)
        if hole > min(pier.foundation_depth, _NEAR_LIMIT * limit):
            reasons[f"dug {pier.id}"] = (
                f"Floods have dug an estimated {words.length(hole)} at {pier.label}, whose "
                f"foundation is at {words.length(pier.foundation_depth)}; the bridge closes at "
                f"{words.length(limit)}. Have the hole sounded."
            )
    return reasons


def is_settled(
    water: Water, headroom: float, rise: float, holes: Mapping[Probe, tuple[float, float]]
) -> bool:
    """Whether the reasons stay as they are for any water and holes within these bounds."""
    bridge, told = water.bridge, water.memory.watching
    if headroom <= max(bridge.watch_margin, rise * bridge.watch_ahead) + 1e-6:
        return False
    for probe, (low, high) in holes.items():
        sensor, foundation = probe.track.sensor, probe.pier.foundation_depth
        if f"undermined {probe.pier.id}" in told:
            if low <= foundation - _SCOUR_RELEASE * sensor.accuracy:
                return False
        elif high > foundation:
            return False
        if sensor.range is not None and high > sensor.range - 1e-6:
            return False
    return all(reason.startswith("undermined") for reason in told)


def _add_jump(reasons: dict[str, str], track: SensorTrack, words: Wording) -> None:
    if (reached := track.alarming_jump) is not None:
        reasons[f"jump {track.sensor.id}"] = (
            f"{track.sensor.id} has jumped to {words.length(reached)}, which is implausibly "
            "fast; that counts unless its next reading contradicts it."
        )


def _add_undermining(
    reasons: dict[str, str], told: list[str], pier: Pier, scour: float, words: Wording
) -> None:
    name = f"undermined {pier.id}"
    if name in told:
        reasons[name] = ""
    elif scour > pier.foundation_depth:
        reasons[name] = (
            f"Scour at {pier.label} is {words.length(scour)}, below its foundation at "
            f"{words.length(pier.foundation_depth)}."
        )
