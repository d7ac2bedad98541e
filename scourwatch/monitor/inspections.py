"""What an operator's inspection does to a bridge, and when a reopening is refused."""

import math
from collections.abc import Mapping

from scourwatch.errors import ActionRefused, InputError
from scourwatch.monitor.clocks import CLOCK_TOLERANCE
from scourwatch.monitor.events import Inspection, Reopening
from scourwatch.monitor.evidence import Ledger
from scourwatch.monitor.probes import scour_limit
from scourwatch.monitor.states import BridgeState
from scourwatch.monitor.water import higher
from scourwatch.monitor.wording import Wording

_DEEPEST_SOUNDING = 50.0  # metres


def record_inspection(state: BridgeState, inspection: Inspection, ledger: Ledger) -> None:
    """Keep the inspection's soundings, and forget the holes that it says are repaired."""
    bridge, memory = state.bridge, state.memory
    piers = [pier.id for pier in bridge.piers]
    for pier, scour in inspection.scour.items():
        if pier not in piers:
            raise InputError(f'{bridge.name} has no pier "{pier}"; it has {", ".join(piers)}')
        if not 0 <= scour <= _DEEPEST_SOUNDING:
            raise InputError(
                f"{bridge.name}, pier {pier}: scour of {scour:g} m is impossible; give the depth "
                f"of the hole below the usual bed, from 0 to {_DEEPEST_SOUNDING:g} m"
            )
    backdated = _backdated(inspection)
    overtaken = backdated and state.water.high_since(inspection.time)
    if inspection.repaired:
        later = {p: s for p, s in memory.soundings.items() if s[0] > inspection.time}
        memory.soundings = later if backdated else {}
        if not overtaken:
            _supersede(state, ledger, repaired=True)
            memory.past, memory.holes, memory.last_flood = {}, {}, None
    blamed = higher(memory.flood_peak, bridge.fixed_marker)
    for each in bridge.piers:
        depth, known = inspection.scour.get(each.id), memory.soundings.get(each.id)
        if depth is None or (known and known[0] > inspection.time and backdated):
            continue
        memory.soundings[each.id] = [inspection.time, depth, blamed]
        ledger.remember_sounding(state.water, each, depth)
        # Clear-water holes do not refill, so the sounding is the hole, unless water has dug since.
        dug = memory.holes.get(each.id, 0.0)
        memory.holes[each.id] = max(depth, dug) if overtaken else depth
    memory.holes_passed = {
        p: min(d, memory.holes.get(p, 0.0)) for p, d in memory.holes_passed.items()
    }
    ledger.weigh_past()
    ledger.weigh_soundings(state.water)
    if state.closed:
        memory.passed_inspection = higher(memory.passed_inspection, inspection.time)
        memory.may_reopen_itself = False


def reopen(
    state: BridgeState,
    action: Inspection | Reopening,
    position: int,
    ledger: Ledger,
    words: Wording,
) -> None:
    """Let the last inspection supersede the probes, and reopen if no closing rule then holds."""
    bridge, memory = state.bridge, state.memory
    inspected = action.time if isinstance(action, Inspection) else memory.passed_inspection
    if not state.closed and isinstance(action, Reopening):
        raise ActionRefused(f"{bridge.name} is not closed")
    refusal = f"{bridge.name} cannot reopen"
    if inspected is None:
        raise ActionRefused(f"{refusal}: no inspection is recorded since it closed; record one")
    if not state.closed:
        # Above the base marker the bridge is open on its probes' word, which must then stand.
        # So must whatever they have seen since an earlier inspection.
        level = state.water.present()
        if (level is None or level < bridge.base_marker) and not _backdated(action):
            _supersede(state, ledger, repaired=False)
            state.restart_peak()
        return

    soundings = memory.soundings
    sounded = {pier for pier, (time, _, _) in soundings.items() if time >= inspected}
    if why := _scour_objection(state, sounded, soundings, words):
        raise ActionRefused(f"{refusal}. {why}")
    _supersede(state, ledger, repaired=False)
    ledger.refresh()
    state.set_marker(ledger.outlook.markers[position])
    marker, level = state.marker, state.water.present()
    jump = state.water.gauge.alarming_jump
    if jump is not None:
        level = higher(level, jump)
    if level is not None and level >= marker:
        raise ActionRefused(
            f"{refusal}: the water, {words.length(level)}, is at or above its marker of "
            f"{words.length(marker)}. Wait for it to fall."
        )
    danger = -math.inf if memory.danger_time is None else memory.danger_time
    if inspected < danger - CLOCK_TOLERANCE:
        raise ActionRefused(
            f"{refusal}: the inspection of {words.clock(inspected)} was before the danger had "
            f"passed at {words.clock(danger)}. Inspect it again."
        )
    note = action.finding if isinstance(action, Inspection) else action.note
    verb = "Inspected" if isinstance(action, Inspection) else "Reopened after inspection"
    state.reopen(f"{verb} by {action.by}" + (f": {note.rstrip('.')}." if note else "."))


def _backdated(action: Inspection | Reopening) -> bool:
    recorded = action.recorded if isinstance(action, Inspection) else None
    return recorded is not None and recorded - action.time > CLOCK_TOLERANCE


def _scour_objection(
    state: BridgeState, sounded: set[str], soundings: Mapping[str, list[float]], words: Wording
) -> str | None:
    for pier in state.bridge.piers:
        if pier.id in soundings and soundings[pier.id][1] >= scour_limit(pier):
            reached = words.scour_reached(pier, soundings[pier.id][1], scour_limit(pier))
            return f"{reached} Record its repair or a new sounding."
    for probe in state.probes:
        scour, limit = probe.memory.latest, scour_limit(probe.pier)
        live = probe.track.working and probe.pier.id not in sounded
        if live and scour is not None and scour >= limit:
            return (
                f"{words.scour_reached(probe.pier, scour, limit)} If {probe.track.sensor.id} is "
                "wrong, give the scour that you measured there, or take it out of service."
            )
    return None


def _supersede(state: BridgeState, ledger: Ledger, repaired: bool) -> None:
    for probe in state.probes:
        ledger.remember_probe(probe)
    state.memory.peak_since_inspection = state.water.present()
    for probe in state.probes:
        probe.supersede(repaired)
        ledger.weigh_probe(probe)
