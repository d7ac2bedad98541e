import io
import sys

import pytest

from scourwatch.cli.main import main
from tests.support.reading_files import one_bridge, wiski


@pytest.fixture
def network(tmp_path):
    return str(one_bridge(tmp_path, sensors=[("feet", "level", "ft")]))


def test_values_come_out_in_the_sensors_unit_and_lost_flags_are_mentioned(
    network, tmp_path, capsys
):
    path = tmp_path / "year=2019.csv"
    path.write_text(wiski("21/07/2019 00:15:00,3.048,S", "21/07/2019 00:00:00,0.3048,G"))
    assert main(["convert", network, f"feet={path}"]) == 0
    out, err = capsys.readouterr()
    assert (
        out == "time,sensor,value\n2019-07-21T00:00:00Z,feet,1.0\n2019-07-21T00:15:00Z,feet,10.0\n"
    )
    assert "--flags" in err


def test_standard_input_is_read_with_the_flags_given(network, monkeypatch, capsys):
    piped = io.BytesIO(b"time,value\n01/02/2025 06:00,2\n")
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(piped))
    assert main(["convert", network, "--month-first", "level=-", "--timezone", "Etc/GMT+5"]) == 0
    assert capsys.readouterr().out.splitlines()[1] == "2025-01-02T11:00:00Z,level,2.0"


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["absent.csv"], "absent.csv: no such file"),
        (["."], "is a folder"),
        (["level="], "the file is missing"),
        (["--timezone", "Europe"], "--timezone: 'Europe' is not a time zone"),
    ],
)
def test_bad_input_prints_nothing_but_the_cause(network, tmp_path, capsys, words, cause):
    good = tmp_path / "good.csv"
    good.write_text("time,sensor,value\n2025-01-01,level,1\n")
    assert main(["convert", network, str(good), *words]) == 2
    out, err = capsys.readouterr()
    assert out == ""
    assert cause in err
