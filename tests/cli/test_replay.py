import json
import re

import pytest

from scourwatch.cli.main import main
from scourwatch.formatting import iso_time
from tests.support.reading_files import CHECK_RIVER, at, native_csv, one_bridge

START = at("2025-01-10T00:00")
RISE = [1.0, 1.5, 2.0, 2.5, 3.0, 3.5, 4.0]
# At the marker of 4.4 m from 01:45, and well below it from 02:45.
FLOOD = [*RISE, 4.5, 4.6, 4.7, 4.6, 3.3, 2.5, 1.5] + [1 - n / 1000 for n in range(26)]


@pytest.fixture
def replay(tmp_path, capsys):
    """Replays series of 15-minute values, in which None is a gap."""

    def replay(network, series, *flags):
        path = native_csv(tmp_path, START, series)
        assert main(["replay", str(network), str(path), *flags]) == 0
        out, replay.err = capsys.readouterr()
        return [json.loads(line) for line in out.splitlines()] if "--json" in flags else out

    return replay


def times_of(records, kind):
    return [record["time"] for record in records if record.get("kind") == kind]


def totals(out, name):
    """Closures and hours closed, the same for the fixed marker, and hours blind."""
    return [float(cell) for cell in re.search(rf"^{name}([ \d.]+)$", out, re.M)[1].split()]


def test_json_has_one_assessment_for_each_bridge_and_time(replay):
    records = replay(CHECK_RIVER, {"upper-level": [1, 1.1], "lower-level": [1, 1.1, 1.2]}, "--json")
    assert {record["type"] for record in records} <= {"assessment", "alert"}
    assert [(r["time"][11:16], r["bridge"]) for r in records if r["type"] == "assessment"] == [
        (time, bridge) for time in ("00:00", "00:15", "00:30") for bridge in ("upper", "lower")
    ]
    assert replay.err.count("No readings for upper-probe") == 1


def test_with_no_inspection_a_bridge_stays_closed_and_the_summary_says_so(replay, tmp_path):
    out = replay(one_bridge(tmp_path), {"level": FLOOD})
    assert re.search(r"^2025-01-10 01:45 GMT +close ", out, re.M)
    assert totals(out, "Mill Bridge") == [1, 8, 1, 8, 0]  # 01:45 to the last reading at 09:45
    assert "No inspection is assumed" in out


def test_the_assumed_inspection_falls_at_its_own_time_between_readings(replay, tmp_path):
    network = one_bridge(tmp_path)
    records = replay(network, {"level": FLOOD}, "--json", "--inspect-after", "100min")
    (due,), (opened,) = times_of(records, "inspect"), times_of(records, "open")
    assert at(opened[:-1]) - at(due[:-1]) == 6000
    out = replay(network, {"level": FLOOD * 2}, "--inspect-after", "100min")
    hours = pytest.approx(2 * (at(opened[:-1]) - at("2025-01-10T01:45")) / 3600, abs=0.005)
    assert totals(out, "Mill Bridge") == [2, hours, 2, hours, 0]


def test_a_second_peak_cancels_the_inspection_that_was_due(replay, tmp_path):
    levels = FLOOD[:30] + RISE + [4.5 + n / 100 for n in range(40)]
    records = replay(one_bridge(tmp_path), {"level": levels}, "--json", "--inspect-after", "8h")
    assert times_of(records, "inspect")
    assert not times_of(records, "open")


def test_a_gap_is_blind_from_when_the_gauge_went_stale(replay, tmp_path):
    network, series = one_bridge(tmp_path), {"level": [1, 1.01, *[None] * 22, 1.02]}
    (blind,) = times_of(replay(network, series, "--json"), "blind")
    assert at(blind[:-1]) == pytest.approx(at("2025-01-10T01:00"), abs=1)
    assert totals(replay(network, series), "Mill Bridge") == [0, 0, 0, 0, 5]


def test_a_jump_in_the_last_reading_still_closes_the_bridge(replay, tmp_path):
    out = replay(one_bridge(tmp_path), {"level": [1, 1.1, 1.2, 4.8]})
    assert totals(out, "Mill Bridge") == [1, 0, 1, 0, 0]


def test_a_probe_that_says_nothing_of_the_flood_leaves_both_columns_equal(replay):
    series = {"lower-level": FLOOD * 2, "upper-probe": [0]}
    out = replay(CHECK_RIVER, series, "--inspect-after", "1h")
    closures, hours, *fixed, _ = totals(out, "Lower Bridge")
    assert closures == 2
    assert fixed == [closures, hours]


def test_a_stated_risk_is_compared_with_the_fixed_marker(replay, tmp_path):
    network = one_bridge(tmp_path, bridge="accepted_risk = 1e-9")
    ours, _, fixed, *_ = totals(replay(network, {"level": rising(4.3)}), "Mill Bridge")
    assert (ours, fixed) == (1, 0)


def rising(peak):
    return [0.2 + (peak - 0.2) * n / 48 for n in range(49)]


def test_shallow_scour_avoids_a_closure_that_the_fixed_marker_makes(replay):
    probe = [0.5 * n / 48 for n in range(49)]
    series = {"upper-level": rising(2.8), "lower-level": rising(2.1), "upper-probe": probe}
    ours, _, fixed, *_ = totals(replay(CHECK_RIVER, series), "Upper Bridge")
    assert (ours, fixed) == (0, 1)


def test_deep_scour_makes_a_closure_that_the_fixed_marker_misses(replay):
    probe = [3.6 * n / 48 for n in range(49)]
    series = {"upper-level": rising(2.4), "lower-level": rising(2.1), "upper-probe": probe}
    ours, _, fixed, *_ = totals(replay(CHECK_RIVER, series), "Upper Bridge")
    assert (ours, fixed) == (1, 0)


def test_a_bridge_with_no_gauge_data_is_not_shown_as_trouble_free(replay):
    out = replay(CHECK_RIVER, {"upper-level": rising(1)})
    assert re.search("Lower Bridge.*no gauge data", out)
    assert "blind: Lower Bridge" in replay.err


@pytest.mark.parametrize("delay", ["12", "-1h", "soon"])
def test_a_bad_delay_is_refused(capsys, delay):
    assert main(["replay", str(CHECK_RIVER), "any.csv", f"--inspect-after={delay}"]) == 2
    assert capsys.readouterr().err.startswith("--inspect-after: ")


def test_armley_closes_once_on_boxing_day_2015(field_data, tmp_path, capsys):
    record = field_data / "gauges" / "wiski-armley-level-2015.csv"
    assert main(["replay", str(one_bridge(tmp_path)), str(record), "--inspect-after", "12h"]) == 0
    out = capsys.readouterr().out
    assert re.findall(r"^(\S+ \S+ \S+) +close ", out, re.M) == ["2015-12-26 14:45 GMT"]
    assert totals(out, "Mill Bridge")[0] == 1


def test_a_river_of_a_fleet_with_no_readings_is_assessed_at_each_time_too(replay, tmp_path):
    fleet = tmp_path / "fleet"
    fleet.mkdir()
    text = CHECK_RIVER.read_text()
    (fleet / "a.toml").write_text(text)
    (fleet / "b.toml").write_text(re.sub("upper|lower|Check", r"far-\g<0>", text))
    records = replay(fleet, {"upper-level": [1, 1.1]}, "--json")
    far = [(r["time"], r["state"]) for r in records if r["bridge"] == "far-upper"]
    assert far == [(iso_time(START), "blind"), (iso_time(START + 900), "blind")]


def test_ctrl_c_while_the_command_is_loading_ends_it_quietly(monkeypatch, capsys):
    def interrupted(_):
        raise KeyboardInterrupt

    with monkeypatch.context() as loading:
        loading.setattr("importlib.import_module", interrupted)
        status = main(["replay", "river.toml", "flood.csv"])
    assert (status, capsys.readouterr().err) == (130, "")
