"""Stored files as each released format left them. Add one for every new format."""

import json
import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest

from scourwatch import ActionRefused, Monitor, Reading, load_network
from scourwatch.cli.main import main
from scourwatch.console.auth.operators import Operators, matches
from scourwatch.daemon.control import network_in_force
from scourwatch.daemon.pipeline.recorder import Recorder
from scourwatch.journal.database import FILE_NAME, MIGRATIONS, Database
from scourwatch.journal.delivery_log import deliveries_of
from scourwatch.journal.outbox import Outbox
from scourwatch.monitor.events import Reopening
from scourwatch.monitor.snapshot import FORMAT as SNAPSHOT_FORMAT
from tests.support.daemon import START, recorded_alerts

RELEASED = Path(__file__).with_name("released")


@pytest.mark.parametrize("version", range(1, len(MIGRATIONS) + 1))
def test_a_released_journal_opens_whole(version, tmp_path, capsys):
    """It holds 13 readings of three sensors, a sounding, and a snapshot taken before a closure."""
    with closing(sqlite3.connect(tmp_path / FILE_NAME)) as connection:
        connection.executescript((RELEASED / f"format-{version}.sql").read_text())
    shutil.copy(RELEASED / f"format-{version}.witness", tmp_path / "witness")

    # A reader takes it as it is, as on a full disk or in a backup.
    unmigrated = recorded_alerts(tmp_path)
    with closing(Database(tmp_path, "salvage")) as database:
        assert database.rows("PRAGMA user_version") == [(version,)]
        assert Outbox(database).latest(100) == unmigrated != []
        assert {each.label for each in deliveries_of(database, unmigrated[0].id)} <= {"MQTT"}

    with closing(Database(tmp_path, "create")) as database:
        recorder = Recorder(database, network_in_force(database), "numpy", START + 12 * 900.0)
    upper, lower = recorder.monitor.assessments()
    assert (upper.state, upper.level_m, upper.piers[0].measured_m) == ("closed", 2.4, 3.6)
    assert (lower.state, lower.level_m, lower.piers[0].measured_m) == ("open", 2.1, 0.4)
    assert [alert.kind for alert in recorded_alerts(tmp_path)].count("close") == 1
    assert main(["export", "--data-dir", str(tmp_path)]) == 0
    assert len(capsys.readouterr().out.splitlines()) == 1 + 3 * 13


@pytest.mark.parametrize("version", range(1, SNAPSHOT_FORMAT + 1))
@pytest.mark.parametrize("policy", ["", 'policy = "maroni"\n'], ids=["as released", "maroni"])
def test_a_released_snapshot_of_a_flood_opens_whole(policy, version, tmp_path):
    """The upper bridge was closed by its probe's 3.6 m. The lower has a sounding of 2.4 m, and
    its gauge's jump from 2.1 m to 4.6 m awaits the next reading."""
    (tmp_path / "river.toml").write_text(policy + (RELEASED / "river.toml").read_text())
    snapshot = json.loads((RELEASED / f"snapshot-{version}.json").read_text())
    monitor = Monitor(load_network(tmp_path / "river.toml"), snapshot=snapshot)
    now = START + 13 * 900.0

    assert "open" not in [alert.kind for alert in monitor.review(now).alerts]
    upper, lower = monitor.assessments()
    assert (upper.state, upper.level_m, upper.piers[0].measured_m) == ("closed", 2.4, 3.6)
    assert (lower.state, lower.level_m, lower.piers[0].measured_m) == ("watch", 2.1, 2.4)
    assert upper.marker_m < upper.fixed_marker_m
    assert lower.marker_m < lower.fixed_marker_m
    with pytest.raises(ActionRefused):
        monitor.act(Reopening(now, "upper", "Duty"))
    # Had the jump been forgotten, this would be a new one, and close nothing yet.
    alerts = monitor.read([Reading(now + 900, "lower-level", 4.65)]).alerts
    assert [alert.bridge for alert in alerts if alert.kind == "close"] == ["lower"]


def test_a_released_snapshot_keeps_its_barrier_debris_and_forecast():
    """The upper bridge has its barrier up and has debris. The lower has a forecast of 5.1 m."""
    snapshot = json.loads((RELEASED / "snapshot-2.json").read_text())
    upper, lower = Monitor(load_network(RELEASED / "river.toml"), snapshot=snapshot).assessments()
    assert (upper.barrier, upper.debris) == ("up", True)
    assert lower.forecast_peak_m == pytest.approx(5.1)


def test_a_released_operators_file_keeps_its_password(tmp_path):
    shutil.copy(RELEASED / "operators-1.json", tmp_path / "operators.json")
    operators = Operators(tmp_path)
    operators.add("Relief", "battery staple")
    assert matches("correct horse", operators.hashes()["Duty"])
    assert not matches("battery staple", operators.hashes()["Duty"])
