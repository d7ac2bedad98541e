"""The sentences of alerts: what to do first, then where and why, in the site's units and time."""

from collections.abc import Sequence
from datetime import datetime

from scourwatch.monitor.evidence import Evidence, Ledger
from scourwatch.monitor.past_floods import Recollection
from scourwatch.monitor.quality import SensorTrack
from scourwatch.monitor.water import Water
from scourwatch.network.model import Bridge, Pier, River

_NAMED_PROBES = 6
_STEADY = 0.005 / 3600  # metres a second


def duration(seconds: float) -> str:
    """A span of time as a person would say it."""
    if seconds < 90:
        return f"{seconds:.0f} s"
    if seconds < 5400:
        return f"{seconds / 60:.0f} min"
    return f"{seconds / 3600:.1f}".removesuffix(".0") + " h"


class Wording:
    """Phrases for one river."""

    def __init__(self, river: River, ledger: Ledger) -> None:
        self._river = river
        self._ledger = ledger

    def length(self, metres: float) -> str:
        """A level or depth in the site's unit."""
        unit = self._river.length_unit
        return f"{metres / unit.si:.2f} {unit.symbol}"

    def clock(self, time: float) -> str:
        """A time in the site's zone."""
        moment = datetime.fromtimestamp(time, self._river.timezone)
        return f"{moment:%H:%M %Z} on {moment.day} {moment:%b}"

    def water(self, water: Water) -> str:
        """The latest level, its time and its trend."""
        level, time, rate = water.memory.level, water.memory.level_time, water.rate()
        if level is None or time is None:
            return "No water level is known"
        text = f"Water {self.length(level)} at {self.clock(time)}"
        if rate is None:
            return text
        if abs(rate) < _STEADY:
            return f"{text}, steady"
        return f"{text}, {'rising' if rate > 0 else 'falling'} {self.length(abs(rate) * 3600)}/h"

    def approach(self, water: Water, marker: float) -> str:
        """The water beside its marker, and when it is due there."""
        text = f"{self.water(water)}; the marker is {self.length(marker)}"
        due, time = water.due_in(marker), water.memory.level_time
        if due is None or time is None or due > 86400:
            return f"{text}."
        return f"{text}, due in {duration(due)} at this rate ({self.clock(time + due)})."

    def level_reached(self, water: Water, peak: float, marker: float) -> str:
        """Why the level closes the bridge."""
        if water.memory.level == peak:
            text = f"{self.water(water)}, has reached its marker of {self.length(marker)}."
        else:
            text = (
                f"This flood's peak of {self.length(peak)} is at or above its marker of "
                f"{self.length(marker)}. {self.water(water)}."
            )
        bridge = water.bridge
        if marker != bridge.fixed_marker:
            return f"{text} {self.marker_reason(bridge, marker)}"
        if peak > marker and self._doubts():
            return f"{text} No probe can raise it: {self._doubts()}."
        return text

    def scour_reached(self, pier: Pier, scour: float, limit: float, estimated: bool = False) -> str:
        """Why scour closes the bridge."""
        name = "critical depth" if limit == pier.critical_scour else "threshold"
        depth = self.length(scour) + (" by estimate from the floods so far" if estimated else "")
        return (
            f"Scour at {pier.label} is {depth}, which has reached its {name} of "
            f"{self.length(limit)}."
        )

    def marker_reason(self, bridge: Bridge, marker: float) -> str:
        """One sentence on why the marker stands where it does."""
        base = self.length(bridge.base_marker)
        outlook = self._ledger.outlook
        counted = {*outlook.trusted, *outlook.warnings}
        evidence = [item for item in self._ledger.evidence() if item.observation in counted]
        suspects: list[Evidence | Recollection] = [*evidence, *self._ledger.past]
        if marker < bridge.base_marker and suspects:
            mean = self._river.uncertainty.mean
            worst = max(
                suspects,
                key=lambda e: (e.observation.value > mean, e.bridge is bridge, e.observation.value),
            )
            return (
                f"The marker is down from {base} because scour at {self._hole(worst)}, "
                "deeper than expected."
            )
        trusted = [item for item in evidence if not item.doubt]
        if marker > bridge.base_marker and trusted:
            best = min(trusted, key=lambda e: (e.bridge is not bridge, e.observation.value))
            limit = ""
            if marker == bridge.highest_marker:
                limit = " to the soffit" if marker == bridge.soffit else " as far as it may go"
            return (
                f"The marker is up from {base}{limit} because scour at {self._hole(best)}, "
                "less than the base marker allows for."
            )
        if bridge.base_marker == bridge.fixed_marker:
            return "The marker is the fixed marker, as no probe evidence moves it."
        if bridge.base_marker == bridge.soffit:
            return "The marker is at the soffit."
        return "The marker is where the risk, with no probe evidence, is the accepted one."

    def held_open(self, bridge: Bridge) -> str:
        """What an open bridge above its base marker rests on."""
        trusted = [item for item in self._ledger.evidence() if not item.doubt]
        mean = self._river.uncertainty.mean
        trusted = [
            e for e in trusted if e.bridge is bridge or e.observation.value < mean
        ] or trusted
        trusted.sort(key=lambda item: item.bridge is not bridge)
        names = _listed([f"{e.probe} ({self._hole(e)})" for e in trusted])
        return (
            f"It stays open above its base marker of {self.length(bridge.base_marker)} on the "
            f"word of {names}; without that it closes."
        )

    def fault(self, track: SensorTrack) -> str:
        """What is wrong with a sensor, to follow its name."""
        memory = track.memory
        match track.health:
            case "silent" if memory.time is None:
                return "has sent no reading"
            case "silent" if memory.time is not None:
                return f"has sent nothing since its reading of {self.clock(memory.time)}"
            case "stuck":
                return f"is stuck: {memory.equal_run} equal readings in a flood"
            case "failed":
                return "has failed: its reading is out of range or marked bad"
            case health:
                return f"is {health}"

    def _hole(self, item: Evidence | Recollection) -> str:
        place, depth = f"{item.bridge.name} {item.pier.label}", self.length(item.scour)
        if isinstance(item, Recollection):
            return f"{place} was {depth} in an earlier flood"
        return f"{place} is {depth}"

    def _doubts(self) -> str:
        doubted = [item for item in self._ledger.evidence() if item.probe and item.doubt]
        return _listed([f"for {item.probe}, {item.doubt}" for item in doubted])


def _listed(names: Sequence[str]) -> str:
    more = len(names) - _NAMED_PROBES
    return "; ".join(names[:_NAMED_PROBES]) + (f" and {more} more" if more > 0 else "")
