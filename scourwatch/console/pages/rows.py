"""One bridge's figures, in the words and units of its river."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any
from urllib.parse import quote

from scourwatch.formatting import duration
from scourwatch.monitor.records import Alert, State, is_closed
from scourwatch.network.model import Bridge, Network, River
from scourwatch.reports import standing
from scourwatch.reports.figures import LocalFormat
from scourwatch.reports.status import current

_DAY = 86400


def bridge_path(bridge: str) -> str:
    """The address of a bridge's page."""
    return f"/bridges/{quote(bridge, safe='')}"


Situation = tuple[object, ...]


@dataclass(frozen=True, slots=True)
class Row:
    """A bridge as it stands now. One that has no assessment yet is blind."""

    bridge: Bridge
    river: River
    record: Mapping[str, Any]
    now: float
    waiting: Sequence[Alert]
    """Its closures that nobody has acknowledged, oldest first."""
    late_level: float | None = None
    """The latest level, where it is too old to stand for the present. `record` then has none."""

    @classmethod
    def of(
        cls,
        network: Network,
        bridge: str,
        record: Mapping[str, Any] | None,
        now: float,
        waiting: Sequence[Alert] = (),
    ) -> "Row":
        """From the bridge's id and its assessment record."""
        river = network.river_of_bridge[bridge]
        row = cls(network.bridges[bridge], river, record or {}, now, waiting)
        late = (row._age() or 0) > network.sensors[row.bridge.gauge].stale_after
        if row.level is not None and (late or row.state == State.BLIND):
            return replace(row, record=current(row.record, late), late_level=row.level)
        return row

    @property
    def local(self) -> LocalFormat:
        """Its time zone and unit."""
        return LocalFormat.of(self.river)

    @property
    def path(self) -> str:
        """The address of its page."""
        return bridge_path(self.bridge.id)

    @property
    def state(self) -> State:
        """Its state."""
        state = self.record.get("state", State.BLIND)
        return state if isinstance(state, State) else State(state)

    @property
    def situation(self) -> Situation:
        """All that its rank and the overview's filters depend on. Most of a fleet share a few."""
        get = self.record.get
        flags = bool(self.waiting), bool(get("debris")), self.expected
        return get("state"), get("barrier"), get("verdict"), get("forecast_status"), flags

    @property
    def closed(self) -> bool:
        """Whether traffic should be off it."""
        return is_closed(self.state)

    @property
    def barrier_up(self) -> bool:
        """Whether a barrier is reported up."""
        return self.record.get("barrier") == "up"

    @property
    def needs_barrier(self) -> bool:
        """Whether its closure is ordered and not yet done."""
        return standing.needs_barrier(self.record)

    @property
    def needs_reopening(self) -> bool:
        """Whether its reopening is ordered and not yet done."""
        return standing.needs_reopening(self.record)

    @property
    def barrier_text(self) -> str:
        """What is on the road, by whose report and when."""
        return standing.barrier_words(self.record, self.local)

    @property
    def debris(self) -> bool:
        """Whether debris is reported and not cleared."""
        return bool(self.record.get("debris"))

    @property
    def expected(self) -> bool:
        """Whether a closure that is not yet ordered is forecast, or was and is not called off."""
        return standing.expected_closure(self.record) is not None

    @property
    def announced(self) -> str:
        """The words for an expected closure that the latest forecast does not show."""
        return standing.announced_words(self.record, self.local)

    @property
    def forecast(self) -> list[str]:
        """What its forecast says, or why it says nothing."""
        return standing.forecast_words(self.record, self.bridge, self.local)

    @property
    def forecast_fault(self) -> str:
        """Why its forecast cannot be used, if it cannot."""
        return standing.forecast_fault(self.record)

    @property
    def soon(self) -> bool:
        """Whether the water's present rise would close it within a day."""
        return not (self.closed or self.over) and self._due() <= _DAY

    @property
    def verdict(self) -> str | None:
        """That of the latest inspection since it closed."""
        return self.record.get("verdict")

    @property
    def level(self) -> float | None:
        """The water, while the gauge is working."""
        return self.record.get("level_m")

    @property
    def marker(self) -> float:
        """The adaptive marker."""
        return float(self.record.get("marker_m", self.bridge.base_marker))

    @property
    def over(self) -> bool:
        """Whether the water is at or above the marker."""
        return self.level is not None and self.level >= self.marker

    @property
    def headroom_text(self) -> str:
        """How far the water is from the marker."""
        if self.level is None:
            return "Unknown"
        return self.local.level_difference(self.level, self.marker, self.bridge) + (
            " over" if self.over else ""
        )

    @property
    def due_text(self) -> str:
        """How soon the water reaches the marker, counted from now and not from its reading."""
        if self.level is None:
            return "Unknown"
        if self.over:
            return "Reached"
        due = self._due()
        if due == math.inf:
            return "Not rising"
        return "Over 24 h" if due > _DAY else "Due now" if due < 90 else duration(due)

    @property
    def age_text(self) -> str:
        """The age of the gauge's latest accepted reading."""
        seconds = self._age()
        return "No data" if seconds is None else standing.age(seconds)

    def level_text(self, metres: float | None) -> str:
        """A level, or its discharge, to stand alone in a cell."""
        return "Unknown" if metres is None else self.local.level(metres, self.bridge)

    @property
    def rank(self) -> int:
        """The place in the list of what must be done about it."""
        state = self.state
        needs = (
            bool(self.waiting),
            self.needs_barrier,
            state == State.BLIND,
            self.needs_reopening,
            state == State.WATCH,
            self.expected,
            state == State.INSPECT,
            self.closed,
            True,
        )
        return needs.index(True)

    def urgency(self) -> tuple[float, float, str]:
        """Sorts the most urgent of a rank first."""
        headroom = -math.inf if (level := self.level) is None else self.marker - level
        due = self._due() if self.state == State.WATCH else math.inf
        if expected := standing.expected_closure(self.record):
            due = min(due, standing.seconds_of(expected) - self.now)
        return due, headroom, self.bridge.name

    def _age(self) -> float | None:
        time = self.record.get("level_time")
        return None if time is None else self.now - standing.seconds_of(time)

    def _due(self) -> float:
        due: float | None = self.record.get("due_in_s")
        return math.inf if due is None else due - max(self._age() or 0, 0)
