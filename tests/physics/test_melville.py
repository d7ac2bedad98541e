"""The example of Tubaldi et al. (2017) on a 20 mm bed. Expected values are worked separately."""

import math

import numpy as np
import pytest

from scourwatch.physics import melville
from tests.support.lifetime import canal_flow

PIER = (2.0, 0.02)
FLOOD = (*canal_flow(100), *PIER)


@pytest.mark.parametrize(("discharge", "scour"), [(100, 2.593), (161, 3.449)])
def test_equilibrium_scour_in_the_example(discharge, scour):
    found = melville.equilibrium_scour(*canal_flow(discharge), *PIER)
    assert found == pytest.approx(scour, abs=5e-4)


@pytest.mark.parametrize(("depth", "scour"), [(4, 2.4 * 2), (2, 2 * 2), (0.3, 4.5 * 0.3)])
def test_a_live_bed_digs_to_the_size_for_a_narrow_middling_or_wide_pier(depth, scour):
    assert melville.equilibrium_scour(depth, 5.0, 2.0, 0.002) == pytest.approx(scour)


def test_sand_under_a_millimetre_has_its_own_critical_velocity():
    # u*c = 0.0115 + 0.0125 × 0.5^1.4 = 0.016237; log10(5.53 × 2000) = 4.0438
    assert melville.critical_velocity(1.0, 0.0005) == pytest.approx(0.3775, abs=1e-4)


@pytest.mark.parametrize(("depth", "days"), [(1, 30.89), (7, 48.26)])
def test_time_to_equilibrium_in_shallow_and_deep_water(depth, days):
    velocity = 0.9 * melville.critical_velocity(depth, 0.002)
    found = melville.equilibrium_time(depth, velocity, 1.0, 0.002)
    assert found == pytest.approx(days / velocity * 0.5 * 86400)


def test_a_flat_bed_follows_eq_33_and_then_holds():
    final, time = melville.equilibrium_scour(*FLOOD), melville.equilibrium_time(*FLOOD)
    slowness = melville.critical_velocity(FLOOD[0], 0.02) / FLOOD[1]
    expected = final * math.exp(-0.03 * abs(slowness * math.log(0.01)) ** 1.6)
    assert melville.deepen(0, time / 100, *FLOOD) == pytest.approx(expected)
    assert melville.deepen(0, time * 100, *FLOOD) == final


@pytest.mark.parametrize("start", [0.0, 1e-320, 1.0, 2.5, 4.0])
def test_splitting_an_interval_changes_nothing(start):
    hole = start
    for _ in range(96):
        hole = melville.deepen(hole, 900, *FLOOD)
    assert hole == pytest.approx(melville.deepen(start, 86400, *FLOOD), rel=1e-10)
    assert hole >= start


@pytest.mark.parametrize(
    ("seconds", "depth", "velocity"),
    [
        (0, 1, 2),
        (-5, 1, 2),
        (1e6, 0, 2),
        (1e6, -1, 2),
        (1e6, 1, 0),
        (1e6, 1, 0.7),
        (1, math.nan, 2),
    ],
)
@pytest.mark.parametrize("hole", [0.0, 0.4])
def test_no_time_no_water_or_slow_water_digs_nothing(hole, seconds, depth, velocity):
    assert melville.deepen(hole, seconds, depth, velocity, *PIER) == hole


def test_arrays_give_the_same_holes_as_single_values():
    random = np.random.default_rng(1)
    hole, depth, velocity = np.maximum(random.uniform(-0.5, 4, (3, 300)), 0)
    seconds = 10 ** random.uniform(0, 7, 300)
    found = melville.deepen_all(hole, seconds, melville.flow_laws(depth, velocity, *PIER))
    cases = zip(hole, seconds, depth, velocity, strict=True)
    assert found == pytest.approx([melville.deepen(*case, *PIER) for case in cases], abs=1e-9)
