"""The reasons for which a bridge that is not closed is on watch."""

from collections.abc import Mapping, Sequence

from scourwatch.monitor.probes import Probe, scour_limit
from scourwatch.monitor.sensors import SensorTrack
from scourwatch.monitor.state import Trend
from scourwatch.monitor.water import Water
from scourwatch.monitor.wording import Wording
from scourwatch.network.model import Bridge, Pier

# A reason that has been announced holds until it is clearly over, so noise sends no more alerts.
_MARGIN_RELEASE = 1.5
_LEVEL_RELEASE = 0.25  # of `watch_margin`, below the monitoring level
_AHEAD_RELEASE = 2.0
_SCOUR_RELEASE = 4.0  # times the probe's accuracy
_NEAR_LIMIT = 0.8  # of the scour that closes the bridge

Reasons = dict[str, str | None]
"""A sentence for each reason, by a stable name. It is empty where the level says it all, and None
where the reason is not worth an alert."""


def watch_reasons(water: Water, probes: Sequence[Probe], marker: float, words: Wording) -> Reasons:
    """Each reason that holds. At a blind bridge only those from scour can."""
    state = water.state
    reasons: Reasons = {}
    if water.gauge.working:
        _add_water(reasons, water, marker, words)
    if water.gauge.state.jump:
        _add_jump(reasons, water.gauge, words, water.bridge)
    for probe in probes:
        _add_probe(reasons, probe, words)
    if state.standing or state.soundings or state.debris or water.digging:
        _add_unprobed(reasons, water, words)
    return reasons


def _add_unprobed(reasons: Reasons, water: Water, words: Wording) -> None:
    """What is known with no working probe: holes that stand, debris, and clear-water scour."""
    state = water.state
    for holes in (state.standing, state.soundings):
        for pier in water.bridge.piers if holes else ():
            if pier.id in holes and holes[pier.id].scour > pier.foundation_depth:
                _add_undermining(reasons, state.watching, pier, holes[pier.id].scour, words)
    for key, report in state.debris.items():
        where = next((f" at {p.label}" for p in water.bridge.piers if p.id == key), "")
        reasons[f"debris {key}"] = f"Debris{where or (key and f' at pier {key}')} was {report}"
    for pier in water.digging:
        hole, limit = state.holes.get(pier.id, 0.0), scour_limit(pier)
        if hole > min(pier.foundation_depth, _NEAR_LIMIT * limit):
            reasons[f"dug {pier.id}"] = (
                f"Floods have dug an estimated {words.length(hole)} at {pier.label}, whose "
                f"foundation is at {words.length(pier.foundation_depth)}; the bridge closes at "
                f"{words.length(limit)}. Have the hole sounded."
            )


def is_settled(
    water: Water, headroom: float, rise: float, holes: Mapping[Probe, tuple[float, float]]
) -> bool:
    """Whether the reasons stay as they are for any water and holes within these bounds."""
    bridge, told = water.bridge, water.state.watching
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
        if high > _flood_scour(probe):
            known = [slot.deepest for slot in probe.state.recent]
            if max([high, *known]) - min([low, *known]) > probe.tolerance:
                return False
    return all(reason.startswith(("undermined", "debris")) for reason in told)


def _add_water(reasons: Reasons, water: Water, marker: float, words: Wording) -> None:
    bridge, state = water.bridge, water.state
    told, level, time = state.watching, state.level, state.level_time
    if level is None or time is None:
        return
    margin, ahead = bridge.watch_margin, bridge.watch_ahead
    if "near" in told:
        margin, ahead = margin * _MARGIN_RELEASE, ahead * _AHEAD_RELEASE
    near = marker - level <= margin
    if not (near or water.travel) and (rate := water.rate()) and level + rate * ahead >= marker:
        near = water.projected(Trend(time, level, rate), ahead) >= marker
    if near:
        reasons["near"] = ""
    if water.travel and water.highest_coming() >= marker - ("coming" in told) * margin:
        reasons["coming"] = words.coming(water)
    if bridge.watch_level is not None:
        slack = _LEVEL_RELEASE * bridge.watch_margin if "level" in told else 0.0
        if level >= bridge.watch_level - slack:
            shown = words.level(bridge.watch_level, bridge)
            reasons["level"] = f"The water has reached its monitoring level of {shown}."

    peak = state.peak_since_reopening
    if "held" in told and level >= bridge.base_marker - bridge.watch_margin:
        reasons["held"] = ""
    elif peak is not None and peak >= bridge.base_marker:
        reasons["held"] = words.held_open(bridge)


def _add_probe(reasons: Reasons, probe: Probe, words: Wording) -> None:
    track, scour, told = probe.track, probe.scour, probe.water.state.watching
    state = probe.state
    if track.state.jump:
        _add_jump(reasons, track, words, probe.water.bridge)
    if scour is None:
        return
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
    if not probe.water.gauge.working and probe.water.gauge.condition != "waiting":
        known = state.flood.deepest if state.flood else state.paired.scour if state.paired else 0.0
        if scour > known + probe.tolerance:
            _add_unseen_flood(reasons, probe, scour, "so the water may be high", words)
    elif (earlier := probe.earlier_scour) is not None and scour > earlier + 2 * probe.tolerance:
        peak = probe.water.state.flood_peak
        if peak is not None and peak <= probe.water.bridge.flood_level:
            doubt = "though the gauge shows no flood, so the gauge or the probe may be wrong"
            _add_unseen_flood(reasons, probe, scour, doubt, words)


def _add_unseen_flood(
    reasons: Reasons, probe: Probe, scour: float, doubt: str, words: Wording
) -> None:
    """A hole that deepens is the only sign of a flood that the gauge does not show."""
    pier = probe.pier
    text = (
        f"Scour at {pier.label} has deepened to {words.length(scour)}, {doubt}; "
        f"the bridge closes at {words.length(probe.limit)} of scour."
    )
    if scour >= _NEAR_LIMIT * probe.limit:
        reasons[f"deep {pier.id}"] = text
    elif scour > _flood_scour(probe):
        reasons[f"deepening {pier.id}"] = text


def _flood_scour(probe: Probe) -> float:
    """The least hole that suggests a flood."""
    expected = probe.mean_factor * probe.pier.curve.scour_at(probe.water.bridge.flood_level)
    return min(expected, _NEAR_LIMIT * probe.limit)


def _add_jump(reasons: Reasons, track: SensorTrack, words: Wording, bridge: Bridge) -> None:
    jump = track.state.jump
    if jump is not None and (reached := track.alarming_jump) is not None:
        shown = words.length(reached)
        if track.sensor.is_gauge:
            shown = words.level(bridge.level_of(track.sensor, jump.value), bridge)
        text = (
            f"{track.sensor.id} has jumped to {shown}, which is implausibly "
            "fast; that counts unless the next readings contradict it."
        )
        reasons[f"jump {track.sensor.id}"] = None if jump.quiet and not jump.repeat else text


def _add_undermining(
    reasons: Reasons, told: list[str], pier: Pier, scour: float, words: Wording
) -> None:
    name = f"undermined {pier.id}"
    if name in told:
        reasons[name] = ""
    elif scour > pier.foundation_depth:
        reasons[name] = (
            f"Scour at {pier.label} is {words.length(scour)}, below its foundation at "
            f"{words.length(pier.foundation_depth)}."
        )
