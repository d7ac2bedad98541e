"""The probability that a pier fails, from its fragility and its uncertain scour.

Relative scour is `design · max(z, 0)^(1/power)`, where `design` is the design scour over the
foundation depth and z is normal. Equation numbers are those of Maroni et al. (2023).
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from scourwatch.physics.normal import Floats as Floats
from scourwatch.physics.normal import cdf, quantile

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(40)
_NODES, _WEIGHTS = (_NODES + 1) / 2, _WEIGHTS / 2 / math.sqrt(2 * math.pi)
_BULK = 5.5  # standard deviations: beyond this the safe side of either variable adds under 1e-7
_TINY = 1e-300
_SOLVABLE = 1e-6  # the closed form divides by nothing smaller
_NEGLIGIBLE = 1e-7 * 2 * math.pi  # a relative error of 1e-7, over φ(0)²


@dataclass(frozen=True, slots=True)
class Fragility:
    """A normal distribution of the relative scour (scour over foundation depth) at failure."""

    mean: float
    sd: float

    def probability(self, relative_scour: float) -> float:
        """Eq. 3: the probability of failure at a known relative scour.

        >>> round(Fragility(4.35, 0.66).probability(3.5), 2)
        0.1
        """
        return 0.5 * math.erfc((self.mean - relative_scour) / self.sd / math.sqrt(2))

    def relative_scour(self, probability: float) -> float:
        """Eq. 7: the known relative scour at which failure has this probability.

        >>> round(Fragility(4.35, 0.66).relative_scour(5.957e-2), 3)
        3.321
        """
        return self.mean + self.sd * float(quantile(np.array(probability)))


class Exposure(NamedTuple):
    """Piers side by side: the distribution of z at each, and its fragility."""

    mean: Floats
    sd: Floats
    capacity_mean: Floats
    capacity_sd: Floats
    power: float

    def take(self, chosen: NDArray[np.intp]) -> "Exposure":
        """The piers at these positions."""
        mean, sd, capacity_mean, capacity_sd, power = self
        return Exposure(mean[chosen], sd[chosen], capacity_mean[chosen], capacity_sd[chosen], power)


@dataclass(frozen=True, slots=True)
class NormalLimit:
    """One pier's fragility and accepted risk: `critical_design` in plain floats, for a power of 1.

    >>> limit = NormalLimit.of(5.957e-2, Fragility(4.35, 0.66))  # the Nith, in Table 2
    >>> round(limit.critical_design(1.0, (0.7389 / 2.806) ** 2), 3)
    2.806
    """

    capacity_mean: float
    capacity_variance: float
    target: float
    """The accepted risk is Φ of this."""
    margin: float
    least_z: float
    """`_is_normal` holds wherever z's mean is more than this many of its standard deviations."""

    @classmethod
    def of(cls, accepted: float, fragility: Fragility) -> "NormalLimit":
        """Work out all that does not depend on the evidence."""
        mean, sd, target = fragility.mean, fragility.sd, float(quantile(np.array(accepted)))
        margin = mean * mean - (target * sd) ** 2
        least_z = math.inf
        if margin > _SOLVABLE and accepted > 0:
            allowed = math.log(_NEGLIGIBLE * accepted * mean / sd)
            least_z = math.sqrt(max(-2 * allowed - (mean / sd) ** 2, 1.0))
        return cls(mean, sd * sd, target, margin, least_z)

    def critical_design(self, mean: float, variance: float) -> float:
        """For this distribution of z; NaN where the closed form cannot be relied on."""
        if not mean > self.least_z * math.sqrt(variance):
            return math.nan
        spread = math.sqrt(variance * self.margin + mean * mean * self.capacity_variance)
        divisor = mean * self.capacity_mean - self.target * spread
        return self.margin / divisor if divisor > _SOLVABLE else math.nan


def failure_probability(design: Floats, piers: Exposure) -> Floats:
    """Eq. 2: the integral of each pier's fragility curve over its distribution of scour."""
    if piers.power == 1:
        mean, sd, capacity_mean, capacity_sd, _ = piers
        spread = np.sqrt((design * sd) ** 2 + capacity_sd**2)  # `hypot` takes three times as long
        probability = cdf((design * mean - capacity_mean) / spread)
        if len(rest := np.flatnonzero(~_is_normal(piers, probability))):
            probability[rest] = _integrate(design[rest], piers.take(rest))[0]
        return probability
    return _integrate(design, piers)[0]


def critical_design(accepted: Floats, piers: Exposure, most: Floats) -> Floats:
    """The relative design scour at which each pier's risk reaches `accepted`.

    Infinite where the risk is still lower at `most`, the greatest design scour of interest.
    """
    target = quantile(accepted)
    if piers.power != 1:
        return _solve_design(target, piers, most)
    # Eq. 9 set equal to the accepted risk is a quadratic in design scour.
    mean, sd, capacity_mean, capacity_sd, _ = piers
    margin = capacity_mean * capacity_mean - (target * capacity_sd) ** 2
    divisor = mean * capacity_mean - target * np.sqrt(
        np.abs(sd * sd * margin + (mean * capacity_sd) ** 2)
    )
    solved = _is_normal(piers, accepted) & (np.minimum(margin, divisor) > _SOLVABLE)
    design = margin / np.maximum(divisor, _SOLVABLE)
    answer = np.where(design > most, np.inf, design)
    if not solved.all():
        rest = np.flatnonzero(~solved)
        answer[rest] = _solve_design(target[rest], piers.take(rest), most[rest])
    return answer


def _solve_design(target: Floats, piers: Exposure, most: Floats) -> Floats:
    """`critical_design` by integration, for an accepted risk of Φ(`target`)."""
    answer = np.full(len(target), np.inf)
    live = np.arange(len(target))
    low, high = np.zeros(len(live)), np.full(len(live), np.inf)
    design = np.minimum(_first_order_design(target, piers), most)
    # Newton's method on the reliability index, which is nearly straight, inside a bracket.
    for _ in range(80):
        probability, slope = _integrate(design, piers)
        index = quantile(np.clip(probability, _TINY, 1 - 1e-16))
        short = index < target
        low, high = np.where(short, design, low), np.where(short, high, design)
        density = np.exp(-0.5 * index * index) / math.sqrt(2 * math.pi)
        step = np.clip((target - index) * density / np.maximum(slope, 1e-280), -1e9, 1e9)
        never = low >= most
        # Convergence is quadratic, so a step of 1e-5 leaves an error near 1e-10.
        done = (np.abs(step) <= 1e-5 * design) & ~never
        answer[live[done]] = (design + step)[done]
        design = np.minimum(design + step, most)
        design = np.where((design > low) & (design < high), design, (low + high) / 2)
        left = np.flatnonzero(~(done | never))
        if len(left) == 0:
            return answer
        if len(left) < len(live):
            live, design, target, most = live[left], design[left], target[left], most[left]
            low, high, piers = low[left], high[left], piers.take(left)
    answer[live] = low
    return answer


def factor_moments(mean: Floats, sd: Floats, power: float) -> tuple[Floats, Floats]:
    """The mean and standard deviation of true scour over design scour.

    >>> mean, sd = factor_moments(np.array([1.0]), np.array([0.1]), 0.5)
    >>> round(float(mean[0]), 4)  # the mean of z² is 1² + 0.1²
    1.01
    """
    low = np.maximum(mean - 7 * sd, 0.0)
    width = np.maximum(mean + 7 * sd - low, 0.0)
    z = low[:, None] + width[:, None] * _NODES
    mass = np.exp(-0.5 * ((z - mean[:, None]) / sd[:, None]) ** 2) * (width / sd)[:, None]
    factor = z ** (1 / power)
    first = (factor * mass) @ _WEIGHTS
    spread = ((factor - first[:, None]) ** 2 * mass) @ _WEIGHTS + first**2 * cdf(-mean / sd)
    return first, np.sqrt(spread)


def factor_quantile(mean: Floats, sd: Floats, power: float, probability: float) -> Floats:
    """The value that true scour over design scour stays below with this probability."""
    factor: Floats = np.maximum(mean + sd * quantile(np.array(probability)), 0.0) ** (1 / power)
    return factor


def _is_normal(piers: Exposure, probability: Floats) -> NDArray[np.bool_]:
    """Where Eq. 9, the closed form for a power of 1, is as accurate as the integral.

    It lets scour be negative, which changes the result by less than the chance that both z and
    the capacity are negative. Each of those chances is under φ(x)/x.
    """
    z, capacity = piers.mean / piers.sd, piers.capacity_mean / piers.capacity_sd
    bound = np.exp(-0.5 * (z * z + capacity * capacity))
    return bound < _NEGLIGIBLE * probability * z * capacity


def _integrate(design: Floats, piers: Exposure) -> tuple[Floats, Floats]:
    """The probability of failure, and its derivative by `design`.

    Either the fragility curve or the density of z can be far the sharper. Gauss-Legendre points
    are laid only where both vary, so both are resolved; the two ends are added in closed form.
    """
    mean, sd, capacity_mean, capacity_sd, power = piers
    design = np.maximum(design, 1e-12)
    by_scour = ((capacity_mean / design) ** power - mean) / sd
    by_capacity = (capacity_mean - design * np.maximum(mean, 0.0) ** (1 / power)) / capacity_sd
    # Each bounds the reliability index, and so how far into the tails failure can lie.
    reach = np.hypot(np.maximum(np.minimum(by_scour, by_capacity), 0.0), _BULK)
    weakest = (np.maximum(capacity_mean - reach * capacity_sd, 0.0) / design) ** power
    strongest = ((capacity_mean + _BULK * capacity_sd) / design) ** power
    low = np.maximum(mean - _BULK * sd, weakest)
    high = np.maximum(np.minimum(mean + reach * sd, strongest), low)

    z = low[:, None] + (high - low)[:, None] * _NODES
    factor = z ** (1 / power)
    gain, offset = design / capacity_sd, capacity_mean / capacity_sd
    margin = factor * gain[:, None] - offset[:, None]
    density = np.exp(-0.5 * ((z - mean[:, None]) / sd[:, None]) ** 2)
    span = (high - low) / sd
    inside = (cdf(margin) * density) @ _WEIGHTS * span
    below = cdf((low - mean) / sd) * cdf(gain * low ** (1 / power) - offset)
    above = cdf((mean - high) / sd) * cdf(gain * high ** (1 / power) - offset)
    slope = (np.exp(-0.5 * margin * margin) * factor * density) @ _WEIGHTS
    probability = np.minimum(below + inside + above, 1.0)
    return probability, slope * span / (capacity_sd * math.sqrt(2 * math.pi))


def _first_order_design(index: Floats, piers: Exposure) -> Floats:
    """A first guess at `critical_design`, from the likeliest point of failure."""
    mean, sd, capacity_mean, capacity_sd, power = piers
    share = np.full(len(index), math.sqrt(0.5))
    for _ in range(3):
        z = np.maximum(mean - index * share * sd, 1e-3)
        capacity = capacity_mean + index * np.sqrt(1 - share * share) * capacity_sd
        capacity = np.maximum(capacity, 1e-3)
        pull = capacity * sd / (power * z)
        share = pull / np.hypot(pull, capacity_sd)
    design: Floats = capacity / z ** (1 / power)
    return design
