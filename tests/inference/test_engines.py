import subprocess
import sys

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from scourwatch.errors import InputError
from scourwatch.inference.engines import engine_named
from scourwatch.inference.tree import Observation, Tree
from scourwatch.network.model import Shares, Uncertainty

SHARES = [(0.3, 0.25, 0.45), (0.0, 0.0, 1.0), (1.0, 0.0, 0.0), (0.0, 0.9, 0.1), (0.5, 0.5, 0.0)]


@st.composite
def cases(draw):
    counts = draw(st.lists(st.integers(1, 3), min_size=1, max_size=4))
    model = Uncertainty(
        1.0,
        0.8,
        0.27,
        Shares(*draw(st.sampled_from(SHARES))),
        carry_over=draw(st.sampled_from([0, 0.6, 0.95])),
    )
    tree = Tree(model, len(counts), np.repeat(np.arange(len(counts)), counts))
    seen = st.builds(
        Observation,
        st.integers(0, sum(counts) - 1),
        st.floats(0, 2),
        st.floats(2.5e-4, 1),
        st.sampled_from([0, 0, 0, 1, 3]),
    )
    return tree, draw(st.lists(seen, max_size=5))


@settings(max_examples=60)
@given(cases())
def test_the_engines_agree_on_every_node(case):
    ours, theirs = (engine_named(name)(*case) for name in ("numpy", "pgmpy"))
    for a, b in zip(ours, theirs, strict=True):
        np.testing.assert_allclose(a, b, atol=1e-6, rtol=0)


def test_piers_correlate_by_the_shares_that_they_have_in_common():
    tree = Tree(Uncertainty(1.0, 1.0, 0.2, Shares(0.3, 0.25, 0.45)), 2, np.array([0, 0, 1]))
    piers = engine_named("numpy")(tree, [Observation(0, 1.4, 1e-6)]).piers
    correlation = np.array([1.0, 0.55, 0.3])
    np.testing.assert_allclose(piers.mean, 1 + 0.4 * correlation, atol=1e-6)
    np.testing.assert_allclose(piers.sd, 0.2 * np.sqrt(1 - correlation**2), atol=2e-6)


def test_an_unknown_engine_is_refused():
    with pytest.raises(InputError, match="numpy or pgmpy"):
        engine_named("torch")


def test_the_monitor_does_not_import_pgmpy():
    code = "import sys, scourwatch.monitor.monitor; sys.exit('pgmpy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0
