"""The dynamic network: exact updating when some observations come from earlier floods.

Each node of the tree becomes a vector, with its z in this flood first and then in each earlier
one. Any two floods share `carry_over` of every node's variance. The two passes are those of one
flood with matrices in place of numbers, and only branches that hold an observation need them.
"""

from collections.abc import Sequence

import numpy as np

from scourwatch.inference.tree import Beliefs, Observation, Posterior, Tree
from scourwatch.physics.fragility import Floats


def update(tree: Tree, observations: Sequence[Observation]) -> Posterior:
    """Every node's distribution in this flood."""
    model, seen = tree.uncertainty, np.array(observations, dtype=np.float64)
    flood, weight = seen[:, 3].astype(np.intp), seen[:, 2] ** -2
    piers, pier_of_seen = np.unique(seen[:, 0].astype(np.intp), return_inverse=True)
    bridges, parent = np.unique(tree.bridge_of_pier[piers], return_inverse=True)
    size = int(flood.max()) + 1
    joint = model.sd**2 * (model.carry_over + (1 - model.carry_over) * np.eye(size))
    shares = model.shares

    precision, pull = np.zeros((len(piers), size, size)), np.zeros((len(piers), size, 1))
    np.add.at(precision, (pier_of_seen, flood, flood), weight)
    np.add.at(pull[:, :, 0], (pier_of_seen, flood), weight * (seen[:, 1] - model.mean))
    pier_tier = _Tier(shares.pier * joint, precision, pull)
    bridge_tier = pier_tier.upwards(shares.bridge * joint, parent)
    river_tier = bridge_tier.upwards(shares.river * joint, np.zeros(len(bridges), dtype=np.intp))

    shift, spread = np.zeros((1, size, 1)), np.zeros((1, size, size))
    means, variances = np.array([model.mean]), np.zeros(1)
    one, every = np.zeros(1, dtype=np.intp), np.zeros(tree.bridge_count, dtype=np.intp)
    beliefs = []
    for tier, observed, observed_parent, parents in (
        (river_tier, one, one, one),
        (bridge_tier, bridges, every[bridges], every),
        (pier_tier, piers, parent, tree.bridge_of_pier),
    ):
        shift, spread = tier.downwards(shift[observed_parent], spread[observed_parent])
        means, variances = means[parents], variances[parents] + tier.link[0, 0]
        means[observed], variances[observed] = model.mean + shift[:, 0, 0], spread[:, 0, 0]
        beliefs.append(Beliefs(means, np.sqrt(np.maximum(variances, 0.0))))
    return Posterior(*beliefs)


class _Tier:
    """The observed nodes of one tier: the evidence below each, and the link to its parent."""

    def __init__(self, link: Floats, precision: Floats, pull: Floats) -> None:
        self.link, self._precision, self._pull = link, precision, pull
        self._keep = np.linalg.inv(np.eye(len(link)) + precision @ link)

    def upwards(self, link: Floats, parent: np.ndarray) -> "_Tier":
        count = int(parent.max()) + 1
        precision = np.zeros((count, *self._precision.shape[1:]))
        pull = np.zeros((count, *self._pull.shape[1:]))
        np.add.at(precision, parent, self._keep @ self._precision)
        np.add.at(pull, parent, self._keep @ self._pull)
        return _Tier(link, precision, pull)

    def downwards(self, shift: Floats, spread: Floats) -> tuple[Floats, Floats]:
        keep = self._keep.transpose(0, 2, 1)
        return keep @ (shift + self.link @ self._pull), keep @ (self.link + spread @ self._keep)
