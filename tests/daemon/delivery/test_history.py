import pytest
import urllib3

from scourwatch.journal.backlog import last_expirable_reading
from scourwatch.journal.dead_letters import last_set_aside
from scourwatch.journal.events import EventLog, ReadingSteps
from scourwatch.monitor.events import Reading
from tests.support.daemon import START
from tests.support.servers import InfluxDB, wait_for


@pytest.fixture(autouse=True)
def _no_patience(monkeypatch):
    monkeypatch.setattr("scourwatch.daemon.delivery.outages.INFLUX_PATIENCE_S", 0)


def record(dispatch, steps):
    readings = [Reading(START + 30 * step, "gauge", 1.0, "good", START, True) for step in steps]
    with dispatch.database.transaction():
        sent, flags = [(1.0, "m")] * len(readings), ["good"] * len(readings)
        rows = ReadingSteps()
        rows.add(START, readings, sent, flags)
        EventLog(dispatch.database).add_readings(rows)
    dispatch.deliveries.wake(alerts=False)


def sent(dispatch, count):
    wait_for(lambda: last_expirable_reading(dispatch.database) == count, "the backlog")


def test_a_day_without_influxdb_is_reported_once_and_drains_in_full(dispatch, duty, tmp_path):
    server = InfluxDB(tmp_path / "influx")
    settings = {"influx": server.url("river"), "notify": (duty.url,)}
    dispatch.start(**settings)
    record(dispatch, range(2880))
    wait_for(dispatch.notices)
    dispatch.start(**settings)
    wait_for(lambda: dispatch.deliveries.threads[-1].failing(0))
    (notice,) = dispatch.notices()
    assert notice.startswith("CHECK InfluxDB")
    assert last_expirable_reading(dispatch.database) == 0
    with server:
        sent(dispatch, 2880)
        assert server.query("river", "SELECT count(value) FROM reading")[0]["count"] == 2880
        assert duty.heard == dispatch.notices() == [notice]
    record(dispatch, [2880])
    wait_for(lambda: len(dispatch.notices()) == 2, "word of the next outage")


def test_refused_points_are_reported_once_and_a_dropped_database_is_made_again(dispatch, tmp_path):
    with InfluxDB(tmp_path / "influx") as server:
        ask = server.url("query?q=")
        urllib3.request("POST", ask + "CREATE+DATABASE+river+WITH+DURATION+1d", timeout=30)
        dispatch.start(influx=server.url("river"))
        for step in range(3):
            record(dispatch, [step])
            sent(dispatch, step + 1)
        (told,) = dispatch.told
        assert "retention policy" in told
        assert last_set_aside(dispatch.database)[0] == 3

        urllib3.request("POST", ask + "DROP+DATABASE+river", timeout=30)
        record(dispatch, [3])
        sent(dispatch, 4)
        assert len(server.query("river", "SELECT value FROM reading")) == 1


def test_a_400_from_a_proxy_costs_no_point_and_leaks_no_token(dispatch, other, caplog):
    other.answer, other.reply = lambda _: 400, b"<html>bad header: Token hunter2</html>"
    dispatch.start(influx=other.http + "/river", influx_token="hunter2")
    record(dispatch, range(4))
    (notice,) = wait_for(dispatch.notices)
    assert "answered 400" in notice
    assert "hunter2" not in notice + caplog.text
    assert last_set_aside(dispatch.database) is None
    assert last_expirable_reading(dispatch.database) == 0
