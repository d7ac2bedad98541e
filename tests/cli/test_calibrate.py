import json
import re
import tomllib
from dataclasses import astuple, replace

import pytest

from scourwatch.cli.main import main
from scourwatch.network.loading import network_from_sources
from tests.support.networks import edited
from tests.support.surveys import simulated, write


@pytest.fixture
def calibrate(tmp_path, capsys):
    def calibrate(rows, *flags, test=None, status=0):
        more = ["--test", write(tmp_path / "test.csv", test)] if test else []
        assert main(["calibrate", write(tmp_path / "fit.csv", rows), *more, *flags]) == status
        out, err = capsys.readouterr()
        return err if status else json.loads(out) if "--json" in flags else out

    return calibrate


@pytest.mark.parametrize(
    "shape",
    [{"skew_power": 0.3, "regions": 4}, {"regions": 1, "bridges": 3, "piers": 1}],
    ids=["full", "least"],
)
def test_the_whole_output_loads_when_pasted(calibrate, tmp_path, shape):
    rows = simulated(**shape)
    output = calibrate(rows)
    said = tomllib.loads(output)["uncertainty"]
    text = re.sub(r"\[uncertainty\].*?\n\n", lambda _: output, edited(), flags=re.DOTALL)
    (river,) = network_from_sources({"river.toml": text}).rivers
    for key in ("power", "mean", "sd", "carry_over"):
        assert getattr(river.uncertainty, key) == said[key]
    assert astuple(river.uncertainty.shares) == pytest.approx(tuple(said["shares"].values()))
    assert "Cross-validated by bridge" in output


def test_a_rows_own_scour_informs_neither_its_prediction_nor_the_fit(calibrate):
    rows = simulated(regions=3, bridges=2)
    test = [replace(m, bridge="new") for m in simulated(regions=1, bridges=1, seed=2)]
    test[0] = replace(test[0], velocity=0)
    before = calibrate(rows, "--json", test=test)
    test[3] = replace(test[3], scour=test[3].scour + 2)
    after = calibrate(rows, "--json", test=test)

    pairs = [(p["row"], p["given_row"]) for p in before["predictions"]]
    assert pairs == [(1, 2), (2, 1), (3, 4), (3, 5), (4, 3), (4, 5), (5, 3), (5, 4)]
    assert before["uncertainty"] == after["uncertainty"]
    for old, new in zip(before["predictions"], after["predictions"], strict=True):
        assert list(new) == ["row", "given_row", "mean_m", "q05_m", "q95_m", "q99_m"]
        assert new["q05_m"] < new["mean_m"] < new["q95_m"] < new["q99_m"]
        assert new["mean_m"] > old["mean_m"] if new["given_row"] == 3 else new == old


def test_bridges_in_both_files_are_pointed_out(calibrate):
    rows = simulated(regions=1, bridges=4)
    assert "Bridges in both files: 1." in calibrate(rows, test=rows[:3])


def test_too_little_to_fit_is_refused(calibrate):
    assert "too little to fit" in calibrate(simulated(regions=1, bridges=2), status=2)
    still = [replace(m, velocity=0.002, depth=0.01) for m in simulated(regions=1)]
    assert "measurements: 0" in calibrate([replace(m, skew=0) for m in still], status=2)
    assert "have any scour" in calibrate([replace(m, scour=0) for m in simulated()], status=2)


def test_a_fit_that_no_network_file_would_take_is_refused(calibrate):
    rows = [replace(m, scour=m.scour / 1000) for m in simulated()]
    assert "check the units" in calibrate(rows, status=2)
