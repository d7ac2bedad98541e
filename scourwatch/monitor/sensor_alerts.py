"""Telling people that a sensor has failed, or has come back."""

from collections.abc import Iterator, Sequence

from scourwatch.monitor.quality import SensorTrack
from scourwatch.monitor.records import Kind
from scourwatch.monitor.states import BridgeState
from scourwatch.monitor.wording import Wording


def health_alerts(
    track: SensorTrack, news: str, states: Sequence[BridgeState], words: Wording
) -> Iterator[tuple[str | None, Kind, str]]:
    """Bridge, kind and message for a "fault" or "recovery" of the sensor that serves `states`."""
    name = track.sensor.id
    if not (track.sensor.is_gauge and states):
        bridge = states[0].bridge if states else None
        where = f"{name} at {bridge.name}" if bridge else name
        message = f"Sensor {where} is working again."
        if news == "fault":
            message = f"CHECK sensor {where}: it {words.fault(track)}."
            message += (
                " It raises no marker now; any warning that it gave stands." if bridge else ""
            )
        yield bridge.id if bridge else None, "sensor", message
        return

    for state in states:
        bridge, water = state.bridge, words.water(state.water)
        if news == "fault":
            action = "keep it closed"
            if not state.closed:
                marker = words.length(min(state.marker, bridge.base_marker))
                action = f"have someone watch the water, and close it at {marker}"
            known = (
                f" Last known: {water[0].lower()}{water[1:]}." if state.memory.level_time else ""
            )
            fault = f"Gauge {name} {words.fault(track)}."
            yield bridge.id, "blind", f"BLIND at {bridge.name}: {action}. {fault}{known}"
        elif state.memory.state == "open":
            yield bridge.id, "open", f"{bridge.name} is open, and gauge {name} is back. {water}."
        else:
            standing = "stays closed" if state.closed else "is on watch"
            yield bridge.id, "sensor", f"Gauge {name} is back; {bridge.name} {standing}. {water}."
