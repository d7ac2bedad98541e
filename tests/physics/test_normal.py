import numpy as np
import pytest
from scipy.special import ndtr, ndtri

from scourwatch.physics.normal import cdf, quantile


@pytest.mark.parametrize("count", [50, 5000])
def test_small_and_large_arrays_agree_with_scipy_far_into_the_tails(count):
    x = np.linspace(-30, 8, count).reshape(2, -1)
    np.testing.assert_allclose(cdf(x), ndtr(x), rtol=1e-12)
    p = np.append(np.logspace(-300, 0, count), 0.0)
    np.testing.assert_allclose(quantile(p), ndtri(p), rtol=1e-12)
