"""The Florida DOT pier scour equation (Sheppard et al., 2011), numbered as in NCHRP Report 761."""

import math

import numpy as np

from scourwatch.physics.fragility import Floats
from scourwatch.physics.hydraulics import GRAVITY, Values

GRAIN_RANGE = (0.1e-3, 0.1)
"""The grain sizes for which Eq. 4.4 is given."""

_FOOT = 0.3048


def critical_velocity(depth: Values, grain_size: float) -> Floats:
    """Eq. 4.4. The logarithmic profile needs water above the grains, so at least one deep."""
    mm = grain_size * 1000
    shear = 0.0377 + 0.0410 * mm**1.4 if mm < 1 else 0.1 * math.sqrt(mm) - 0.0213 / mm
    profile = 5.75 * np.log10(1685 * np.maximum(depth, grain_size) / _FOOT / mm)
    return np.asarray(shear * _FOOT * profile)


def effective_width(projected_width: float, skew: float, square: bool) -> float:
    """a*, Eqs. 4.12 to 4.14.

    >>> round(effective_width(1.0, 0.0, square=True), 2)
    1.23
    """
    return projected_width * (0.86 + 0.97 * (abs(skew) - math.pi / 4) ** 4 if square else 1.0)


def pier_scour(depth: Values, velocity: Values, width: float, grain_size: float) -> Floats:
    """Eqs. 4.5 to 4.11: local scour at a pier of this effective width.

    >>> round(float(pier_scour(7.468, 3.688, 1.829, 0.002)), 2)
    3.43
    """
    depth = np.maximum(depth, 0.0)
    critical = critical_velocity(depth, grain_size)
    peak = np.maximum(5 * critical, 0.6 * np.sqrt(GRAVITY * depth))
    f1 = np.tanh((depth / width) ** 0.4)
    f2 = 1 - 1.2 * np.log(np.clip(velocity / critical, 0.4, 1.0)) ** 2
    f3 = (width / grain_size) ** 1.13 / (10.6 + 0.4 * (width / grain_size) ** 1.33)
    live = np.clip((velocity - critical) / (peak - critical), 0.0, 1.0)
    return np.asarray(width * f1 * (2.2 * live + 2.5 * np.maximum(f2, 0.0) * f3 * (1 - live)))
