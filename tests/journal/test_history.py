from contextlib import closing

import pytest

from scourwatch.journal.action_log import ActionEntry, log_action
from scourwatch.journal.database import Database
from scourwatch.journal.events import EventLog, ReadingSteps
from scourwatch.journal.history import add_standings, expire_standings, read_flagged, read_history
from scourwatch.monitor.events import Reading
from scourwatch.network.loading import load_network
from tests.support.daemon import CHECK_RIVER


@pytest.fixture
def database(tmp_path):
    with closing(Database(tmp_path, "memory")) as database:
        yield database


def note(database, time, level, marker=2.5, state="open", flag="good"):
    reading = Reading(time, "upper-level", level)
    steps = ReadingSteps()
    steps.add(time, [reading], [(level, "m")], [flag])
    EventLog(database).add_readings(steps)
    add_standings(database, [("upper", time, marker, state)])


def history(database, start, end, points=1000):
    return read_history(database, load_network(CHECK_RIVER), "upper", start, end, points)


@pytest.mark.parametrize("most", [8, 100])
def test_thinning_keeps_one_readings_peak_the_lowest_marker_and_a_short_closure(database, most):
    for minute in range(2000):
        level, marker = 3.0 if minute == 777 else 1.0, 1.9 if minute == 1234 else 2.5
        note(database, 60 * minute, level, marker, "closed" if minute == 1501 else "open")
    points = history(database, 0, 120_000, most)
    assert len(points) <= most
    assert next(p.time for p in points if p.level_m == 3.0) == 777 * 60
    assert min(p.marker_m for p in points) == 1.9
    assert [p.time for p in points if p.state == "closed"] == [1501 * 60]


def test_thinned_readings_keep_their_extremes_and_one_of_every_flag(database):
    odd = {300: (-2.0, "good"), 301: (1.0, "suspect"), 302: (99.0, "fail"), 303: (None, "fail")}
    for n in range(2000):
        value, flag = odd.get(n, (1 + n % 7 / 100, "good"))
        note(database, 60 * n, value, flag=flag)
    readings = read_flagged(database, "upper-level", 0, 120_000, 10)
    assert len(readings) <= 23
    assert {(60 * n, *each) for n, each in odd.items()} <= set(readings)


def test_failed_readings_and_a_gauge_out_of_service_leave_a_gap(database):
    log_action(
        database, ActionEntry("sensor", 100, 100, "A", "A", sensor="upper-level", in_service=False)
    )
    note(database, 0, 1.0)
    note(database, 50, 99.0, flag="fail")
    note(database, 900, 7.0, flag="suspect")
    points = history(database, 0, 9000)
    assert {p.level_m for p in points} == {1.0, None}
    assert points[-1][:2] == (2700, None)


def test_expiry_leaves_the_standing_that_still_holds(database):
    for time, state in enumerate(["open", "watch", "closed"]):
        note(database, time, 1.0, state=state)
    expire_standings(database, EventLog(database).last())
    assert database.rows("SELECT state FROM standings") == [("closed",)]
    assert history(database, 5000, 6000) == [(5000, None, 2.5, "closed")]
