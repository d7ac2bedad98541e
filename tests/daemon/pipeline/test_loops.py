"""A looping logger yields to other sensors, and loses nothing by it."""

import json

import pytest

from scourwatch.daemon.pipeline.intake import Intake
from scourwatch.daemon.pipeline.recorder import Recorder
from scourwatch.inputs.mqtt.link import BrokerMessage, Receipt
from scourwatch.journal.database import Database, JournalUnwritable
from scourwatch.journal.deferred import AddPage, stored_pages
from scourwatch.network.loading import load_network
from tests.support.daemon import CHECK_RIVER, START, journal_rows, recorded_alerts
from tests.support.servers import wait_for

COUNT = 1500
LOOPS = {
    "fresh times": lambda n: {"time": START + n / 1000, "value": 0.5},
    "bare numbers": lambda n: 0.5,
}


class Pipeline:
    """An intake on a journal, with messages a millisecond apart."""

    def __init__(self, folder, now=START):
        self.database = Database(folder, "create")
        self.recorder = Recorder(self.database, load_network(CHECK_RIVER), "numpy", now)
        self.intake = Intake(self.database, self.recorder)
        self.alerts = []

    def batch(self, messages=(), drain=False):
        with self.recorder.batch() as batch:
            for sensor, payload in messages:
                self.recorder.now += 0.001
                topic, text = f"scourwatch/readings/{sensor}", json.dumps(payload).encode()
                self.intake.receive(BrokerMessage(topic, text, False, Receipt()))
            while drain and self.intake.deferred:
                self.intake.decide_deferred()
        self.intake.deferred.end_batch(batch.recorded)
        self.alerts += batch.alerts

    def times(self, sensor="lower-level"):
        sql = "SELECT time FROM readings WHERE sensor = ? ORDER BY seq"
        return [time for (time,) in self.database.rows(sql, sensor)]

    def told(self):
        return [alert.message for alert in self.alerts if "loop" in alert.message]


@pytest.mark.parametrize("loop", LOOPS.values(), ids=LOOPS)
def test_a_closure_overtakes_a_loop_whose_readings_outlast_a_restart(tmp_path, loop):
    first = Pipeline(tmp_path)
    first.batch([*(("lower-level", loop(n)) for n in range(COUNT)), ("upper-level", 6)])
    assert [alert.bridge for alert in first.alerts if alert.kind == "close"] == ["upper"]
    assert len(first.times()) < COUNT / 2
    first.database.close()

    second = Pipeline(tmp_path, START + 60)
    second.batch(drain=True)
    assert second.times() == pytest.approx([START + n / 1000 for n in range(COUNT)], abs=0.002)
    assert second.times() == sorted(set(second.times()))
    assert stored_pages(second.database) == []


@pytest.mark.parametrize("cycle", [1, 3])
def test_repeated_messages_are_told_once_and_a_new_one_is_still_read(tmp_path, cycle):
    pipeline = Pipeline(tmp_path)
    old = [{"time": START - 900 * (n % cycle), "value": 0.5} for n in range(2 * COUNT)]
    pipeline.batch(("lower-level", each) for each in [*old, {"time": START + 1, "value": 0.6}])
    pipeline.batch(drain=True)
    assert len(pipeline.times()) == cycle + 1
    [told] = pipeline.told()
    assert "sensor lower-level" in told


@pytest.mark.parametrize("bare", [False, True])
def test_an_honest_backlog_is_neither_deferred_nor_blamed(tmp_path, bare):
    pipeline = Pipeline(tmp_path)
    sensors = ("upper-level", "lower-level")
    pipeline.batch((sensor, 0.5) for sensor in sensors)
    pipeline.recorder.now += 900 * COUNT
    pipeline.batch(
        (sensor, 0.5 if bare else {"time": START + 900 * n, "value": 0.5})
        for n in range(COUNT)
        for sensor in sensors
    )
    assert len(pipeline.times()) == COUNT + 1
    assert pipeline.told() == []


def test_a_full_queue_decides_sooner_and_drops_nothing(tmp_path, monkeypatch):
    monkeypatch.setattr("scourwatch.daemon.pipeline.deferred_queue.LIMIT_BYTES", 2000)
    pipeline = Pipeline(tmp_path)
    pipeline.batch(("lower-level", 0.5) for _ in range(COUNT))
    assert len(pipeline.times()) > COUNT - 100
    pipeline.batch(drain=True)
    assert len(set(pipeline.times())) == COUNT


def test_a_loop_through_the_broker_is_all_stored_and_replays(client, data_dir, start, command):
    start()
    for n in range(COUNT):
        client.send("lower-level", LOOPS["fresh times"](n), qos=0 if n else 1)
    wait_for(lambda: journal_rows(data_dir, "SELECT count(*) FROM readings") == [(COUNT,)])
    assert sum("loop" in alert.message for alert in recorded_alerts(data_dir)) == 1
    assert command("replay")[0] == 0


def test_messages_that_a_full_disk_would_not_take_are_still_decided(tmp_path, monkeypatch):
    def refuse(*_):
        raise JournalUnwritable("the disk is full")

    monkeypatch.setattr(AddPage, "apply", refuse)
    pipeline = Pipeline(tmp_path)
    pipeline.batch([*[("upper-level", 6)] * 600, *[("upper-level", 6.01)] * 5])
    assert not pipeline.recorder.recording
    pipeline.batch(drain=True)
    assert pipeline.recorder.monitor.assessments(["upper"])[0].level_m == 6.01
