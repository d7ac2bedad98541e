"""Data directories as each released format left them. Add one for every new format."""

import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest

from scourwatch.cli.main import main
from scourwatch.daemon.control import network_in_force
from scourwatch.daemon.recorder import Recorder
from scourwatch.journal.database import FILE_NAME, MIGRATIONS, Database
from tests.support.daemon import START, recorded_alerts

RELEASED = Path(__file__).with_name("released")


@pytest.mark.parametrize("version", range(1, len(MIGRATIONS) + 1))
def test_a_released_journal_opens_whole(version, tmp_path, capsys):
    """It holds 13 readings of three sensors, a sounding, and a snapshot taken before a closure."""
    with closing(sqlite3.connect(tmp_path / FILE_NAME)) as connection:
        connection.executescript((RELEASED / f"format-{version}.sql").read_text())
    shutil.copy(RELEASED / f"format-{version}.witness", tmp_path / "witness")

    with closing(Database(tmp_path, "create")) as database:
        recorder = Recorder(database, network_in_force(database), "numpy", START + 12 * 900.0)
    upper, lower = recorder.monitor.assessments()
    assert (upper.state, upper.level_m, upper.piers[0].measured_m) == ("closed", 2.4, 3.6)
    assert (lower.state, lower.level_m, lower.piers[0].measured_m) == ("open", 2.1, 0.4)
    assert [alert.kind for alert in recorded_alerts(tmp_path)].count("close") == 1
    assert main(["export", "--data-dir", str(tmp_path)]) == 0
    assert len(capsys.readouterr().out.splitlines()) == 1 + 3 * 13
