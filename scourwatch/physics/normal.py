"""The standard normal distribution, for arrays.

scipy takes a third of a second and 20 MB to load, which a small gateway need not spend. Large
arrays repay it, and a network that has them loads it while its file is read, not in a flood.
"""

import math
from statistics import NormalDist

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]

_SMALL = 2000
_QUANTILE = NormalDist().inv_cdf


def cdf(x: Floats) -> Floats:
    """Φ.

    >>> cdf(np.array([-1.959964, 0.0])).round(6).tolist()
    [0.025, 0.5]
    """
    if x.size > _SMALL:
        from scipy.special import ndtr

        return np.asarray(ndtr(x))
    doubled = np.fromiter(map(math.erfc, (x * -math.sqrt(0.5)).ravel().tolist()), float, x.size)
    return np.asarray(0.5 * doubled.reshape(x.shape))


def quantile(p: Floats) -> Floats:
    """The inverse of Φ: infinite at 0 and 1.

    >>> quantile(np.array([0.0, 0.975])).round(6).tolist()
    [-inf, 1.959964]
    """
    if p.size > _SMALL:
        from scipy.special import ndtri

        return np.asarray(ndtri(p))
    values = p.ravel().tolist()
    found = [_QUANTILE(each) if 0 < each < 1 else (each - 0.5) * math.inf for each in values]
    return np.array(found).reshape(p.shape)
