"""A backlog is decided in batches, and must come to what one reading at a time would."""

import json
import math
import threading

import pytest

from benchmarks.fleets import marker_only_text
from scourwatch.daemon.clock import SystemClock
from scourwatch.daemon.pipeline.intake import Intake
from scourwatch.daemon.pipeline.jobs import QUEUE_LIMIT, JobQueue
from scourwatch.daemon.pipeline.recorder import Recorder
from scourwatch.inputs.mqtt.deliveries import digest_of
from scourwatch.inputs.mqtt.link import BrokerMessage, Receipt
from scourwatch.inputs.mqtt.payloads import Message, Sample
from scourwatch.journal.database import Database
from scourwatch.monitor.events import Reading
from scourwatch.monitor.monitor import Monitor
from scourwatch.network.loading import load_network, network_from_sources
from tests.support.daemon import CHECK_RIVER, START, journal_rows, recorded_alerts
from tests.support.servers import wait_for

STEPS = 400


def flood():
    """It passes both markers and is gone again well before the last reading."""
    for step in range(STEPS):
        time, swell = START + 900.0 * step, math.exp(-(((step - 200) / 30) ** 2))
        for sensor, top in (("upper-level", 3.0), ("lower-level", 5.2), ("upper-probe", 2.0)):
            yield Reading(time, sensor, round(0.2 + top * swell + step % 7 / 1000, 3))


def closures(alerts):
    return [(each.time, each.bridge, each.message) for each in alerts if each.kind == "close"]


def test_a_backlog_raises_the_closures_of_one_reading_at_a_time(client, data_dir, start, command):
    readings, monitor = list(flood()), Monitor(load_network(CHECK_RIVER))
    expected = closures(alert for each in readings for alert in monitor.read([each]).alerts)
    assert {bridge for _, bridge, _ in expected} == {"upper", "lower"}
    start().stop()
    for each in readings:
        sent = client.send(each.sensor, {"time": each.time, "value": each.value})
    sent.wait_for_publish(60)

    start()

    wait_for(lambda: journal_rows(data_dir, "SELECT count(*) FROM readings") == [(len(readings),)])
    assert closures(recorded_alerts(data_dir)) == expected
    assert command("replay")[0] == 0
    last = readings[-2].value
    wait_for(
        lambda: json.loads(client.on("bridges/lower")[-1])["level_m"] == last, "the last level"
    )


def test_a_backlog_puts_off_assessments_but_never_a_change_of_state(tmp_path, monkeypatch):
    monkeypatch.setattr("scourwatch.daemon.pipeline.status_tracker.ASSESS_EVERY_S", math.inf)
    recorder = Recorder(Database(tmp_path, "create"), load_network(CHECK_RIVER), "numpy", START)
    readings, posted, put_off = list(flood()), {}, 0
    for first in range(0, len(readings), 30):
        with recorder.batch() as batch:
            for time, sensor, value, *_ in readings[first : first + 30]:
                recorder.receive(Message("test", time, [Sample(time, sensor, value)]))
        put_off += not batch.records
        posted |= {bridge: json.loads(text) for bridge, text in batch.records.items()}
        assert {key: each["state"] for key, each in posted.items()} == recorder.monitor.states()
    assert put_off > 20

    with recorder.batch() as batch:
        pass

    assert json.loads(batch.records["lower"])["level_m"] == readings[-2].value


def test_a_large_network_is_assessed_in_parts_but_a_closure_never_waits(tmp_path, monkeypatch):
    monkeypatch.setattr("scourwatch.daemon.pipeline.status_tracker.ASSESSED_AT_ONCE", 4)
    network = network_from_sources({"a.toml": marker_only_text("a", 20, 1)})
    recorder = Recorder(Database(tmp_path, "create"), network, "numpy", START)

    def batch(time=START, **levels):
        with recorder.batch() as done:
            for gauge, level in levels.items():
                recorder.receive(Message("test", time, [Sample(time, f"a-{gauge}", level)]))
        return {bridge: json.loads(text) for bridge, text in done.records.items()}

    assert len(batch(**{f"g{n}": 2.0 for n in range(20)})) == 20  # each was blind, and is open
    shown = batch(START + 1800, **{f"g{n}": 2.01 for n in range(19)} | {"g7": 3.6})
    assert shown["a-7"]["state"] == "closed"
    assert len(shown) < 20
    while recorder.assessments_postponed:
        more = batch()
        assert len(more) <= 4
        shown |= more
    assert [shown[f"a-{n}"]["peak_m"] for n in (1, 7, 18)] == [2.01, 3.6, 2.01]


def test_bare_numbers_that_come_together_leave_the_last_as_the_present_level(tmp_path):
    database = Database(tmp_path, "create")
    recorder = Recorder(database, load_network(CHECK_RIVER), "numpy", START, real_clock=True)
    intake, topic = Intake(database, recorder), "scourwatch/readings/upper-level"
    with recorder.batch() as batch:
        for level in (b"0.5", b"0.6", b"0.5", b"0.7"):
            intake.receive(BrokerMessage(topic, level, False, Receipt()))
    assert json.loads(batch.records["upper"])["level_m"] == 0.7
    stored = database.rows("SELECT value FROM readings ORDER BY time")
    assert stored == [(0.5,), (0.6,), (0.5,), (0.7,)]


def take_bare_levels(database, now, levels, again=False):
    """As a newly started daemon would. Returns the level that it then shows."""
    recorder = Recorder(database, load_network(CHECK_RIVER), "numpy", now, real_clock=True)
    intake, topic = Intake(database, recorder), "scourwatch/readings/upper-level"
    with recorder.batch():
        for mid, level in enumerate(levels, 1):
            payload = str(level).encode()
            receipt = Receipt(mid, digest_of(topic, payload), again)
            intake.receive(BrokerMessage(topic, payload, False, receipt))
        while intake.deferred:
            intake.decide_deferred()
        intake.write_deliveries()
    return recorder.monitor.assessments()[0].level_m


def test_thousands_of_bare_numbers_keep_their_order_and_count_once_through_a_kill(tmp_path):
    database = Database(tmp_path, "create")
    levels = [round(0.5 + number % 7 / 100, 2) for number in range(5000)]
    assert take_bare_levels(database, START, levels[:4000]) == levels[3999]
    # The broker had none of the acknowledgements, and sends everything again.
    assert take_bare_levels(database, START + 1, levels, again=True) == levels[-1]
    stored = database.rows("SELECT time, value FROM readings ORDER BY time")
    assert [value for _, value in stored] == levels
    assert len({time for time, _ in stored}) == len(levels)


def test_a_burst_too_long_to_date_by_milliseconds_is_kept_whole_and_in_order(tmp_path, monkeypatch):
    monkeypatch.setattr("scourwatch.daemon.pipeline.intake.MOST_AHEAD_S", 1.5)
    database = Database(tmp_path, "create")
    levels = [*[0.51, 0.52] * 1000, 0.5]
    assert take_bare_levels(database, START, levels) == 0.5
    stored = database.rows("SELECT time, value FROM readings ORDER BY time")
    assert [value for _, value in stored] == levels
    assert stored[-1][0] <= START + 1.5


@pytest.mark.parametrize(("count", "size"), [(2 * QUEUE_LIMIT, 0), (200, 256 * 1024)])
def test_a_source_waits_while_the_queue_is_full_and_loses_nothing(count, size):
    queue = JobQueue(SystemClock())
    sent = [BrokerMessage("a", (b"%d" % n).ljust(size), False, Receipt()) for n in range(count)]
    source = threading.Thread(target=queue.put_messages, args=(sent,))
    source.start()
    source.join(0.2)
    assert source.is_alive()

    taken = []
    while len(taken) < len(sent):
        taken += queue.take(wait=30).job.messages
        queue.admit_more()
    assert taken == sent
