"""The reasons for which an open bridge is on watch."""

from collections.abc import Sequence

from scourwatch.monitor.probes import Probe, scour_limit
from scourwatch.monitor.water import Water
from scourwatch.monitor.wording import Wording

# A reason that has been announced holds until it is clearly over, so noise sends no more alerts.
_MARGIN_RELEASE = 1.5
_AHEAD_RELEASE = 2.0
_SCOUR_RELEASE = 4.0  # times the probe's accuracy
_NEAR_LIMIT = 0.8  # of the scour that closes the bridge


def watch_reasons(
    water: Water, probes: Sequence[Probe], marker: float, words: Wording
) -> dict[str, str]:
    """Each reason that holds, by a stable name, with a sentence where the level is not all."""
    bridge, memory = water.bridge, water.memory
    reasons: dict[str, str] = {}

    level, due = water.present(), water.due_in(marker)
    margin, ahead = bridge.watch_margin, bridge.watch_ahead
    if "near" in memory.watching:
        margin, ahead = margin * _MARGIN_RELEASE, ahead * _AHEAD_RELEASE
    if (level is not None and level >= marker - margin) or (due is not None and due <= ahead):
        reasons["near"] = ""

    peak = memory.peak_since_reopening
    if peak is not None and peak >= bridge.base_marker:
        reasons["held"] = "" if "held" in memory.watching else words.held_open(bridge)

    for track in (water.gauge, *(probe.track for probe in probes)):
        if track.memory.jump is not None and (reached := track.alarming_jump) is not None:
            reasons[f"jump {track.sensor.id}"] = (
                f"{track.sensor.id} has jumped to {words.length(reached)}, which is implausibly "
                "fast; that counts unless its next reading contradicts it."
            )

    holes = {pier: scour for pier, (_, scour, _) in memory.soundings.items()}
    slack: dict[str, float] = {}
    for probe in probes:
        pier, scour = probe.pier.id, probe.scour
        if scour is None:
            continue
        holes[pier] = max(scour, holes.get(pier, 0.0))
        slack[pier] = _SCOUR_RELEASE * probe.track.sensor.accuracy
        name = f"range {pier}"
        limit = probe.track.sensor.range
        if probe.at_range or (name in memory.watching and scour > (limit or 0.0) - slack[pier]):
            reasons[name] = (
                f"{probe.track.sensor.id} is at the end of its range: scour at "
                f"{probe.pier.label} is {words.length(scour)} or more."
            )
    if holes:
        for each in bridge.piers:
            name = f"undermined {each.id}"
            allowance = slack.get(each.id, 0.0) if name in memory.watching else 0.0
            if each.id in holes and holes[each.id] > each.foundation_depth - allowance:
                reasons[name] = (
                    f"Scour at {each.label} is {words.length(holes[each.id])}, below its "
                    f"foundation at {words.length(each.foundation_depth)}."
                )
    for each in water.digging:
        hole, limit = memory.holes.get(each.id, 0.0), scour_limit(each)
        if hole > min(each.foundation_depth, _NEAR_LIMIT * limit):
            reasons[f"dug {each.id}"] = (
                f"Floods have dug an estimated {words.length(hole)} at {each.label}, whose "
                f"foundation is at {words.length(each.foundation_depth)}; the bridge closes at "
                f"{words.length(limit)}. Have the hole sounded."
            )
    return reasons
