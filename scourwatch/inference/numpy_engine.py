"""Exact updating by one pass up the tree and one down (Pearl, 1988), in linear time."""

from collections.abc import Sequence
from itertools import chain

import numpy as np

from scourwatch.inference import across_floods
from scourwatch.inference.tree import Beliefs, Observation, Posterior, Tree

_NOTHING = (0.0, 0.0)  # the precision and pull of a node with no observation below it


def update(tree: Tree, observations: Sequence[Observation]) -> Posterior:
    """Every node's distribution, given the observations."""
    seen = np.fromiter(chain.from_iterable(observations), np.float64).reshape(-1, 4)
    if seen[:, 3].any():
        return across_floods.update(tree, observations)
    model, parent = tree.uncertainty, tree.bridge_of_pier
    river_var, bridge_var, pier_var = tree.variances

    # Upwards: what lies below a node is summed up as a precision and a precision-weighted
    # departure from the mean. Crossing a link of variance v keeps 1/(1 + v · precision) of both.
    where, weight = seen[:, 0].astype(np.intp), seen[:, 2] ** -2
    observed = np.flatnonzero(np.bincount(where) > 0)
    above = parent[observed]
    pier_precision = np.bincount(where, weight)[observed]
    pier_pull = np.bincount(where, weight * (seen[:, 1] - model.mean))[observed]
    pier_keep = 1 / (1 + pier_var * pier_precision)
    bridge_precision = np.bincount(above, pier_precision * pier_keep, tree.bridge_count)
    bridge_pull = np.bincount(above, pier_pull * pier_keep, tree.bridge_count)
    bridge_keep = 1 / (1 + bridge_var * bridge_precision)

    river_spread = river_var / (1 + river_var * (bridge_precision @ bridge_keep))
    river_shift = river_spread * (bridge_pull @ bridge_keep)
    bridge_shift = bridge_keep * (river_shift + bridge_var * bridge_pull)
    bridge_spread = bridge_keep * (bridge_var + bridge_keep * river_spread)
    # Most piers have no observation, and follow their bridge.
    bridge_mean = model.mean + bridge_shift
    pier_mean, pier_sd = bridge_mean[parent], np.sqrt(pier_var + bridge_spread)[parent]
    pier_mean[observed] = model.mean + pier_keep * (bridge_shift[above] + pier_var * pier_pull)
    pier_sd[observed] = np.sqrt(pier_keep * (pier_var + pier_keep * bridge_spread[above]))
    return Posterior(
        Beliefs(np.array([model.mean + river_shift]), np.sqrt([river_spread])),
        Beliefs(bridge_mean, np.sqrt(bridge_spread)),
        Beliefs(pier_mean, pier_sd),
    )


def update_piers(
    tree: Tree, observations: Sequence[Observation]
) -> tuple[list[float], list[float]]:
    """`update` in plain floats, for a small river in one flood: each pier's mean and variance."""
    mean, parent = tree.uncertainty.mean, tree.parents
    river_var, bridge_var, pier_var = tree.variances

    # Only the branches that hold an observation have anything to pass up.
    piers: dict[int, tuple[float, float]] = {}
    for pier, value, sd, _ in observations:
        precision, pull = piers.get(pier, _NOTHING)
        piers[pier] = precision + 1 / (sd * sd), pull + (value - mean) / (sd * sd)
    bridges: dict[int, tuple[float, float]] = {}
    for pier, (precision, pull) in piers.items():
        keep, others = 1 / (1 + pier_var * precision), bridges.get(parent[pier], _NOTHING)
        bridges[parent[pier]] = others[0] + precision * keep, others[1] + pull * keep
    river_precision = river_pull = 0.0
    for precision, pull in bridges.values():
        river_precision += precision / (1 + bridge_var * precision)
        river_pull += pull / (1 + bridge_var * precision)

    river_spread = river_var / (1 + river_var * river_precision)
    river_shift = river_spread * river_pull
    means = [mean + river_shift] * len(parent)
    variances = [pier_var + bridge_var + river_spread] * len(parent)
    for pier, bridge in enumerate(parent):
        if bridge in bridges:
            precision, pull = bridges[bridge]
            keep = 1 / (1 + bridge_var * precision)
            shift = keep * (river_shift + bridge_var * pull)
            spread = keep * (bridge_var + keep * river_spread)
            precision, pull = piers.get(pier, _NOTHING)
            keep = 1 / (1 + pier_var * precision)
            means[pier] = mean + keep * (shift + pier_var * pull)
            variances[pier] = keep * (pier_var + keep * spread)
    return means, variances
