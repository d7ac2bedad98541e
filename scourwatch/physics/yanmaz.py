"""Static and dynamic reliability of a pier, after Yanmaz (2002), whose equation numbers these are.

The load is a flood's peak discharge. The resistance is the pier's capacity: the discharge that
scours to the foot of its foundation. It is lognormal, and the same in every flood.
"""

import math
from collections.abc import Callable

import numpy as np

from scourwatch.physics.fragility import Floats

Exceedance = Callable[[Floats], Floats]
"""The probability that one flood's peak is above each discharge."""

_NORMAL = np.linspace(-8, 8, 641)
_WEIGHTS = np.exp(-0.5 * _NORMAL**2) / np.exp(-0.5 * _NORMAL**2).sum()


def capacity_cov(
    channel_width: float = 0.02,
    foundation_depth: float = 0.02,
    pier_width: float = 0.01,
    velocity: float = 0.20,
) -> float:
    """Eq. 12: the capacity's coefficient of variation from its inputs'. Defaults are the paper's.

    >>> round(capacity_cov(), 3)
    0.465
    """
    return math.sqrt(
        channel_width**2 + 54.9 * foundation_depth**2 + 23.2 * pier_width**2 + 4.8 * velocity**2
    )


def log_sd(cov: float) -> float:
    """Eq. 14: the standard deviation of the logarithm of a lognormal variable.

    >>> round(log_sd(0.465), 3)
    0.442
    """
    return math.sqrt(math.log1p(cov**2))


def static_reliability(mean_capacity: float, cov: float, load: Exceedance) -> float:
    """Eq. 3: the probability of withstanding one flood."""
    return 1 - float(load(_capacities(mean_capacity, cov)) @ _WEIGHTS)


def dynamic_reliability(
    mean_capacity: float, cov: float, load: Exceedance, rate: float, years: Floats
) -> Floats:
    """Eq. 4: the probability of withstanding every flood of each service life.

    `rate` is the number of floods a year that `load` describes: 1 for annual maxima. The paper's
    1/T_r counts a flood's rarity twice.
    """
    overloads = rate * np.outer(years, load(_capacities(mean_capacity, cov)))
    reliability: Floats = 1 + np.expm1(-overloads) @ _WEIGHTS
    return reliability


def renewed_reliability(static: float, rate: float, years: Floats) -> Floats:
    """Eq. 5: a lower bound on Eq. 4, in which every flood meets a capacity drawn afresh."""
    return np.exp(-rate * years * (1 - static))


def _capacities(mean: float, cov: float) -> Floats:
    sd = log_sd(cov)
    capacities: Floats = mean * np.exp(sd * _NORMAL - sd**2 / 2)
    return capacities
