import json

import pytest

from scourwatch.cli.main import main
from tests.support.networks import CHECK_RIVER, edited


@pytest.fixture
def check(tmp_path, capsys):
    def run(*changes, flags=()):
        (tmp_path / "river.toml").write_text(edited(*changes))
        return main(["check", str(tmp_path / "river.toml"), *flags]), *capsys.readouterr()

    return run


def test_check_prints_each_piers_prior_risk_threshold_and_class(check):
    status, out, _ = check()
    assert status == 0
    assert "p1 table 1.000 m 2.800 ± 0.756 m 0.0612 3.331 m 2 upper-probe" in " ".join(out.split())
    assert "Accepted risk 0.0612" in out
    assert "engines agree" in out


def test_json_holds_the_same_in_si(capsys):
    assert main(["check", str(CHECK_RIVER), "--json"]) == 0
    (river,) = json.loads(capsys.readouterr().out)["rivers"]
    lower = river["bridges"][1]["piers"][0]
    assert (lower["scour_mean_m"], lower["risk_class"]) == (pytest.approx(3.52, abs=1e-3), 4)
    assert river["engines_agree"] is True


def test_check_speaks_feet_and_shows_warnings(check):
    status, out, _ = check(("format = 1", 'format = 1\nunits = "us"'), ('soffit = "5.0 m"', ""))
    assert status == 0
    assert "fixed marker 8.202 ft" in out
    assert 'Warning: river.toml: bridge "upper": there is no soffit' in out


@pytest.mark.parametrize("shares", ["1, bridge = 0, pier = 0", "0, bridge = 0, pier = 1"])
def test_the_engines_agree_when_one_tier_owns_all_the_error(check, shares):
    assert check(("0.3, bridge = 0.25, pier = 0.45", shares))[0] == 0


def test_a_bad_file_exits_2_with_nothing_on_stdout(check):
    status, out, err = check(('"2.5 m"', "2.5"))
    assert (status, out) == (2, "")
    assert err.startswith('river.toml: bridge "upper": fixed_marker = 2.5 has no unit')


def test_engines_that_disagree_fail_the_check(check, monkeypatch):
    monkeypatch.setattr("scourwatch.cli.check.engine_disagreement", lambda river: 1e-3)
    status, out, _ = check()
    assert status == 1
    assert "DISAGREE" in out
