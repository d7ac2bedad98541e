import math

import numpy as np
import pytest
from scipy.optimize import fsolve

from scourwatch.physics import bd97


@pytest.mark.parametrize(("grain", "velocity"), [(0.001, 0.69), (0.002, 0.92), (0.02, 2.22)])
def test_threshold_velocity_is_near_hec18s(grain, velocity):
    found = bd97.threshold_velocity(np.array([3.0]), grain)[0]
    assert found == pytest.approx(velocity, abs=0.006)
    assert found == pytest.approx(6.19 * 3 ** (1 / 6) * grain ** (1 / 3), rel=0.11)


@pytest.mark.parametrize("grain", [0.0002, 0.002, 0.03])
def test_constriction_satisfies_continuity_and_bernoulli(grain):
    depth, flow, channel, opening = 3.0, 250.0, 40.0, 25.0
    shear = math.sqrt(0.045 * 1.65 * 9.81 * grain)

    def residuals(unknowns):
        drop, surface, speed = unknowns
        y = surface + drop
        return (
            flow - speed * y * opening,
            depth + (flow / channel / depth) ** 2 / 19.62 - surface - speed**2 / 19.62,
            speed + 32**0.5 * shear * math.log10(grain / 12 / y + 0.222 * 1.14e-6 / y / shear),
        )

    expected = fsolve(residuals, (3, 3, 1))[0]
    found = bd97.constriction_scour(np.array([depth]), np.array([flow]), channel, opening, grain)
    assert found[0] == pytest.approx(expected, rel=1e-6)


@pytest.mark.parametrize("grain", [0.02, 0.3])
def test_a_slow_or_dry_river_leaves_the_bed_alone(grain):
    depths = np.array([0, 0.01, 0.1, 1, 3])
    assert not bd97.constriction_scour(depths, 0.5 * 30 * depths**1.5, 30, 28, grain).any()


def test_local_scour_matches_a_sum_worked_longhand():
    # f_PA = (0.8660 + 5 × 0.5)^0.65 = 2.2010; f_y = 0.78 × 1.5^0.255 = 0.8650.
    for skew in (30, -30):
        found = bd97.local_scour(np.array([3.0]), 2, 10, math.radians(skew), 1.1)
        assert found[0] == pytest.approx(1.5 * 2 * 1.1 * 2.2010 * 0.8650, rel=2e-4)


def test_risk_classes_include_their_upper_bounds():
    scours = (1, 1.01, 1.8, 1.81, 2.3, 2.31, 3.5, 3.51)
    assert [bd97.risk_class(scour, 2) for scour in scours] == [5, 4, 4, 3, 3, 2, 2, 1]


def test_no_class_is_guessed_at_another_priority_factor():
    assert bd97.risk_class(2, 1.3) is None
