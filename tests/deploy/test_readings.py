"""The promises about readings, kept by a real daemon process on the shipped broker."""

import json
import random
import signal
import time

from tests.support.daemon import START, rise
from tests.support.gateway import Gateway, ShippedMosquitto
from tests.support.servers import wait_for

KILLS = 50
CONNECTED = "SELECT value FROM meta WHERE key = 'broker connected'"
NOT_READINGS = [
    (b"", "empty"),
    (b"\xff\xfe", "UTF-8"),
    (b'{"time": 1736467200, "val', "not JSON"),
    (b"null", "finite"),
    (b"NaN", "finite"),
    (b'{"value": -Infinity}', "finite"),
    (b"true", "finite"),
    (b'{"time": "teatime", "value": 1}', "teatime"),
    (b'{"value": 1}'.ljust(256 * 1024 + 1), "256 KB"),
    (b"[" * 50_000 + b"]" * 50_000, "nested"),
]


def flood(steps=500):
    """Both gauges pass their soffits, so both bridges must close whatever the probe says."""
    for step in range(steps):
        part = step / steps
        for sensor, top in (("upper-level", 5.0), ("upper-probe", 3.0), ("lower-level", 9.0)):
            yield sensor, START + 120 * step, round(0.2 + top * part, 4)


def send(client, readings):
    return [client.send(sensor, {"time": at, "value": value}) for sensor, at, value in readings]


def test_fifty_kills_in_a_flood_change_no_reading_and_no_closure(broker, tmp_path):
    readings = list(flood())
    with ShippedMosquitto(tmp_path / "calm") as calm, calm.login("logger") as logger:
        unbroken = Gateway(tmp_path / "unbroken", calm)
        with unbroken.daemon():
            send(logger, readings)
            wait_for(lambda: len(unbroken.readings()) == len(readings), "the unbroken run")
    assert sorted(bridge for bridge, *_ in unbroken.closures()) == ["lower", "upper"]

    chance = random.Random(3)
    gateway = Gateway(tmp_path / "data", broker)
    share = len(readings) // KILLS
    cut_short = 0
    with broker.login("logger") as logger:
        for life in range(KILLS):
            # Two lives on each version in turn, so each resumes its own session and the other's.
            gateway.version = ("3.1.1", "5")[life // 2 % 2]
            with gateway.daemon():
                send(logger, readings[life * share : (life + 1) * share])
                time.sleep(chance.uniform(0, 0.25) ** 2)
            cut_short += len(gateway.readings()) < (life + 1) * share
        with gateway.daemon():
            last = ("lower-level", START + 86_400, 9.0)
            send(logger, [*readings[KILLS * share :], last])
            wait_for(lambda: last in gateway.readings(), "the end of the flood")

    assert cut_short >= KILLS // 10, "too few kills fell among the readings to prove anything"
    assert gateway.readings() == [*readings, last]
    assert gateway.closures() == unbroken.closures()


def test_readings_resume_when_the_broker_is_late_restarts_or_is_wiped(gateway, broker):
    broker.stop()
    with gateway.daemon() as daemon:
        for count, wiped in enumerate([False, False, True], 1):
            if wiped:
                broker.saved.unlink()
            broker.start()
            wait_for(lambda count=count: daemon.log.count("Subscribed") == count, "a connection")
            with broker.login("upper-level") as sensor:
                sensor.publish("upper-level", {"time": START + count, "value": count / 10})
            wait_for(lambda count=count: len(gateway.values()) == count, "the reading")
            assert daemon.log.count("lost the session") == wiped
            broker.process.terminate()
            broker.process.wait()
    assert gateway.values() == [0.1, 0.2, 0.3]


def test_a_bare_number_is_not_taken_for_one_of_a_session_that_the_broker_lost(gateway, broker):
    """The new session uses the same packet ids, and the kill makes it send the reading again."""
    with gateway.daemon() as daemon:
        with broker.login("upper-level") as sensor:
            sensor.publish("upper-level", b"0.5")
            sensor.publish("upper-level", b"0.6")
        wait_for(lambda: gateway.values() == [0.5, 0.6])
        broker.process.terminate()
        broker.process.wait()
        wait_for(lambda: gateway.rows(CONNECTED) == [("false",)], "the broker to be missed")
        broker.saved.unlink()
        broker.start()
        wait_for(lambda: gateway.rows(CONNECTED) == [("true",)], "the new session")
        daemon.process.send_signal(signal.SIGSTOP)
        with broker.login("upper-level") as sensor:
            sensor.publish("upper-level", b"0.5")
        daemon.process.kill()
        daemon.process.wait()
    with gateway.daemon():
        wait_for(lambda: gateway.values() == [0.5, 0.6, 0.5], "the reading that was not stored")


def test_what_is_not_a_reading_is_acknowledged_counted_and_kept_aside(gateway, broker):
    junk = [("upper-level", *each) for each in NOT_READINGS] + [("weir", b"1", "no such sensor")]
    count = "SELECT max(seq), count(*), max(length(payload)) FROM set_aside"
    with broker.login("logger") as logger:
        with gateway.daemon() as daemon:
            for sensor, payload, _ in [("upper-level", b"?", "")] * 1100 + junk[:-1]:
                logger.send(sensor, payload)
            logger.publish("upper-level", {"time": START, "value": 0.5})
            wait_for(gateway.values, "the reading behind eleven windows of junk")
            # Sent afterwards, since another topic may pass one that floods the daemon.
            logger.send(*junk[-1][:2])
            wait_for(lambda: gateway.rows(count)[0][0] == 1100 + len(junk), "the last of it")
            daemon.process.terminate()
            daemon.process.wait(60)
        # Had any gone unacknowledged, it would now come again ahead of this and be counted.
        with gateway.daemon():
            logger.publish("upper-level", {"time": START + 900, "value": 0.6})
            wait_for(lambda: gateway.values() == [0.5, 0.6])

    assert gateway.rows(count) == [(1100 + len(junk), 1000, 1024)]
    kept = gateway.rows("SELECT payload, reason FROM set_aside WHERE seq > 1100 ORDER BY seq")
    for (_, sent, cause), (payload, reason) in zip(junk, kept, strict=True):
        assert payload == sent[:1024]
        assert cause in reason


def test_retained_messages_are_stored_once_and_leave_a_bridge_blind(gateway, broker):
    with broker.login("logger") as logger:
        logger.publish("upper-level", {"time": time.time() - 7200, "value": 0.5}, retain=True)
        logger.publish("lower-level", 0.7, retain=True)
        for expected in ([0.5, 0.1], [0.5, 0.1, 0.2]):
            with gateway.daemon():
                logger.publish("upper-probe", {"time": time.time(), "value": expected[-1]})
                wait_for(lambda expected=expected: gateway.values() == expected, "the probe")
    states = [
        json.loads(record)["state"] for (record,) in gateway.rows("SELECT record FROM bridges")
    ]
    assert states == ["blind", "blind"]
    assert "retained" in gateway.rows("SELECT reason FROM set_aside")[0][0]


def test_a_late_disordered_batch_is_stored_once_and_its_peak_closes(gateway, broker):
    batch = rise(2.8)
    random.Random(1).shuffle(batch)
    with gateway.daemon(), broker.login("upper-level") as sensor:
        sensor.publish("upper-level", {"time": START + 6 * 3600, "value": 2.0})
        for payload in (batch, batch[3], batch, {"time": START + 7 * 3600, "value": 1.9}):
            sensor.publish("upper-level", payload)
        wait_for(lambda: 1.9 in gateway.values(), "the last reading")
    assert sorted(gateway.values()) == sorted([2.0, 1.9, *(each["value"] for each in batch)])
    assert [bridge for bridge, *_ in gateway.closures()] == ["upper"]


def test_a_reading_from_the_future_does_not_hide_the_flood(gateway, broker):
    now = int(time.time())
    with gateway.daemon(), broker.login("upper-level") as sensor:
        sensor.publish("upper-level", {"time": now + 365 * 86_400, "value": 0.3})
        for payload in rise(2.8, start=now - 12 * 900):
            sensor.publish("upper-level", payload)
        wait_for(lambda: len(gateway.values()) == 14, "the flood")
    # In steps of 0.2 m, 2.6 m is the first level past the 2.5 m marker.
    ((*_, message),) = gateway.closures()
    assert message.startswith("CLOSE Upper Bridge. Water 2.60 m")
    ((record,),) = gateway.rows("SELECT record FROM bridges WHERE id = 'upper'")
    assert json.loads(record)["level_m"] == 2.8
