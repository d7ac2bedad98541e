"""Floods with the monitor's closings, ready to be scored under any policy."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass

import numpy as np

from benchmarks.decisions.closing import by_marker, by_monitor, by_oracle
from benchmarks.decisions.scenarios import STEP
from benchmarks.decisions.scoring import Scores, score
from scourwatch.network.model import Bridge
from scourwatch_sim.floods import Floods
from scourwatch_sim.hydrograph import HOUR, Floats

Policy = Callable[[Floods, Floats], Floats]
"""Closings, from a batch and the monitor's own closings of it."""


@dataclass(frozen=True, slots=True)
class Trial:
    """Batches of floods, each with the step at which the monitor closed each bridge."""

    batches: list[tuple[Floods, dict[str, Floats]]]

    @classmethod
    def of(cls, batches: Iterable[Floods]) -> "Trial":
        """Put every flood through the monitor."""
        return cls([(floods, by_monitor(floods.network, floods)) for floods in batches])

    def fixed(self, bridge: Bridge) -> Scores:
        """The scores of the fixed marker."""
        return self._score(bridge, lambda floods, _: by_marker(floods, bridge))

    def oracle(self, bridge: Bridge) -> Scores:
        """The scores of knowing the true scour."""
        return self._score(bridge, lambda floods, _: by_oracle(floods, bridge))

    def monitor(self, bridge: Bridge, max_raise: float = np.inf) -> Scores:
        """The scores of scourwatch, with the file's limit on a raise or a lower one."""
        return self._score(
            bridge, lambda floods, own: np.minimum(own, by_marker(floods, bridge, max_raise))
        )

    def peaks(self, bridge: Bridge) -> Floats:
        """Each flood's greatest depth over the depth at the fixed marker."""
        peaks = np.concatenate([floods.levels[bridge.id].max(axis=1) for floods, _ in self.batches])
        stages: Floats = (peaks - bridge.bed_level) / (bridge.fixed_marker - bridge.bed_level)
        return stages

    def _score(self, bridge: Bridge, policy: Policy) -> Scores:
        parts = [
            score(
                policy(floods, closings[bridge.id]),
                floods.risk(bridge.id) / bridge.accepted_risk,
                floods.levels[bridge.id] > bridge.fixed_marker - bridge.reopen_margin,
                STEP / HOUR,
            )
            for floods, closings in self.batches
        ]
        return Scores(*map(np.concatenate, zip(*parts, strict=True)))
