"""From observations to markers: the levels at which each bridge's risk is the accepted one."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from itertools import combinations

import numpy as np

from scourwatch.inference.engines import engine_named
from scourwatch.inference.tree import Beliefs, Observation, Posterior, Tree, observation
from scourwatch.network.model import River
from scourwatch.physics.fragility import (
    Exposure,
    Floats,
    critical_design,
    factor_moments,
    factor_quantile,
)

_NO_SCOUR = 1e-6  # metres: against less design scour than this, a ratio says nothing
_SAME_LEVEL = 1e-6  # metres
_LEAST_SD = 1e-9
_EVERY_SUBSET_UP_TO = 4


@dataclass(frozen=True, eq=False)
class Outlook:
    """What one set of evidence means for a river."""

    posterior: Posterior
    power: float
    trusted: tuple[Observation, ...]
    warnings: tuple[Observation, ...]
    """The doubtful observations that were worse than the trusted ones predict."""
    markers: tuple[float, ...]
    """By bridge, within the limits on a raise."""

    @cached_property
    def factors(self) -> list[tuple[float, float, float, float]]:
        """Each pier's true scour over design scour: mean, sd, 5% and 95% quantiles."""
        mean, sd = self.posterior.piers
        sd = np.maximum(sd, _LEAST_SD)
        columns = (
            *factor_moments(mean, sd, self.power),
            factor_quantile(mean, sd, self.power, 0.05),
            factor_quantile(mean, sd, self.power, 0.95),
        )
        return list(zip(*(column.tolist() for column in columns), strict=True))


class MarkerSolver:
    """One river's Bayesian network, with the curves and risks that turn it into levels."""

    def __init__(self, river: River, engine: str = "numpy") -> None:
        self.river = river
        self.tree = Tree.of(river)
        self.piers = [(bridge, pier) for bridge in river.bridges for pier in bridge.piers]
        self._update = engine_named(engine)
        self._accepted = np.array([bridge.accepted_risk for bridge, _ in self.piers])
        self._capacity_mean = np.array([pier.fragility.mean for _, pier in self.piers])
        self._capacity_sd = np.array([pier.fragility.sd for _, pier in self.piers])
        self._base_design = [pier.curve.scour_at(bridge.base_marker) for bridge, pier in self.piers]
        self._base = np.array([bridge.base_marker for bridge in river.bridges])
        self._highest = np.array([bridge.highest_marker for bridge in river.bridges])
        self._first_pier = np.searchsorted(self.tree.bridge_of_pier, np.arange(len(self._base)))
        # Unchanged evidence gives the very same outlook, which tells callers that nothing moved.
        self.outlook = lru_cache(maxsize=2)(self._outlook)

    def observe(self, pier: int, scour: float, level: float, accuracy: float) -> Observation | None:
        """What a scour depth, dug by water at `level`, says of z; None if it says nothing."""
        design = self.piers[pier][1].curve.scour_at(level)
        if design < _NO_SCOUR:
            return None
        return observation(self.river.uncertainty, pier, scour, design, accuracy)

    def update(self, observations: Sequence[Observation]) -> Posterior:
        """Every node's distribution, given the observations."""
        return self._update(self.tree, observations)

    def exposure(self, beliefs: Beliefs) -> Exposure:
        """Every pier's belief beside its fragility."""
        return Exposure(
            beliefs.mean,
            np.maximum(beliefs.sd, _LEAST_SD),
            self._capacity_mean,
            self._capacity_sd,
            self.river.uncertainty.power,
        )

    def pier_markers(self, posterior: Posterior, ceilings: Floats) -> list[float]:
        """The level at which each pier reaches the accepted risk; infinite above its bridge's
        ceiling."""
        tops = ceilings[self.tree.bridge_of_pier].tolist()
        most = [
            pier.curve.scour_at(top) / pier.foundation_depth
            for (_, pier), top in zip(self.piers, tops, strict=True)
        ]
        critical = critical_design(self._accepted, self.exposure(posterior.piers), np.array(most))
        levels = [math.inf] * len(self.piers)
        for i in np.flatnonzero(np.isfinite(critical)).tolist():
            bridge, pier = self.piers[i]
            design = float(critical[i]) * pier.foundation_depth
            level = pier.curve.level_at(design)
            # Where the curve is flat at the base marker, the tie goes to the base marker.
            tied = abs(design - self._base_design[i]) <= 1e-7 * design
            near = abs(level - bridge.base_marker) < _SAME_LEVEL
            levels[i] = bridge.base_marker if tied or near else level
        return levels

    def _outlook(
        self,
        trusted: tuple[Observation, ...],
        doubtful: tuple[Observation, ...],
        remembered: tuple[Observation, ...] = (),
    ) -> Outlook:
        """Markers from `trusted` evidence, lowered but never raised by the other two kinds."""
        posterior = self.update(trusted)
        markers = self._lower(self._highest, posterior) if trusted else self._base
        predicted = posterior.piers.mean
        # The allowance keeps rounding from making a warning of a reading that is just as expected.
        warnings = tuple(seen for seen in doubtful if seen.value > predicted[seen.pier] + 1e-9)
        groups = list(_subsets(warnings))
        if remembered:
            groups += [chosen + remembered for chosen in [(), *groups]]
        for chosen in groups:
            posterior = self.update(trusted + chosen)
            markers = self._lower(markers, posterior)
        power = self.river.uncertainty.power
        return Outlook(posterior, power, trusted, warnings, tuple(markers.tolist()))

    def _lower(self, markers: Floats, posterior: Posterior) -> Floats:
        by_bridge = np.minimum.reduceat(self.pier_markers(posterior, markers), self._first_pier)
        lowered: Floats = np.minimum(markers, by_bridge)
        return lowered


def _subsets(warnings: tuple[Observation, ...]) -> Iterator[tuple[Observation, ...]]:
    """The groups of warnings to try, ending with all of them.

    A mild warning dilutes a grave one, and any observation narrows the spread, so adding evidence
    can raise a marker. Taking the lowest marker over the groups stops a doubtful probe doing so.
    Beyond a few warnings only the gravest 1, 4, 16, ... are tried, to bound the cost.
    """
    if len(warnings) <= _EVERY_SUBSET_UP_TO:
        for size in range(1, len(warnings) + 1):
            yield from combinations(warnings, size)
        return
    gravest = tuple(sorted(warnings, key=lambda seen: -seen.value))
    size = 1
    while size < len(gravest):
        yield gravest[:size]
        size *= 4
    yield gravest
