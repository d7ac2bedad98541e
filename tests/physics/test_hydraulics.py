import pytest
from hypothesis import given
from hypothesis import strategies as st

from scourwatch.physics.hydraulics import ManningRating, TableRating


def test_manning_matches_a_sum_worked_longhand():
    # A = 24 m², P = 16 m, R^(2/3) = 1.31037, √S = 0.04, n = 0.025.
    assert ManningRating(12, 0.0016, 0.025, 30).discharge_at(32) == pytest.approx(50.318, abs=1e-3)


@given(st.floats(0.5, 2000), st.floats(-5, 40))
def test_manning_gives_back_the_level_of_its_own_discharge(width, level):
    rating = ManningRating(width, 0.001, 0.035, bed_level=1)
    assert rating.level_at(rating.discharge_at(level)) == pytest.approx(level, abs=1e-9)


def test_a_table_is_exact_at_its_points_and_carries_on_beyond_them():
    rating = TableRating((0.1, 0.7, 2.3), (0, 6, 70))
    assert [rating.level_at(flow) for flow in (0, 6, 70)] == [0.1, 0.7, 2.3]
    assert (rating.level_at(-1), rating.level_at(110)) == pytest.approx((0, 3.3))
