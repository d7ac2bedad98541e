"""Clear-water scour at a pier, and its growth with time, after Melville and Chiew (1999).

The time law is Eq. 33 of Tubaldi et al. (2017). The other forms come from secondary sources.
They were fitted below the critical velocity; above it they are extended as they stand.
"""

import math

import numpy as np

from scourwatch.physics.fragility import Floats

THRESHOLD_INTENSITY = 0.4
"""A flow slower than this part of the critical velocity does not scour at a pier."""

_DAY = 86400.0
_DECAY, _SHAPE = 0.03, 1.6


def critical_velocity(depth: float, grain_size: float) -> float:
    """V_c: the mean velocity at which the undisturbed bed starts to move.

    The logarithmic profile needs water above the grains, so a depth counts as at least one grain.

    >>> round(critical_velocity(1.0, 0.02), 2)
    1.91
    """
    mm = grain_size * 1000
    shear = 0.0115 + 0.0125 * math.pow(mm, 1.4) if mm < 1 else 0.0305 * math.sqrt(mm) - 0.0065 / mm
    return 5.75 * shear * math.log10(5.53 * max(depth / grain_size, 1.0))


def equilibrium_scour(depth: float, velocity: float, width: float, grain_size: float) -> float:
    """s_e: the hole that a steady flow digs in the end.

    >>> equilibrium_scour(4.0, 3.0, 1.0, 0.002)
    2.4
    """
    return _law(depth, velocity, width, grain_size)[0]


def equilibrium_time(depth: float, velocity: float, width: float, grain_size: float) -> float:
    """t_e: the seconds that it takes to dig that hole; zero in a flow that does not scour."""
    return _law(depth, velocity, width, grain_size)[1]


def deepen(
    scour: float, seconds: float, depth: float, velocity: float, width: float, grain_size: float
) -> float:
    """The hole after `seconds` more of a steady flow. It is never shallower than `scour`.

    The hole carries on from the time that this flow would itself have taken to dig it, so an
    interval gives the same answer whole or in parts.

    >>> round(deepen(0.0, 3600, 1.24, 1.61, 2.0, 0.02), 2)
    1.27
    """
    final, final_time, intensity = _law(depth, velocity, width, grain_size)
    if not (seconds > 0 and final > max(scour, 0.0)):
        return scour
    age = seconds / final_time
    if scour > 0:
        lag = math.log(final) - math.log(scour)
        age += math.exp(-intensity * math.pow(lag / _DECAY, 1 / _SHAPE))
    if age >= 1:
        return final
    if age <= 0:
        return scour
    return max(scour, final * math.exp(-_DECAY * math.pow(-math.log(age) / intensity, _SHAPE)))


def flow_laws(depth: Floats, velocity: Floats, width: float, grain_size: float) -> Floats:
    """For each flow, what `deepen_all` needs to know of it, along a new first axis."""
    flows = zip(depth.ravel().tolist(), velocity.ravel().tolist(), strict=True)
    laws = np.array([_law(y, v, width, grain_size) for y, v in flows])
    return laws.T.reshape(3, *depth.shape)


def deepen_all(scour: Floats, seconds: Floats, laws: Floats) -> Floats:
    """`deepen` for arrays of holes, times and `flow_laws` that broadcast together."""
    final, final_time, intensity = laws
    scours = final > 0
    final_time, intensity = np.where(scours, final_time, 1.0), np.where(scours, intensity, 1.0)
    lag = np.log(np.maximum(final, 1e-300)) - np.log(np.maximum(scour, 1e-300))
    age = np.exp(-intensity * (np.maximum(lag, 0.0) / _DECAY) ** (1 / _SHAPE))
    age = np.clip(age + seconds / final_time, 1e-300, 1.0)
    deeper: Floats = np.maximum(
        scour, final * np.exp(-_DECAY * (-np.log(age) / intensity) ** _SHAPE)
    )
    return deeper


def _law(
    depth: float, velocity: float, width: float, grain_size: float
) -> tuple[float, float, float]:
    """s_e, t_e and V/V_c; all zero in a flow that does not scour."""
    intensity = velocity / critical_velocity(depth, grain_size)
    if not (depth > 0 and intensity > THRESHOLD_INTENSITY):
        return 0.0, 0.0, 0.0
    if width < 0.7 * depth:
        size = 2.4 * width
    elif width <= 5 * depth:
        size = 2 * math.sqrt(depth * width)
    else:
        size = 4.5 * depth
    days = 48.26 if depth > 6 * width else 30.89 * math.pow(depth / width, 0.25)
    days *= width / velocity * (intensity - THRESHOLD_INTENSITY)
    return size * min(intensity, 1.0), days * _DAY, intensity
