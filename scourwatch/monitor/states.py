"""One bridge's five states, and the alerts that go with a change between them."""

from collections.abc import Callable, Sequence

from scourwatch.monitor.probes import Probe, scour_limit
from scourwatch.monitor.records import Kind
from scourwatch.monitor.watch import watch_reasons
from scourwatch.monitor.water import Water, higher
from scourwatch.monitor.wording import Wording, duration

Tell = Callable[[str | None, Kind, str], None]
"""Raise an alert: bridge id, kind and message."""

_CLOSED = ("closed", "inspect")
_ROUNDING = 1e-9
_DUG_SINCE = 0.02  # metres
_LEAST_CLOSURE = 1800.0  # before asking for an inspection, so the call to close stands alone


class BridgeState:
    """The rules by which one bridge closes, waits and reopens."""

    def __init__(self, water: Water, probes: Sequence[Probe], words: Wording, tell: Tell) -> None:
        self.water = water
        self.bridge = water.bridge
        self.memory = water.memory
        self.probes = probes
        self.marker = self.bridge.base_marker
        self._words = words
        self._tell = tell

    @property
    def closed(self) -> bool:
        """Whether it is closed to traffic, awaiting inspection or not."""
        return self.memory.state in _CLOSED

    def set_marker(self, marker: float) -> None:
        """Take the evidence's marker, unless it is a raise that this bridge cannot have.

        None is given to high water that nobody can see. Nor may other bridges' probes vouch for a
        pier whose own evidence an inspection has set aside in this flood.
        """
        peak, base = self.memory.peak_since_reopening, self.bridge.base_marker
        unseen = peak is not None and peak >= base and not self.water.gauge.working
        refused = unseen or any(probe.refilling for probe in self.probes)
        self.marker = min(marker, base) if refused else marker

    def decide(self, time: float, marker: float) -> None:
        """Apply the rules, with the marker that the evidence now gives."""
        bridge, memory, water = self.bridge, self.memory, self.water
        peak, working = memory.peak_since_reopening, water.gauge.working
        if marker <= bridge.base_marker:
            self.marker = marker
        else:
            self.set_marker(marker)
            marker = self.marker

        has_holes = self.probes or memory.soundings or water.digging
        by_scour = self._scour_reached() if has_holes else None
        by_level = peak is not None and peak >= marker - _ROUNDING
        missed, water.missed_peak = water.missed_peak, None
        if (by_scour or by_level or missed) and not (self.closed and memory.close_told):
            if by_scour:
                why = f"{by_scour} {self._words.water(water)}."
            elif by_level and peak is not None:
                why = self._words.level_reached(water, peak, marker)
            elif missed:
                why = (
                    f"A late reading shows water of {self._words.length(missed[1])} at "
                    f"{self._words.clock(missed[0])}, at or above its marker of "
                    f"{self._words.length(bridge.base_marker)}."
                )
            automatic = bridge.reopen == "automatic" and not self.closed and not missed
            self.close(time, why)
            memory.may_reopen_itself = automatic

        if memory.state in _CLOSED:
            if memory.may_reopen_itself and (by_scour or water.gauge.health != "good"):
                memory.may_reopen_itself = False
            if working:
                self._wait(time)
        elif working:
            self._watch()
        else:
            memory.state = "blind"

    def close(self, time: float, why: str) -> None:
        """Close the bridge until it is inspected."""
        memory = self.memory
        told = self.closed and memory.close_told
        self._shut(time)
        if not told:
            memory.state, memory.close_told = "closed", True
            self._tell(self.bridge.id, "close", f"CLOSE {self.bridge.name}. {why}")

    def await_inspection(self, time: float, why: str) -> None:
        """Treat the bridge as closed, though no closing rule is known to hold."""
        if not self.closed:
            self.memory.state, self.memory.close_told = "inspect", False
            name = self.bridge.name
            self._tell(self.bridge.id, "inspect", f"INSPECT {name}; treat it as closed. {why}")
        self._shut(time)

    def restart_peak(self) -> None:
        """Let only the water from now on close the bridge."""
        self.memory.peak_since_reopening = self.water.present()
        self.memory.counts_after = self.water.gauge.memory.time

    def reopen(self, why: str) -> None:
        """Open the bridge. The next decision says whether it is on watch, or blind."""
        memory, water = self.memory, self.water
        self.restart_peak()
        memory.holes_passed = dict(memory.holes)
        memory.state, memory.watching = "open", []
        memory.closed_at = memory.down_since = memory.passed_inspection = None
        memory.close_told = memory.may_reopen_itself = False
        sight = (
            f"{self._words.water(water)}." if water.gauge.working else "Its gauge is not working."
        )
        self._tell(self.bridge.id, "open", f"REOPEN {self.bridge.name}. {why} {sight}")

    def _shut(self, time: float) -> None:
        memory = self.memory
        memory.closed_at = time if memory.closed_at is None else memory.closed_at
        memory.danger_time = higher(memory.danger_time, time)
        memory.down_since = memory.passed_inspection = None
        memory.may_reopen_itself, memory.watching = False, []

    def _scour_reached(self) -> str | None:
        why = None
        for probe in self.probes:
            scour, limit = higher(probe.missed_scour, probe.scour or 0.0), probe.limit
            probe.missed_scour = None
            if scour >= limit - _ROUNDING:
                why = self._words.scour_reached(probe.pier, scour, limit)
                latest, time = probe.memory.latest, probe.memory.latest_time
                if latest is not None and time is not None and latest >= limit:
                    self.memory.danger_time = higher(self.memory.danger_time, time)
        if self.memory.soundings:
            for pier in self.bridge.piers:
                _, scour, _ = self.memory.soundings.get(pier.id, (0.0, 0.0, 0.0))
                if scour >= scour_limit(pier) - _ROUNDING:
                    why = self._words.scour_reached(pier, scour, scour_limit(pier))
        for pier in self.water.digging:
            hole, limit = self.memory.holes.get(pier.id, 0.0), scour_limit(pier)
            # An estimate must not hold shut a bridge that an inspector has passed.
            if hole >= max(limit, self.memory.holes_passed.get(pier.id, -1.0) + _DUG_SINCE):
                why = why or self._words.scour_reached(pier, hole, limit, estimated=True)
        return why

    def _wait(self, time: float) -> None:
        """Follow the water at a closed bridge."""
        bridge, memory, words = self.bridge, self.memory, self._words
        level, level_time = memory.level, memory.level_time
        if level is None or level_time is None:
            return
        low = level < bridge.flood_level and level < self.marker
        if low and memory.state == "inspect" and not memory.may_reopen_itself:
            return
        if level >= self.marker:
            memory.danger_time = higher(memory.danger_time, level_time)
        clear = min(self.marker, bridge.base_marker) - bridge.reopen_margin

        if level > clear or self.water.gauge.alarming_jump is not None:
            memory.down_since = None
        elif memory.may_reopen_itself:
            memory.down_since = level_time if memory.down_since is None else memory.down_since
            unsure = any(probe.track.alarming_jump is not None for probe in self.probes)
            if level_time - memory.down_since >= bridge.reopen_after and not unsure:
                self.reopen(
                    f"The water has been at least {words.length(bridge.reopen_margin)} below its "
                    f"marker for {duration(bridge.reopen_after)}."
                )
                self._watch()
            return

        peak = higher(memory.peak_since_reopening, level)
        down = max(min(clear, peak - bridge.reopen_margin), min(bridge.flood_level, self.marker))
        if memory.state == "closed":
            # Ticks and operators keep the gateway's time, which readings may be far behind.
            memory.closed_at = min(time if memory.closed_at is None else memory.closed_at, time)
            if level < down and level_time - memory.closed_at >= _LEAST_CLOSURE:
                memory.state = "inspect"
                self._tell(
                    bridge.id,
                    "inspect",
                    f"INSPECT {bridge.name} when it is safe to, and keep it closed until then. "
                    f"{words.water(self.water)}.",
                )
        elif level >= down + bridge.reopen_margin / 2:
            memory.state, memory.closed_at = "closed", level_time
            self._tell(
                bridge.id,
                "watch",
                f"KEEP {bridge.name} CLOSED and put off its inspection: the water is up. "
                f"{words.approach(self.water, self.marker)}",
            )

    def _watch(self) -> None:
        """Choose between open and watch."""
        bridge, memory, words = self.bridge, self.memory, self._words
        reasons = watch_reasons(self.water, self.probes, self.marker, words)
        before = memory.watching
        memory.state = "watch" if reasons else "open"
        if not (before or reasons):
            return
        memory.watching = list(reasons)
        if new := [text for name, text in reasons.items() if name not in before]:
            parts = [f"WATCH {bridge.name}; be ready to close it.", *filter(None, new)]
            parts.append(words.approach(self.water, self.marker))
            if self.marker < bridge.base_marker:
                parts.append(words.marker_reason(bridge, self.marker))
            self._tell(bridge.id, "watch", " ".join(parts))
        elif before and not reasons:
            approach = words.approach(self.water, self.marker)
            self._tell(bridge.id, "open", f"STAND DOWN the watch on {bridge.name}. {approach}")
