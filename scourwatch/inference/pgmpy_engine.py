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
    links: list[tuple[str, str | None, float]] = [("river", None, model.shares.river)]
    links += [(bridge, "river", model.shares.bridge) for bridge in bridges]
    links += [
        (pier, bridges[parent], model.shares.pier)
        for parent, pier in zip(tree.bridge_of_pier, piers, strict=True)
    ]

    # One tree for each flood. With several, each node also has a lasting part as a parent.
    floods = sorted({0, *(seen.flood for seen in observations)})
    lasting = model.carry_over if len(floods) > 1 else 0.0
    nodes: dict[str, tuple[list[str], float]] = {}
    for name, parent, share in links:
        if lasting:
            nodes[f"{name} lasting"] = ([], _SCALE * math.sqrt(share * lasting))
        for flood in floods:
            parents = [f"{parent} in {flood}"] if parent else []
            parents += [f"{name} lasting"] if lasting else []
            nodes[f"{name} in {flood}"] = (parents, _SCALE * math.sqrt(share * (1 - lasting)))
    evidence = {}
    for i, seen in enumerate(observations):
        nodes[f"seen {i}"] = ([f"{piers[seen.pier]} in {seen.flood}"], seen.sd / unit)
        evidence[f"seen {i}"] = (seen.value - model.mean) / unit

    network = LinearGaussianBayesianNetwork(
        [(parent, name) for name, (parents, _) in nodes.items() for parent in parents]
    )
    network.add_cpds(
        *(
            LinearGaussianCPD(name, [0.0] + [1.0] * len(parents), sd, parents)
            for name, (parents, sd) in nodes.items()
        )
    )
    names, mean, covariance = network.predict_probability(pd.DataFrame([evidence]))
    position = {name: i for i, name in enumerate(names)}
    means = model.mean + unit * np.ravel(mean)
    sds = unit * np.sqrt(np.maximum(np.diag(covariance), 0.0))

    def tier(members: list[str]) -> Beliefs:
        chosen = [position[f"{name} in 0"] for name in members]
        return Beliefs(means[chosen], sds[chosen])

    return Posterior(tier(["river"]), tier(bridges), tier(piers))
