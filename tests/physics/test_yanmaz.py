"""The example of Yanmaz (2002), for a mean capacity of 233 m³/s. Values are worked separately."""

import numpy as np
import pytest
from scipy.special import ndtr

from scourwatch.physics import yanmaz

CENTURY = np.array([100.0])


def load(discharge):
    return ndtr((3.8 - np.log(discharge)) / 0.6)


def test_the_uncertainty_of_the_capacity():
    assert yanmaz.capacity_cov() == pytest.approx(0.465, abs=6e-4)
    assert yanmaz.log_sd(yanmaz.capacity_cov()) == pytest.approx(0.443, abs=5e-4)


def test_static_reliability_and_both_dynamic_forms_at_the_papers_rate():
    cov = yanmaz.capacity_cov()
    static = yanmaz.static_reliability(233, cov, load)
    assert static == pytest.approx(0.98135, abs=2e-5)
    dynamic = yanmaz.dynamic_reliability(233, cov, load, 0.01, CENTURY)
    assert dynamic == pytest.approx(0.98221, abs=2e-5)
    assert yanmaz.renewed_reliability(static, 0.01, CENTURY) == pytest.approx(0.98152, abs=2e-5)


def test_one_flood_a_year_is_far_less_reliable():
    found = yanmaz.dynamic_reliability(233, yanmaz.capacity_cov(), load, 1, CENTURY)
    assert found == pytest.approx(0.544, abs=1e-3)
