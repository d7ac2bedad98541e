import math

import numpy as np
import pytest

from scourwatch.physics.channel import FlowTable, Rectangle
from scourwatch.physics.hydraulics import ManningRating, TableRating
from scourwatch.physics.section import Section, trapezoid

pytestmark = pytest.mark.filterwarnings("error")

RECTANGLE = Rectangle(20, 1, ManningRating(20, 0.001, 0.03, 1))
COMPOUND = Section(*trapezoid(1, 20, 2, 2, 100), 0.03, 0.06, 0.001)
TABLE = FlowTable(TableRating((1, 2, 4), (0, 20, 200)), (0, 1.5, 1.2), 1, 20)


def manning(area, perimeter, n):
    return area * (area / perimeter) ** (2 / 3) * math.sqrt(0.001) / n


def test_a_surveyed_rectangle_carries_what_a_rectangle_does():
    walled = Section(((0, 9), (0, 1), (20, 1), (20, 9)), (0, 20), 0.03, 0.03, 0.001)
    levels = np.linspace(1.1, 20, 30)
    for surveyed, exact in zip(walled.flow_at(levels)[:7], RECTANGLE.flow_at(levels), strict=False):
        assert surveyed == pytest.approx(exact, rel=1e-3)


def test_conveyance_is_summed_by_subsection():
    main = manning(24 * 2 + 28 * 1, 20 + 2 * math.hypot(4, 2), 0.03)
    side = manning(100, 101, 0.06)
    flow = COMPOUND.flow_at(np.array([4.0]))
    assert flow.discharge == pytest.approx(main + 2 * side, rel=1e-3)
    assert flow.main_discharge == pytest.approx(main, rel=3e-3)
    assert flow.left_discharge == pytest.approx(side, rel=5e-3)
    assert (flow.main_width, flow.main_depth) == pytest.approx((28, 76 / 28))


def test_the_deepest_stream_tube_of_a_vee_runs_a_third_above_the_mean():
    # With velocity as depth^(2/3), the mean over a triangle is 3/4 of the greatest.
    flow = Section(((0, 5), (10, 0), (20, 5)), (0, 20), 0.03, 0.03, 0.001).flow_at(np.array([3.0]))
    assert flow.velocity / flow.main_velocity == pytest.approx(4 / 3, rel=3e-3)


def test_a_bank_between_two_points_splits_the_ground():
    flow = Section(((0, 5), (10, 0), (20, 5)), (6, 14), 0.03, 0.06, 0.001).flow_at(np.array([4.0]))
    expected = manning(24, 2 * math.hypot(4, 2), 0.03) + 2 * manning(4, math.hypot(4, 2), 0.06)
    assert flow.discharge == pytest.approx(expected, rel=1e-3)


def test_a_rating_never_falls_whatever_the_ground():
    random = np.random.default_rng(1)
    for _ in range(30):
        stations = np.cumsum(random.choice([1.0, 5, 200], 12))
        ground = tuple(zip(stations, random.choice([0.0, 1, 1.001, 3, 8], 12), strict=True))
        section = Section(ground, (stations[2] + 0.5, stations[8]), 0.03, 0.07, 0.001)
        assert (np.diff(section.rating.discharges) > 0).all()
        flow = section.flow_at(np.linspace(-1, 12, 100))
        assert np.isfinite(flow.velocity).all()
        assert flow.velocity.max() < 10


@pytest.mark.parametrize("channel", [RECTANGLE, COMPOUND, TABLE], ids=type)
def test_arrays_inverses_and_single_levels_agree(channel):
    levels = np.linspace(1.2, 9, 14)
    flow = channel.flow_at(levels)
    assert channel.levels_at(flow.discharge) == pytest.approx(levels)
    singly = np.array([channel.depth_and_velocity(level) for level in levels.tolist()])
    assert singly == pytest.approx(np.c_[flow.depth, flow.velocity])
    assert channel.depth_and_velocity(0.5) == (0, 0)


def test_multipliers_act_as_another_roughness_and_slope_would():
    other = Section(*trapezoid(1, 20, 2, 2, 100), 0.036, 0.072, 0.0005)
    flows = np.array([5.0, 90, 700])
    scaled = COMPOUND.flow_of(flows, np.full(3, 1.2), 0.5)
    for ours, theirs in zip(scaled, other.flow_of(flows), strict=True):
        assert ours == pytest.approx(theirs)
    assert TABLE.levels_at(flows, 1.2, 0.5) == pytest.approx(TABLE.levels_at(flows))


def test_a_tables_velocity_does_not_go_on_falling_above_it():
    assert TABLE.depth_and_velocity(30) == (29, 1.2)


def test_a_table_that_stays_in_bank_has_no_overbank_flow_between_its_rows():
    table = FlowTable(TableRating((0, 2, 4), (0, 40, 160)), (0, 1, 2), 0, 20)
    flow = table.flow_at(np.linspace(0, 4, 17))
    assert flow.main_discharge == pytest.approx(flow.discharge)
