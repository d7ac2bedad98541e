"""The rules by which one bridge closes, waits and reopens, and the alerts that go with them."""

from collections.abc import Callable, Iterator, Sequence

from scourwatch.formatting import duration
from scourwatch.monitor.evidence import RiverEvidence
from scourwatch.monitor.probes import Probe, scour_limit
from scourwatch.monitor.records import AlertKind, Draft, State, Topic
from scourwatch.monitor.state import Timed
from scourwatch.monitor.watch import watch_reasons
from scourwatch.monitor.water import Water, higher
from scourwatch.monitor.wording import Wording
from scourwatch.network.model import Pier

BLIND_TREND = 2 * 3600.0
"""A blind bridge closes if its last trend would reach the marker in this time."""

_ROUNDING = 1e-9
_DUG_SINCE = 0.02  # metres
_LEAST_CLOSURE = 1800.0  # before asking for an inspection, so the call to close stands alone
_SCOUR_LAG = 4.0  # times `scour_time`: how long after a peak a hole can still be its work
_CREW_STEP = 0.02  # of the depth at the fixed marker: a smaller fall is not worth an alert


class BridgeMonitor:
    """Decides one bridge's marker and state, from its water, its probes and the river's outlook."""

    def __init__(
        self,
        water: Water,
        probes: Sequence[Probe],
        evidence: RiverEvidence,
        words: Wording,
        raise_alert: Callable[[Draft], None],
    ) -> None:
        self.water = water
        self.bridge = water.bridge
        self.state = water.state
        self.probes = probes
        self.evidence = evidence
        self.words = words
        self._raise_alert = raise_alert
        self.marker = self.bridge.base_marker
        self._cautious = evidence.solver.river.policy == "cautious"

    @property
    def closing_level(self) -> float:
        """Where a person who watches the water should close the bridge. It is never raised."""
        return min(self.marker, self.bridge.base_marker)

    def alert(
        self, kind: AlertKind, headline: str, details: str, summary: str = "", topic: str = ""
    ) -> None:
        """Raise an alert about this bridge. Its summary ends with the water and the marker."""
        summary = f"{summary} {self.words.levels(self.water, self.marker)}".lstrip()
        self._raise_alert(Draft(self.bridge.id, kind, headline, details, summary, topic))

    def measured(self) -> Iterator[tuple[Pier, float]]:
        """Every measured hole that stands: from probes, lost probes and soundings."""
        for probe in self.probes:
            if (scour := probe.scour) is not None:
                yield probe.pier, scour
        for holes in (self.state.standing, self.state.soundings):
            if holes:
                yield from ((p, holes[p.id].scour) for p in self.bridge.piers if p.id in holes)

    def raise_withheld(self) -> str | None:
        """Why this bridge can have no raise, whatever the river's other probes say."""
        gauge = self.water.gauge
        heard = self.state.level is not None or self.state.peak_since_reopening is not None
        if heard and (not gauge.working or gauge.state.always_late):
            return f"its gauge is {gauge.health}"
        if self.state.debris:
            return "debris has been reported"
        for probe in self.probes:
            hole = self.evidence.measurement(probe)
            believed = hole is not None and (hole.doubt is None or hole.own_pier)
            if probe.refilling or (self._cautious and not believed):
                return self.words.probe_doubt(probe, hole)
        if self._cautious and (undermined := self._undermined()):
            return f"scour at {undermined.label} is below its foundation"
        return None

    def set_marker(self, marker: float) -> None:
        """Take the outlook's marker, unless it is a raise that this bridge cannot have."""
        state, base = self.state, self.bridge.base_marker
        if state.held_down_by:
            marker = min(marker, base - state.held_down_by)
        self.marker = base if marker > base and self.raise_withheld() else marker
        state.lowered_by = base - marker if marker < base else 0.0

    def hold_marker_down(self, marker: float) -> None:
        """In a flood, let an edited network file lift no marker that evidence has lowered."""
        state, flood = self.state, self.water.river.flood_start is not None
        if (
            flood
            and state.lowered_by
            and marker > self.bridge.base_marker - state.lowered_by + 1e-6
        ):
            state.held_down_by = state.lowered_by

    def marker_reason(self) -> str:
        """Why the marker stands where it does, and in a flood why it is not raised."""
        bridge, words = self.bridge, self.words
        reason = self._lowering_or_raise()
        if self.marker != bridge.base_marker or self.water.river.flood_start is None:
            return reason
        why = words.no_raise(bridge, self.raise_withheld())
        return f"{reason} {why}" if why else reason

    def decide(self, time: float, marker: float, withdrawn: bool) -> None:
        """Apply the rules. `withdrawn` says that some probe has just stopped raising markers."""
        state, gauge = self.state, self.water.gauge
        self.set_marker(marker)
        if state.cleared_peak is not None and (withdrawn or self.marker != marker):
            # Losing a probe after the peak closes nothing; only a further fall of the marker does.
            below = self.marker - self.bridge.reopen_margin / 2
            state.cleared_peak = state.cleared_peak._replace(
                value=min(state.cleared_peak.value, below)
            )
        if state.inherited_closure is not None:
            self._announce_inherited_closure(time)
        self._close_if_due(time)

        if state.closed:
            if state.may_reopen_itself and not self._is_fit_to_reopen_itself():
                state.may_reopen_itself = False
            if gauge.working and state.verdict != "unsafe":
                self._wait(time)
            return
        if gauge.working:
            self._clear_peak()
        self._watch()
        if gauge.state.fault_told and state.status == State.BLIND:
            self._update_crew()

    def close(self, time: float, why: str, summary: str = "") -> None:
        """Close the bridge until it is inspected."""
        state = self.state
        told = state.closed and state.close_told
        self._shut(time, newly=not state.closed)
        if not told:
            state.status, state.close_told = State.CLOSED, True
            self.alert(AlertKind.CLOSE, f"CLOSE {self.bridge.name}", why, summary)

    def await_inspection(self, time: float, why: str) -> None:
        """Close the bridge, though no closing rule is known to hold."""
        if newly := not self.state.closed:
            self.state.status, self.state.close_told = State.INSPECT, False
            self.alert(
                AlertKind.CLOSE, f"CLOSE {self.bridge.name} until it has been inspected", why
            )
        self._shut(time, newly)

    def reopen(self, why: str) -> None:
        """Open the bridge. The next decision says whether it is on watch, or blind."""
        state, water = self.state, self.water
        state.peak_since_reopening = state.peak_since_inspection = water.present()
        state.counts_after = water.gauge.state.time
        state.holes_passed = dict(state.holes)
        state.status, state.watching = State.OPEN, []
        state.closed_at = state.down_since = state.passed_inspection = None
        state.verdict = state.verdict_time = state.cleared_peak = None
        state.close_told = state.may_reopen_itself = False
        sight, summary = f"{self.words.water(water)}.", ""
        if not water.gauge.current:
            sight = summary = f"Its gauge is {water.gauge.health}: {self.brief_crew()}."
        self.alert(AlertKind.OPEN, f"REOPEN {self.bridge.name}", f"{why} {sight}", summary)

    def brief_crew(self) -> str:
        """What to do at an open bridge that is blind, noted as told."""
        self.state.crew_level = self.closing_level
        self.state.crew_knows_flood = self.water.river.flood_start is not None
        level = self.words.level(self.closing_level, self.bridge)
        return f"have someone watch the water, and close it at {level}"

    def _lowering_or_raise(self) -> str:
        held, base = self.state.held_down_by, self.bridge.base_marker
        if held and self.marker == base - held:
            return (
                f"The marker is down from {self.words.level(base, self.bridge)} on evidence from "
                "before the network file was edited, which stands until a sounding or the end of "
                "the flood."
            )
        return self.words.marker_reason(self.bridge, self.marker)

    def _undermined(self) -> Pier | None:
        return next((p for p, scour in self.measured() if scour > p.foundation_depth), None)

    def _shut(self, time: float, newly: bool) -> None:
        state = self.state
        if newly and state.barrier is not None and state.barrier.up:
            state.barrier = None  # it dates from the last closure, and may have come down since
        state.closed_at = time if state.closed_at is None else state.closed_at
        state.danger_time = higher(state.danger_time, time)
        state.down_since = state.passed_inspection = state.cleared_peak = None
        state.may_reopen_itself, state.watching = False, []
        if state.verdict == "sound":
            state.verdict = state.verdict_time = None

    def _announce_inherited_closure(self, time: float) -> None:
        state = self.state
        name, state.inherited_closure = state.inherited_closure, None
        state.status = State.BLIND
        self.await_inspection(
            time, f"It is new in the network file, and may be {name}, which was closed."
        )

    def _close_if_due(self, time: float) -> None:
        state, water, words = self.state, self.water, self.words
        has_holes = self.probes or state.soundings or state.standing or water.digging
        by_scour = self._scour_reached() if has_holes else None
        missed, water.missed_peak = water.missed_peak, None
        if by_scour:
            state.may_reopen_itself = False
        if state.close_told and state.closed:
            return
        peak = state.peak_since_reopening
        if state.cleared_peak is not None:
            peak = higher(peak, state.cleared_peak.value)
        if by_scour:
            self.close(time, f"{by_scour} {words.water(water)}.", "Scour at its limit.")
        elif peak is not None and peak >= self.marker - _ROUNDING:
            automatic = self.bridge.reopen == "automatic" and not state.closed and not missed
            why = words.level_reached(water, peak, self.marker)
            if self.marker != self.bridge.fixed_marker:
                why = f"{why} {self._lowering_or_raise()}"
            if self.marker == self.bridge.base_marker:
                why = f"{why} {words.no_raise(self.bridge, self.raise_withheld())}".rstrip()
            passed = peak != state.level
            self.close(time, why, f"Peak {words.level(peak, self.bridge)}." if passed else "")
            state.may_reopen_itself = automatic
        elif missed:
            why = words.late_peak(self.bridge, missed)
            self.close(time, why, f"Peak {words.level(missed.value, self.bridge)}.")
        elif not state.closed and (why_blind := self._trend_reached()):
            self.close(time, why_blind, "Gauge lost while rising.")

    def _scour_reached(self) -> str | None:
        state, why = self.state, None
        for probe in self.probes:
            missed, probe.missed_scour = probe.missed_scour, None
            if missed is not None and missed >= probe.limit - _ROUNDING:
                why = self.words.scour_reached(probe.pier, missed)
            latest, time = probe.state.latest, probe.state.latest_time
            if latest is not None and time is not None and latest >= probe.limit:
                state.danger_time = higher(state.danger_time, time)
        for pier, scour in self.measured():
            if scour >= scour_limit(pier) - _ROUNDING:
                why = why or self.words.scour_reached(pier, scour)
        for pier in self.water.digging:
            hole = state.holes.get(pier.id, 0.0)
            # An estimate must not hold shut a bridge that an inspector has passed.
            if hole >= max(scour_limit(pier), state.holes_passed.get(pier.id, -1.0) + _DUG_SINCE):
                why = why or self.words.scour_reached(pier, hole, estimated=True)
        return why

    def _trend_reached(self) -> str | None:
        """Why a blind bridge closes, if its last trend would have taken the water to the marker."""
        water, gauge, state = self.water, self.water.gauge, self.state
        # While a backlog arrives, what the water did next is about to be known.
        if gauge.state.backlog_due is not None or (gauge.working and not gauge.state.always_late):
            return None
        trend = water.at_gauge.last_good_trend()
        if trend is None or (state.counts_after is not None and trend.time <= state.counts_after):
            return None
        if water.highest_coming() >= self.closing_level:
            return f"Its gauge is {gauge.health}. {self.words.coming(water)}"
        ahead = BLIND_TREND
        if gauge.condition == "over range" and state.level_time is not None:
            ahead += state.level_time - trend.time  # the water is known not to have fallen back
        if not trend.rate or water.at_gauge.projected(trend, ahead) < self.closing_level:
            return None
        return self.words.trend_reached(water, trend, self.closing_level)

    def _clear_peak(self) -> None:
        """Once the water is back below the base marker, stop resting on the probes' word."""
        state, start, base = self.state, self.water.river.flood_start, self.bridge.base_marker
        level, time, peak = state.level, state.level_time, state.peak_since_reopening
        cleared = state.cleared_peak
        if level is None or time is None or peak is None or start is None or level >= base:
            return
        if cleared is None and peak < base:
            return
        lag = _SCOUR_LAG * self.bridge.scour_time
        if cleared is None or peak >= min(cleared.value, base) or time - cleared.time > lag:
            recent = cleared.value if cleared and time - cleared.time <= lag else peak
            state.cleared_peak = Timed(time, max(peak, recent))
        state.peak_since_reopening = level
        self.water.settle_peak(start, time, higher(state.flood_peak, peak))

    def _is_fit_to_reopen_itself(self) -> bool:
        soffit, peak = self.bridge.soffit, self.state.flood_peak
        tracks = [self.water.gauge, *(probe.track for probe in self.probes)]
        return (
            all(track.condition == "good" and not track.state.always_late for track in tracks)
            and self.marker >= self.bridge.base_marker
            and (soffit is None or peak is None or peak < soffit)
            and self._undermined() is None
            and not self.state.debris
        )

    def _wait(self, time: float) -> None:
        """Follow the water at a closed bridge."""
        bridge, state, words = self.bridge, self.state, self.words
        level, level_time = state.level, state.level_time
        if level is None or level_time is None:
            return
        low = level < bridge.flood_level and level < self.marker
        if low and state.status == State.INSPECT and not state.may_reopen_itself:
            return
        if level >= self.marker:
            state.danger_time = higher(state.danger_time, level_time)
        clear = self.closing_level - bridge.reopen_margin

        if (
            max(level, self.water.highest_coming()) > clear
            or self.water.gauge.alarming_jump is not None
        ):
            state.down_since = None
        elif state.may_reopen_itself:
            self._reopen_if_down_for_long(level_time)
            return

        peak = higher(state.peak_since_reopening, level)
        down = max(min(clear, peak - bridge.reopen_margin), min(bridge.flood_level, self.marker))
        if state.status == State.CLOSED:
            # Ticks and operators keep the gateway's time, which readings may be far behind.
            state.closed_at = min(time if state.closed_at is None else state.closed_at, time)
            if level < down and level_time - state.closed_at >= _LEAST_CLOSURE:
                state.status = State.INSPECT
                self.alert(
                    AlertKind.INSPECT,
                    f"INSPECT {bridge.name} when it is safe to, and keep it closed until then",
                    f"{words.water(self.water)}.",
                )
        elif level >= down + bridge.reopen_margin / 2:
            state.status, state.closed_at = State.CLOSED, level_time
            self.alert(
                AlertKind.WATCH,
                f"KEEP {bridge.name} CLOSED and put off its inspection: the water is up",
                words.approach(self.water, self.marker),
            )

    def _reopen_if_down_for_long(self, level_time: float) -> None:
        bridge, state, gauge = self.bridge, self.state, self.water.gauge
        state.down_since = level_time if state.down_since is None else state.down_since
        tracks = [gauge, *(probe.track for probe in self.probes)]
        sure = gauge.current and all(track.state.jump is None for track in tracks)
        if sure and level_time - state.down_since >= bridge.reopen_after:
            down = self.words.level(self.closing_level - bridge.reopen_margin, bridge)
            self.reopen(f"The water has been below {down} for {duration(bridge.reopen_after)}.")
            self._watch()

    def _watch(self) -> None:
        """Choose between open, watch and blind."""
        bridge, state, water, words = self.bridge, self.state, self.water, self.words
        reasons = watch_reasons(water, self.probes, self.marker, words)
        before, seen = state.watching, water.gauge.current
        if list(reasons) == before and None not in reasons.values():  # nothing to tell
            state.status = State.BLIND if not seen else State.WATCH if reasons else State.OPEN
            return
        announced = {name: text for name, text in reasons.items() if text is not None}
        # A watch that was announced lasts until the water is seen to have stopped rising.
        if before and not announced and (not seen or water.is_rising()):
            announced = dict.fromkeys(before, "")
        state.status = (
            State.BLIND if not seen else State.WATCH if reasons or announced else State.OPEN
        )
        if not (before or announced):
            return
        state.watching = list(announced if seen else dict.fromkeys([*before, *announced]))
        if new := [text for name, text in announced.items() if name not in before]:
            parts = new
            if water.gauge.working:
                parts.append(words.approach(water, self.marker))
            else:
                parts.append(f"Its gauge is {water.gauge.health}: {self.brief_crew()}.")
            if self.marker < bridge.base_marker:
                parts.append(self._lowering_or_raise())
            elif self.marker == bridge.base_marker and water.river.flood_start is not None:
                parts.append(words.no_raise(bridge, self.raise_withheld()))
            headline = f"WATCH {bridge.name}; be ready to close it"
            self.alert(AlertKind.WATCH, headline, " ".join(filter(None, parts)))
        elif not announced:
            approach = words.approach(water, self.marker)
            headline = f"STAND DOWN the watch on {bridge.name}"
            self.alert(AlertKind.OPEN, headline, approach, topic=Topic.STAND_DOWN)

    def _update_crew(self) -> None:
        """Tell a blind bridge's crew again when a flood begins or its closing level falls."""
        state, flood = self.state, self.water.river.flood_start is not None
        told = self.bridge.base_marker if state.crew_level is None else state.crew_level
        if self.closing_level <= told - _CREW_STEP * self.water.depth:
            why = self._lowering_or_raise()
        elif flood and not state.crew_knows_flood:
            why = "A flood has begun on the river."
        else:
            state.crew_knows_flood = flood
            return
        headline = f"STILL BLIND at {self.bridge.name}: {self.brief_crew()}"
        self._raise_alert(Draft(self.bridge.id, AlertKind.BLIND, headline, why))
