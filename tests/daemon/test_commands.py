import json
import os
import time

import pytest

from scourwatch.daemon import control
from scourwatch.journal.lease import Lease
from tests.support.daemon import CHECK_RIVER, START, journal_rows, rise
from tests.support.servers import wait_for


def states(command):
    records = map(json.loads, command("status", "--json")[1].splitlines())
    return {record["bridge"]: record["state"] for record in records}


def send(client, data_dir, sensor, payloads):
    count = len(journal_rows(data_dir, "SELECT 1 FROM readings")) + len(payloads)
    client.publish(sensor, payloads)
    wait_for(lambda: len(journal_rows(data_dir, "SELECT 1 FROM readings")) == count)


@pytest.mark.parametrize("running", [True, False])
def test_an_inspection_reopens_a_bridge_only_once_the_water_is_down(
    client, data_dir, start, command, running
):
    began = time.time() // 60 * 60 - 25 * 900
    daemon = start()
    send(client, data_dir, "upper-level", rise(2.8, start=began))
    if not running:
        daemon.stop()
    status, out, err = command("inspect", "upper", "--by", "Duty")
    assert (status, out) == (2, "")
    assert "marker" in err
    assert states(command)["upper"] == "closed"

    daemon = daemon if running else start()
    fall = [{"time": began + 900 * (12 + step), "value": 2.8 - step / 6} for step in range(1, 14)]
    send(client, data_dir, "upper-level", fall)
    if not running:
        daemon.stop()
    status, out, err = command("inspect", "upper", "--by", "Duty", "--scour", "p2=10cm")
    assert status == 0
    assert ("not running" in err) != running

    if not running:
        start()
    assert [alert["bridge"] for alert in wait_for(lambda: client.alerts("open"))] == ["upper"]
    assert states(command)["upper"] == "open"
    ((body,),) = journal_rows(data_dir, "SELECT body FROM events WHERE kind = 'inspection'")
    assert (json.loads(body)["by"], json.loads(body)["scour"]) == ("Duty", {"p2": 0.1})


def test_status_shows_no_bridge_as_open_without_a_daemon(client, data_dir, start, command):
    daemon = start()
    send(client, data_dir, "upper-level", rise(2.8, start=time.time() - 12 * 900))
    send(client, data_dir, "lower-level", [0.5])
    assert states(command) == {"upper": "closed", "lower": "open"}
    assert command("status")[1].splitlines()[1].split()[:4] == ["upper", "closed", "2.80", "m"]

    daemon.stop()

    assert states(command) == {"upper": "closed", "lower": "blind"}
    assert "0.50" not in command("status")[1]


def test_a_hung_daemon_is_not_trusted_and_takes_no_action_later(
    client, data_dir, start, command, monkeypatch
):
    daemon = start()
    send(client, data_dir, "lower-level", [0.5])
    daemon.stop()
    hung = Lease(data_dir)
    hung.take()
    hung.pulse()
    os.utime(data_dir / "pulse", (0, time.time() - 60))
    monkeypatch.setattr(control, "REPLY_WAIT_S", 0.2)

    assert "NOT RESPONDING" in command("status")[1]
    assert states(command)["lower"] == "blind"
    status, _, err = command("inspect", "lower", "--by", "Duty")
    hung.release()

    assert status == 2
    assert "nothing was recorded" in err
    assert journal_rows(data_dir, "SELECT * FROM requests") == []


def test_export_is_in_time_order_and_in_the_sensors_present_unit(
    client, data_dir, start, command, tmp_path
):
    in_feet = tmp_path / "feet.toml"
    in_feet.write_text(CHECK_RIVER.read_text().replace('unit = "m"', 'unit = "ft"'))
    daemon = start(network=in_feet)
    send(client, data_dir, "upper-level", [{"time": START + 900, "value": 2}])
    send(client, data_dir, "lower-level", [{"time": START, "value": 1}])
    assert command("export")[1].splitlines() == [
        "time,sensor,value",
        "2025-01-10T00:00:00Z,lower-level,1.0",
        "2025-01-10T00:15:00Z,upper-level,2.0",
    ]
    daemon.stop()
    start().stop()
    assert command("export")[1].splitlines()[1] == "2025-01-10T00:00:00Z,lower-level,0.3048"


@pytest.mark.parametrize("words", [["status"], ["export"], ["inspect", "upper", "--by", "Duty"]])
def test_a_missing_or_damaged_journal_is_bad_input(command, data_dir, words):
    status, out, err = command(*words)
    assert (status, out, data_dir.exists()) == (2, "", False)
    assert "no journal here" in err

    data_dir.mkdir()
    (data_dir / "journal.sqlite").write_text("not a database, " * 100)
    status, out, err = command(*words)
    assert (status, out) == (2, "")
    assert "the journal is damaged" in err


@pytest.mark.parametrize(
    ("flag", "value"),
    [("--by", " "), ("--finding", "x" * 2001), ("--scour", "p1=2"), ("--scour", "p1=-1m")],
)
def test_a_bad_inspection_names_its_flag(command, flag, value):
    status, _, err = command("inspect", "upper", "--by", "Duty", flag, value)
    assert (status, err[: len(flag)]) == (2, flag)


@pytest.mark.parametrize(
    ("flag", "value"),
    [
        ("--mqtt", "http://user:hunter2@127.0.0.1"),
        ("--mqtt", "mqtt://user:hunter2@127.0.0.1:port"),
        ("--influx", "http://user:hunter2@127.0.0.1"),
        ("--notify", "nonesuch://hunter2"),
        ("--listen", "127.0.0.1"),
        ("--listen", "127.0.0.1:{taken}"),
    ],
)
def test_a_bad_address_is_refused_without_showing_its_secret(
    command, broker, flag, value, monkeypatch
):
    monkeypatch.setattr("signal.signal", lambda *_: None)
    monkeypatch.setattr("logging.basicConfig", lambda **_: None)
    address = value.format(taken=broker.port)
    status, _, err = command("run", CHECK_RIVER, "--mqtt", broker.url, flag, address)
    assert (status, err.lstrip("-").startswith(flag.lstrip("-"))) == (2, True)
    assert "hunter2" not in err
