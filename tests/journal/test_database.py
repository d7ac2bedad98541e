import sqlite3

import pytest

from scourwatch.errors import InputError
from scourwatch.journal.database import MIGRATIONS, Database
from scourwatch.journal.dead_letters import last_set_aside, set_aside
from scourwatch.journal.events import EventLog, NetworkChange, ReadingSteps, Tick
from scourwatch.monitor.events import (
    ClockStep,
    Closing,
    Inspection,
    Reading,
    Reopening,
    ServiceChange,
)


def test_a_journal_from_a_newer_version_is_refused(tmp_path):
    Database(tmp_path, "create").rows("PRAGMA user_version = 99")
    with pytest.raises(InputError, match="newer scourwatch"):
        Database(tmp_path, "create")


def test_every_kind_of_event_is_read_back_as_written_and_in_arrival_order(tmp_path):
    events = [
        NetworkChange(9.0, {"river.toml": "format = 1"}),
        Tick(8.5),
        Inspection(7.0, "upper", "Duty", "sound'); --", reopen=False, scour={"p1": 0.3}),
        Reopening(6.0, "upper", "Ingénieur"),
        Closing(5.0, "upper", "Duty", inspect_now=True),
        ServiceChange(4.0, "probe", "Duty", in_service=False),
        ClockStep(3.0, -60.0),
    ]
    log = EventLog(Database(tmp_path, "create"))
    for event in events:
        log.add(event)
    assert list(EventLog(Database(tmp_path, "read")).after(0)) == events


def test_what_is_set_aside_is_all_counted_but_takes_bounded_space(tmp_path):
    database = Database(tmp_path, "create")
    with database.transaction():
        for _ in range(1200):
            set_aside(database, 0, "topic\x1b[2J", "why", b"x" * 5000)
    assert last_set_aside(database) == (1200, "topic?[2J", "why")
    assert database.rows("SELECT count(*), max(length(payload)) FROM set_aside") == [(1000, 1024)]


def test_a_migration_keeps_the_record_and_one_that_fails_changes_nothing(tmp_path, monkeypatch):
    old = Database(tmp_path, "create")
    EventLog(old).add(Tick(1.0))
    old.close()
    step = "ALTER TABLE events ADD COLUMN note TEXT;"
    monkeypatch.setattr(
        "scourwatch.journal.database.MIGRATIONS", (*MIGRATIONS, f"{step} NONSENSE;")
    )
    with pytest.raises(InputError, match="cannot open"):
        Database(tmp_path, "create")

    monkeypatch.setattr("scourwatch.journal.database.MIGRATIONS", (*MIGRATIONS, step))
    with pytest.raises(InputError, match="start `scourwatch run` first"):
        Database(tmp_path, "read")
    new = Database(tmp_path, "create")
    assert new.rows("SELECT at, note FROM events") == [(1.0, None)]
    assert new.rows("PRAGMA user_version") == [(len(MIGRATIONS) + 1,)]


@pytest.mark.parametrize("count", [1, 3, 64, 150])
def test_any_number_of_readings_is_read_back_in_order(tmp_path, count):
    steps = [[Reading(100.0 + n, "gauge", n / 10, "good", 500.0, n % 2 > 0)] for n in range(count)]
    log = EventLog(Database(tmp_path, "create"))
    log.add(Tick(1.0))
    rows = ReadingSteps()
    for readings in steps:
        rows.add(500.0, readings, [(7.0, "ft")], ["suspect"])
    log.add_readings(rows)
    assert list(log.after(1)) == steps


@pytest.mark.parametrize("most_variables", [999, 32766], ids=["SQLite 3.31", "SQLite 3.32"])
def test_many_rows_are_inserted_whole_and_in_order(most_variables, tmp_path):
    database, rows = Database(tmp_path, "create"), [(n, -n, n / 2, str(n)) for n in range(599)]
    database._connection.setlimit(sqlite3.SQLITE_LIMIT_VARIABLE_NUMBER, most_variables)
    database.rows("CREATE TABLE numbers (a, b, c, d)")
    database.insert_all("numbers", ("a", "b", "c", "d"), [value for row in rows for value in row])
    assert database.rows("SELECT * FROM numbers ORDER BY rowid") == rows
