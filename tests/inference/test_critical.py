"""The short ways to a marker, beside pgmpy, the integral, and one case at a time."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from benchmarks.fleets import FIELD, river_text
from scourwatch.inference.critical import Case, CriticalDesigns
from scourwatch.inference.engines import engine_named
from scourwatch.inference.markers import MarkerSolver, Observations
from scourwatch.inference.tree import Observation, Tree
from scourwatch.network.loading import load_network, network_from_sources
from scourwatch.physics.fragility import Exposure, Fragility, NormalLimit, failure_probability
from tests.support.daemon import CHECK_RIVER

RIVER = load_network(CHECK_RIVER).rivers[0]
PIERS = sum(len(bridge.piers) for bridge in RIVER.bridges)
SEEN = st.builds(
    Observation, st.integers(0, PIERS - 1), st.floats(0, 2), st.floats(0.01, 0.5), st.just(0)
)
SOME = st.lists(SEEN, max_size=2).map(tuple)


@settings(max_examples=40)
@given(trusted=SOME, own=SOME, doubtful=SOME, more=st.floats(0, 0.5))
def test_markers_in_floats_are_those_of_pgmpy(trusted, own, doubtful, more):
    by_growth = tuple(each._replace(value=each.value + more) for each in trusted)
    seen = Observations(trusted, by_growth, own, doubtful)
    ours, theirs = (MarkerSolver(RIVER, engine).outlook(seen) for engine in ("numpy", "pgmpy"))
    assert ours.markers == pytest.approx(theirs.markers, abs=1e-5)


@given(
    mean=st.floats(0.01, 2),
    sd=st.floats(0.01, 0.6),
    capacity=st.floats(1, 5),
    spread=st.floats(0.05, 0.5),
    exponent=st.floats(-7, -0.5),
)
def test_the_closed_form_gives_the_accepted_risk_or_declines(mean, sd, capacity, spread, exponent):
    accepted, fragility = 10**exponent, Fragility(capacity, spread * capacity)
    design = NormalLimit.of(accepted, fragility).critical_design(mean, sd**2)
    if np.isnan(design):
        assert capacity / fragility.sd < 7 or mean / sd < 7 or exponent < -5
        return
    # A power a hair from 1 takes the numerical integral, in which scour cannot be negative.
    pier = Exposure(*np.array([[mean], [sd], [capacity], [fragility.sd]]), 1 + 1e-12)
    assert failure_probability(np.array([design]), pier)[0] == pytest.approx(accepted, rel=1e-4)


def test_rounding_does_not_choose_among_equal_warnings():
    """Holes that are put down to earlier water all give the prior's mean, but for rounding."""
    solver = MarkerSolver(replace(RIVER, uncertainty=replace(RIVER.uncertainty, mean=0.7)))

    def markers(nudged):
        equal = (Observation(n % PIERS, 1 + 1e-15 * (n == nudged), 0.02 + n / 20) for n in range(6))
        return solver.outlook(Observations((Observation(0, 0.3, 0.02),), doubtful=tuple(equal)))

    for nudged in range(1, 6):
        assert markers(nudged).markers == pytest.approx(markers(0).markers, abs=1e-9)


@pytest.mark.parametrize("uncertainty", ["", FIELD], ids=["power 1", "field"])
@pytest.mark.parametrize("usual", [0.6, 1.0, 1.3])
def test_passing_over_safe_piers_loses_no_warning(uncertainty, usual):
    river = network_from_sources({"a.toml": river_text("a", 60) + uncertainty}).rivers[0]
    tree, z = Tree.of(river), usual * river.uncertainty.mean
    designs, most = CriticalDesigns(river, tree, engine_named("numpy")), np.full(180, 4.0)
    warnings = [Observation(30 * n, z + n / 10, 0.02) for n in range(1, 5)]
    cases = [Case((Observation(0, z, 0.02), *warnings[:n])) for n in range(5)]

    alone = [designs.below(most, [case]) for case in cases]
    expected = {i: min(each.get(i, np.inf) for each in alone) for i in set().union(*alone)}
    assert expected
    assert designs.below(most, cases) == pytest.approx(expected, rel=1e-7)
