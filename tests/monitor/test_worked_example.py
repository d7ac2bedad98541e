"""The reference values for the check river, which were computed independently of this code."""

import pytest

from tests.support.river import FIELD_ERRORS, River


@pytest.mark.parametrize("engine", ["numpy", "pgmpy"])
@pytest.mark.parametrize(
    ("edits", "accepted", "threshold", "reads", "scour", "markers"),
    [
        ((), 0.0612, 3.331, 0.5, (1.492, 0.603), (4.001, 5.327)),
        ((), 0.0612, 3.331, 2.0, (2.311, 0.607), (2.927, 4.711)),
        ((), 0.0612, 3.331, 3.6, (3.187, 0.607), (2.221, 4.178)),
        (FIELD_ERRORS, 0.00683, 2.722, 0.5, (0.785, 0.584), (3.478, 4.958)),
        (FIELD_ERRORS, 0.00683, 2.722, 2.0, (1.569, 0.842), (2.246, 4.143)),
    ],
)
def test_the_worked_example(engine, edits, accepted, threshold, reads, scour, markers):
    river = River(*edits, engine=engine).flood(2.4, reads)
    pier = river.assessment().piers[1]
    assert pier.accepted_probability == pytest.approx(accepted, rel=1e-3)
    assert river.monitor.network.bridges["upper"].piers[0].threshold == pytest.approx(
        threshold, abs=6e-4
    )
    assert (pier.scour_mean_m, pier.scour_sd_m) == pytest.approx(scour, abs=6e-4)
    assert river.markers() == pytest.approx(markers, abs=6e-4)


def test_the_record_has_the_published_shape():
    record = River().flood(2.4, 0.5).assessment().record()
    assert {key: record[key] for key in ("type", "time", "bridge", "state", "level_m")} == {
        "type": "assessment",
        "time": "2025-01-10T00:00:00Z",
        "bridge": "upper",
        "state": "open",
        "level_m": 2.4,
    }
    assert record["fixed_marker_m"] == 2.5
    assert record["piers"][1]["failure_probability"] == pytest.approx(0.0007, abs=5e-5)


@pytest.mark.parametrize(
    ("measures", "unscoured", "sign"), [("bed_elevation", 12.0, -1), ("sonar_range", 1.5, 1)]
)
def test_every_kind_of_probe_gives_the_same_marker(measures, unscoured, sign):
    river = River(('measures = "scour"', f'measures = "{measures}"\nunscoured = "{unscoured} m"'))
    river.step(0.3, unscoured, 0.3)
    river.move(level=2.4, scour=unscoured + sign * 2.0, lower=2.1)
    assert river.marker() == pytest.approx(2.927, abs=6e-4)
