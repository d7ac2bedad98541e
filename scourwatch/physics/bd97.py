"""Constriction and local scour, and risk classes, after BD 97/12.

The forms come from secondary sources and are unchecked against the standard's own text.
"""

import math
from bisect import bisect_left

import numpy as np

from scourwatch.physics.fragility import Floats
from scourwatch.physics.hydraulics import GRAVITY, SUBMERGED_DENSITY, VISCOSITY, Values

SHIELDS = 0.045

# Maroni et al. (2023) give the classes' upper bounds for this priority factor only.
CLASSED_PRIORITY_FACTOR = 2.0
_CLASS_BOUNDS = (1.0, 1.8, 2.3, 3.5)


def threshold_velocity(depth: Floats, grain_size: float) -> Floats:
    """The mean velocity at which the bed starts to move, by Colebrook–White.

    The logarithmic profile needs water above the grains, so a depth counts as at least one grain.

    >>> threshold_velocity(np.array([3.0]), 0.02).round(2).tolist()
    [2.22]
    """
    shear = math.sqrt(SHIELDS * SUBMERGED_DENSITY * GRAVITY * grain_size)
    roughness = grain_size / 12 + 0.222 * VISCOSITY / shear
    least = max(grain_size, 12 * roughness)
    velocity: Floats = math.sqrt(32) * shear * np.log10(np.maximum(depth, least) / roughness)
    return velocity


def constriction_scour(
    depth: Floats,
    discharge: Floats,
    channel_width: Values,
    opening_width: Values,
    grain_size: float,
) -> Floats:
    """D_C,ave: how far the bed drops before the flow in the opening slows to the threshold.

    Continuity gives the depth of flow in the opening; Bernoulli, from the approach `depth`, gives
    the height of its surface.
    """
    unit_flow = np.maximum(discharge, 0.0) / opening_width
    flow_depth = unit_flow
    # Velocity goes as the logarithm of depth, so each pass gains about a digit.
    for _ in range(14):
        velocity = threshold_velocity(flow_depth, grain_size)
        flow_depth = unit_flow / velocity
    approach = discharge / (channel_width * np.maximum(depth, 1e-9))
    surface = depth + (approach**2 - velocity**2) / (2 * GRAVITY)
    # A bed that only supercritical flow could move is left alone by a river.
    moves = velocity**2 < GRAVITY * flow_depth
    return np.where(moves, np.maximum(flow_depth - surface, 0.0), 0.0)


def alignment_factor(width: float, length: float, skew: float) -> float:
    """f_PA: how much a pier that is skewed to the flow deepens its scour.

    >>> round(alignment_factor(2, 10, math.radians(30)), 2)
    2.2
    """
    return math.pow(math.cos(skew) + length / width * abs(math.sin(skew)), 0.65)


def depth_factor(depth: Floats, width: float) -> Floats:
    """f_y: how much shallow water limits the scour at a pier."""
    relative = np.maximum(depth, 0.0) / width
    return np.where(relative <= 2.6, 0.78 * relative**0.255, 1.0)


def local_scour(
    depth: Floats, width: float, length: float, skew: float, shape_factor: float
) -> Floats:
    """D_L: the hole at a pier, with `depth` of water beside it.

    >>> local_scour(np.array([6.0]), 2, 2, 0, 1).tolist()
    [3.0]
    """
    deepest = 1.5 * width * shape_factor * alignment_factor(width, length, skew)
    return deepest * depth_factor(depth, width)


def risk_class(relative_scour: float, priority_factor: float) -> int | None:
    """From 5 (least risk) to 1, or None at a priority factor whose bounds are not known.

    >>> risk_class(2.806, 2)
    2
    """
    if priority_factor != CLASSED_PRIORITY_FACTOR:
        return None
    return 5 - bisect_left(_CLASS_BOUNDS, relative_scour)
