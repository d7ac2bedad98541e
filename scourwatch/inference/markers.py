"""From observations to markers: the levels at which each bridge's risk is the accepted one."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from itertools import combinations
from typing import NamedTuple

import numpy as np

from scourwatch.inference.critical import LEAST_SD, Case, CriticalDesigns
from scourwatch.inference.engines import engine_named
from scourwatch.inference.tree import Beliefs, Observation, Posterior, Tree, observation
from scourwatch.network.model import Pier, River
from scourwatch.physics.fragility import Exposure, Floats, factor_moments, factor_quantile

_NO_SCOUR = 1e-6  # metres: against less design scour than this, a ratio says nothing
_SAME_LEVEL = 1e-6  # metres
_EVERY_SUBSET_UP_TO = 4


class Observations(NamedTuple):
    """A river's observations, by how far each is believed."""

    trusted: tuple[Observation, ...] = ()
    by_growth: tuple[Observation, ...] = ()
    """The trusted ones again, as they count for a raise: never shallower."""
    own_pier: tuple[Observation, ...] = ()
    """Believed for their own piers alone."""
    doubtful: tuple[Observation, ...] = ()
    remembered: tuple[Observation, ...] = ()
    """From earlier floods. These and the doubtful ones can only lower a marker."""


@dataclass(eq=False)
class Outlook:
    """The markers and beliefs that follow from one set of evidence on a river."""

    trusted: tuple[Observation, ...]
    own_pier: tuple[Observation, ...]
    warnings: tuple[Observation, ...]
    """The doubtful observations that were worse than the trusted ones predict."""
    markers: tuple[float, ...]
    """By bridge, within the limits on a raise."""
    power: float
    _designs: CriticalDesigns
    _fullest: Case

    @cached_property
    def posterior(self) -> Posterior:
        """Every node, given all the evidence that counts. Most outlooks pass before it is asked."""
        return self._designs.posterior(self._fullest)

    @cached_property
    def factors(self) -> list[tuple[float, float, float, float]]:
        """Each pier's true scour over design scour: mean, sd, 5% and 95% quantiles."""
        mean, sd = self.posterior.piers
        sd = np.maximum(sd, LEAST_SD)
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
        self._designs = CriticalDesigns(river, self.tree, engine_named(engine))
        self._bridge_of = self.tree.parents
        self._base = [bridge.base_marker for bridge in river.bridges]
        self._highest = [bridge.highest_marker for bridge in river.bridges]
        self._at_base = self._relative_design(self._base)
        self._base_designs: list[float] = self._at_base.tolist()
        # A hair more, so that a curve which is flat up to the highest marker still gives a tie.
        self._at_highest = self._relative_design(self._highest) * (1 + 1e-7)
        self._accuracy = {sensor.id: sensor.accuracy for sensor in river.sensors}
        # Unchanged evidence gives the very same outlook, which tells callers that nothing moved.
        self.outlook = lru_cache(maxsize=2)(self._outlook)

    def probe_accuracy(self, pier: Pier) -> float | None:
        """The accuracy of the pier's probe, if it has one."""
        return None if pier.probe is None else self._accuracy[pier.probe]

    def observe(self, pier: int, scour: float, level: float, accuracy: float) -> Observation | None:
        """What a scour depth, dug by water at `level`, says of z; None if it says nothing."""
        design = self.piers[pier][1].curve.scour_at(level)
        if design < _NO_SCOUR:
            return None
        return observation(self.river.uncertainty, pier, scour, design, accuracy)

    def update(self, observations: Sequence[Observation]) -> Posterior:
        """Every node's distribution, given the observations."""
        return self._designs.posterior(Case(tuple(observations)))

    def exposure(self, beliefs: Beliefs) -> Exposure:
        """Every pier's belief beside its fragility."""
        return self._designs.exposure(beliefs)

    def _outlook(self, seen: Observations) -> Outlook:
        """Markers from the believed evidence, lowered but never raised by the rest."""
        trusted, by_growth, own_pier, doubtful, remembered = seen
        warnings: tuple[Observation, ...] = ()
        groups = [warnings]
        if doubtful:
            predicted = self._designs.predicted(trusted)
            # The allowance keeps rounding from making a warning of a reading that is as expected.
            warnings = tuple(each for each in doubtful if each.value > predicted[each.pier] + 1e-9)
            groups += _subsets(warnings)
        if remembered:
            groups += [chosen + remembered for chosen in groups]
        # The fullest group goes first: it is usually the worst, which settles the rest quickly.
        groups.reverse()

        ceilings, most = self._ceilings(seen)
        cases = [_case(trusted, chosen, own_pier) for chosen in groups]
        # Levels rise with design scour, so the groups are compared in that and converted once.
        critical = self._designs.below(most, cases if trusted or own_pier else cases[:-1])
        if by_growth and by_growth != trusted:
            self._limit_raises(critical, most, [_case(by_growth, c, own_pier) for c in groups])
        markers, power = self._levels(critical, ceilings), self.river.uncertainty.power
        return Outlook(trusted, own_pier, warnings, markers, power, self._designs, cases[0])

    def _limit_raises(self, critical: dict[int, float], most: Floats, cases: list[Case]) -> None:
        """Let the holes' growth limit a raise. By itself it lowers nothing."""
        at_base = self._base_designs
        if len(critical) == len(at_base) and all(critical[i] <= at_base[i] for i in critical):
            return
        for i, design in self._designs.below(most, cases).items():
            limit = max(design, at_base[i])
            if limit < critical.get(i, most[i]):
                critical[i] = limit

    def _relative_design(self, markers: Sequence[float]) -> Floats:
        """Each pier's design scour over its foundation depth, at its bridge's marker."""
        pairs = zip(self.piers, self._bridge_of, strict=True)
        return np.array([p.curve.scour_at(markers[i]) / p.foundation_depth for (_, p), i in pairs])

    def _ceilings(self, seen: Observations) -> tuple[list[float], Floats]:
        """How high each marker may go on this evidence, and each pier's design scour there."""
        if seen.trusted:
            return list(self._highest), self._at_highest
        if not seen.own_pier:
            return list(self._base), self._at_base
        ceilings = list(self._base)
        for each in seen.own_pier:
            ceilings[self._bridge_of[each.pier]] = self._highest[self._bridge_of[each.pier]]
        return ceilings, self._relative_design(ceilings)

    def _levels(self, critical: dict[int, float], markers: list[float]) -> tuple[float, ...]:
        """Lower these markers to where each bridge's first pier has its critical design scour."""
        for i, design in critical.items():
            bridge, pier = self.piers[i]
            level = pier.curve.level_at(design * pier.foundation_depth)
            # Where the curve is flat at the base marker, the tie goes to the base marker.
            tied = abs(design - self._base_designs[i]) <= 1e-7 * design
            if tied or abs(level - bridge.base_marker) < _SAME_LEVEL:
                level = bridge.base_marker
            if level < markers[self._bridge_of[i]]:
                markers[self._bridge_of[i]] = level
        return tuple(markers)


def _case(
    believed: tuple[Observation, ...],
    chosen: tuple[Observation, ...],
    own_pier: tuple[Observation, ...],
) -> Case:
    """A proven probe counts for its own pier, unless it is among the `chosen` warnings already."""
    if own_pier and chosen:
        counted = {(each.pier, each.sd) for each in chosen if not each.flood}
        own_pier = tuple(each for each in own_pier if (each.pier, each.sd) not in counted)
    return Case(believed + chosen, own_pier)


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
    # Holes that are put down to earlier water tie, and rounding must not decide their order.
    gravest = tuple(sorted(warnings, key=lambda seen: (-round(seen.value, 9), seen.sd)))
    size = 1
    while size < len(gravest):
        yield gravest[:size]
        size *= 4
    yield gravest
