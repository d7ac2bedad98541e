"""The same updating by pgmpy's general algorithm, which knows nothing of the tree's shape."""

import math
import warnings
from collections.abc import Sequence

import numpy as np

from scourwatch.inference.tree import Beliefs, Observation, Posterior, Tree

with warnings.catch_warnings():
    warnings.simplefilter("ignore")  # pgmpy's own modules warn of each other on import
    import pandas as pd
    from pgmpy.factors.continuous import LinearGaussianCPD
    from pgmpy.models import LinearGaussianBayesianNetwork

# pgmpy rounds the joint covariance to 8 decimals. Variables are standardised to this standard
# deviation, so that a precise probe's noise is not lost in the rounding.
_SCALE = 1000.0


def update(tree: Tree, observations: Sequence[Observation]) -> Posterior:
    """Every node's distribution, given the observations."""
    model = tree.uncertainty
    unit = model.sd / _SCALE
    bridges = [f"bridge {i}" for i in range(tree.bridge_count)]
    piers = [f"pier {i}" for i in range(len(tree.bridge_of_pier))]
    evidence = {f"seen {i}": (o.value - model.mean) / unit for i, o in enumerate(observations)}

    links = [("river", bridge, _SCALE * math.sqrt(model.shares.bridge)) for bridge in bridges]
    links += [
        (bridges[parent], pier, _SCALE * math.sqrt(model.shares.pier))
        for parent, pier in zip(tree.bridge_of_pier, piers, strict=True)
    ]
    links += [
        (piers[seen.pier], name, seen.sd / unit)
        for name, seen in zip(evidence, observations, strict=True)
    ]
    network = LinearGaussianBayesianNetwork([(parent, child) for parent, child, _ in links])
    network.add_cpds(
        LinearGaussianCPD("river", [0.0], _SCALE * math.sqrt(model.shares.river)),
        *(LinearGaussianCPD(child, [0.0, 1.0], sd, [parent]) for parent, child, sd in links),
    )
    names, mean, covariance = network.predict_probability(pd.DataFrame([evidence]))
    position = {name: i for i, name in enumerate(names)}
    means = model.mean + unit * np.ravel(mean)
    sds = unit * np.sqrt(np.maximum(np.diag(covariance), 0.0))

    def tier(nodes: list[str]) -> Beliefs:
        chosen = [position[node] for node in nodes]
        return Beliefs(means[chosen], sds[chosen])

    return Posterior(tier(["river"]), tier(bridges), tier(piers))
