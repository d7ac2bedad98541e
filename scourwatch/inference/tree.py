"""The Bayesian network, described once for both engines.

Each node is the error z of the design scour, as far as it is known at that place: the river's is
normal about the model's mean, each bridge's about its river's, and each pier's about its bridge's.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from scourwatch.network.model import River, Uncertainty
from scourwatch.physics.fragility import Floats


class Observation(NamedTuple):
    """A noisy measurement of z at one pier. Piers are numbered through the river in file order."""

    pier: int
    value: float
    sd: float
    flood: int = 0
    """0 for this flood, and 1, 2, ... for earlier ones."""


def observation(
    model: Uncertainty, pier: int, scour: float, design: float, accuracy: float
) -> Observation:
    """What a measured scour depth says of z, where the design scour is `design`."""
    noise = model.power * model.mean ** (1 - 1 / model.power) * accuracy / design
    return Observation(pier, (scour / design) ** model.power if scour > 0 else 0.0, noise)


class Beliefs(NamedTuple):
    """The normal distributions of z at one tier of the tree."""

    mean: Floats
    sd: Floats


class Posterior(NamedTuple):
    """Every node of the tree, given the observations."""

    river: Beliefs
    bridges: Beliefs
    piers: Beliefs


@dataclass(frozen=True)
class Tree:
    """The shape of one river's Bayesian network: river → bridge → pier."""

    uncertainty: Uncertainty
    bridge_count: int
    bridge_of_pier: NDArray[np.intp]

    @classmethod
    def of(cls, river: River) -> "Tree":
        """The tree of one river."""
        counts = [len(bridge.piers) for bridge in river.bridges]
        return cls(river.uncertainty, len(counts), np.repeat(np.arange(len(counts)), counts))

    @cached_property
    def parents(self) -> list[int]:
        """`bridge_of_pier` as a list."""
        return list(self.bridge_of_pier.tolist())

    @cached_property
    def variances(self) -> tuple[float, float, float]:
        """What the river, a bridge and a pier each add to the variance of z."""
        shares, whole = self.uncertainty.shares, self.uncertainty.sd**2
        return shares.river * whole, shares.bridge * whole, shares.pier * whole


Engine = Callable[[Tree, Sequence[Observation]], Posterior]
