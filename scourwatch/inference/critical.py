"""Each pier's critical design scour: that at which its risk reaches the accepted risk.

Design scour is here relative, which is over the pier's foundation depth.
"""

import math
from collections.abc import Sequence
from functools import reduce
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from scourwatch.inference import numpy_engine
from scourwatch.inference.tree import Beliefs, Engine, Observation, Posterior, Tree
from scourwatch.network.model import River
from scourwatch.physics.fragility import (
    Exposure,
    Floats,
    NormalLimit,
    critical_design,
    failure_probability,
)

LEAST_SD = 1e-9
FEW_PIERS = 64
"""Up to this many, plain floats are quicker than arrays, whose calls cost more than their sums."""
_SMALL_RISK = 0.3
"""Below this a wider spread of z can only add to a risk, since no `power` is above 1."""


class Case(NamedTuple):
    """Observations that are to be taken together."""

    shared: tuple[Observation, ...]
    own_pier: tuple[Observation, ...] = ()
    """These update their own piers and no other node."""


class CriticalDesigns:
    """One river's network and fragilities, solved for each pier's critical design scour."""

    def __init__(self, river: River, tree: Tree, engine: Engine) -> None:
        self._tree = tree
        self._update = engine
        piers = [(b.accepted_risk, pier.fragility) for b in river.bridges for pier in b.piers]
        self._accepted = np.array([accepted for accepted, _ in piers])
        self._capacity_mean = np.array([fragility.mean for _, fragility in piers])
        self._capacity_sd = np.array([fragility.sd for _, fragility in piers])
        self._predicted: dict[tuple[Observation, ...], Posterior] = {}
        self._in_floats = (
            engine is numpy_engine.update
            and river.uncertainty.power == 1
            and len(piers) <= FEW_PIERS
        )
        self._limits = [NormalLimit.of(*pier) for pier in piers] if self._in_floats else []

    def posterior(self, case: Case) -> Posterior:
        """Every node's distribution."""
        posterior = self._predicted.get(case.shared) or self._update(self._tree, case.shared)
        if not case.own_pier:
            return posterior
        means, variances = posterior.piers.mean.copy(), posterior.piers.sd**2
        _update_own_piers(means, variances, case.own_pier)
        return posterior._replace(piers=Beliefs(means, np.sqrt(variances)))

    def predicted(self, observations: tuple[Observation, ...]) -> list[float] | Floats:
        """The mean of z at each pier, given observations of this flood."""
        if self._in_floats:
            return numpy_engine.update_piers(self._tree, observations)[0]
        posterior = self._update(self._tree, observations)
        self._predicted = {observations: posterior}  # one of the cases that follow needs it too
        return posterior.piers.mean

    def exposure(self, beliefs: Beliefs) -> Exposure:
        """Every pier's belief beside its fragility."""
        return Exposure(
            beliefs.mean,
            np.maximum(beliefs.sd, LEAST_SD),
            self._capacity_mean,
            self._capacity_sd,
            self._tree.uncertainty.power,
        )

    def below(self, most: Floats, cases: Sequence[Case]) -> dict[int, float]:
        """By pier, its least critical design scour in any case, if that is below `most`."""
        if self._in_floats and (found := self._below_in_floats(most.tolist(), cases)) is not None:
            return found
        beliefs = [self.exposure(self.posterior(case).piers) for case in cases]
        live = np.arange(len(most))
        if len(beliefs) > 2:
            live = self._at_risk(most, beliefs)
            beliefs = [piers.take(live) for piers in beliefs]
        accepted, critical = self._accepted[live], most[live]
        for piers in beliefs if len(live) else ():
            critical = np.minimum(critical, critical_design(accepted, piers, critical))
        chosen = critical < most[live]
        return dict(zip(live[chosen].tolist(), critical[chosen].tolist(), strict=True))

    def _at_risk(self, most: Floats, beliefs: Sequence[Exposure]) -> NDArray[np.intp]:
        """All piers but those that are safe at `most` with the worst mean and spread together."""
        worst = beliefs[0]._replace(
            mean=reduce(np.maximum, [each.mean for each in beliefs]),
            sd=reduce(np.maximum, [each.sd for each in beliefs]),
        )
        safe = np.minimum(self._accepted * (1 - 1e-6), _SMALL_RISK)
        return np.flatnonzero(failure_probability(most, worst) >= safe)

    def _below_in_floats(self, most: list[float], cases: Sequence[Case]) -> dict[int, float] | None:
        """None if any case has no closed form."""
        found: dict[int, float] = {}
        for shared, own_pier in cases:
            for seen in shared:
                if seen.flood:
                    return None
            means, variances = numpy_engine.update_piers(self._tree, shared)
            if own_pier:
                _update_own_piers(means, variances, own_pier)
            for i, limit in enumerate(self._limits):
                design = limit.critical_design(means[i], variances[i])
                if math.isnan(design):
                    return None
                if design < most[i]:
                    found[i] = most[i] = design
        return found


def _update_own_piers(
    means: list[float] | Floats, variances: list[float] | Floats, own: Sequence[Observation]
) -> None:
    for pier, value, noise, _ in own:
        gain = variances[pier] / (variances[pier] + noise**2)
        means[pier] += gain * (value - means[pier])
        variances[pier] *= 1 - gain
