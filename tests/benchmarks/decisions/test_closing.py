"""The benchmark's short cuts give the closings of a real monitor."""

import numpy as np
import pytest

from benchmarks.decisions import report
from benchmarks.decisions.closing import by_marker, by_monitor
from benchmarks.decisions.scenarios import MAIN, NETWORK, batch, real_shapes
from benchmarks.decisions.trials import Trial
from scourwatch.network.loading import load_network, network_from_sources
from scourwatch.replay.fixed_marker import with_fixed_markers


@pytest.fixture(scope="module")
def trial():
    return Trial.of([batch(load_network(NETWORK), MAIN, seed=1, size=4)])


def test_the_fixed_marker_closes_when_a_monitor_without_probes_does(trial):
    ((floods, _),) = trial.batches
    closings = by_monitor(with_fixed_markers(floods.network), floods)
    for bridge in floods.network.bridges.values():
        assert np.isfinite(closings[bridge.id]).any()
        assert by_marker(floods, bridge).tolist() == closings[bridge.id].tolist()


def test_a_lower_max_raise_is_derived_exactly(trial):
    ((floods, own),) = trial.batches
    capped = network_from_sources({"river.toml": "max_raise = 0.05\n" + NETWORK.read_text()})
    closings = by_monitor(capped, floods)
    assert any((closings[bridge] < own[bridge]).any() for bridge in own)
    for bridge in floods.network.bridges.values():
        derived = np.minimum(own[bridge.id], by_marker(floods, bridge, 0.05))
        assert derived.tolist() == closings[bridge.id].tolist()


def test_only_bridges_with_a_probe_have_targets(trial):
    rows = report.in_full(trial.batches[0][0].network, trial)
    assert [row.work for row in rows if row.target] == [
        f"{bridge}, 4 floods: {hours} hours a flood"
        for bridge in ("Probed pier", "Probed pier and neighbour")
        for hours in ("needless", "dangerous")
    ]


def test_real_shapes_hold_their_published_peaks(field_data):
    shapes = real_shapes(load_network(NETWORK), field_data)
    assert [shape.max() for shape in shapes] == pytest.approx([3.318, 5.217, 26.79 * 0.3048])
