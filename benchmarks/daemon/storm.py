"""Thousands of a nation's bridges closing at once, and how soon their alerts arrive."""

import json
import threading
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

from paho.mqtt.client import MQTTMessage
from urllib3.exceptions import HTTPError

from benchmarks.daemon import nation
from benchmarks.daemon.footprint import browse
from benchmarks.daemon.testbed import publish, testbed, wait_for
from benchmarks.results import Result
from scourwatch.monitor.events import Reading
from tests.support.recipients import Endpoint

CLIENTS = 6


def trial(clients: int) -> Iterator[Result]:
    """Every other gauge passes its markers, while so many clients fetch pages without pause."""
    closed: dict[str, float] = {}
    done = threading.Event()

    def alerted(message: MQTTMessage) -> None:
        now, alert = time.perf_counter(), json.loads(message.payload)
        if alert["kind"] == "close":
            closed.setdefault(alert["bridge"], now)

    def keep_browsing(bridge: str) -> None:
        while not done.is_set():
            with suppress(HTTPError):  # the console cuts off answers that pile up unread
                browse(daemon, bridge)

    with testbed(nation.NO_SAVES) as bench, ThreadPoolExecutor(CLIENTS) as pool:
        path, gauges = nation.write_nation(bench.folder, nation.LAYOUTS[0])
        daemon, sensors = bench.daemon(path), bench.client()
        bench.client("scourwatch/alerts", alerted)
        publish(sensors, [Reading(time.time() - 1800, gauge, nation.CALM_M) for gauge in gauges])
        daemon.wait_for_readings(len(gauges))
        flooded = list(gauges)[::2]
        browsing = [pool.submit(keep_browsing, gauges[flooded[0]]) for _ in range(clients)]
        try:
            time.sleep(5)
            began = time.perf_counter()
            publish(sensors, [Reading(time.time(), gauge, nation.FLOOD_M) for gauge in flooded])
            closing = len(flooded) * nation.BRIDGES_A_GAUGE
            wait_for(lambda: len(closed) >= closing, "the close alerts", every=0.1)
        finally:
            done.set()
        for each in browsing:
            each.result()
        yield Result(
            f"{closing:,} of a nation's bridges closing at once, with {clients} clients polling",
            f"first alert after {min(closed.values()) - began:.1f} s, "
            f"last after {max(closed.values()) - began:.0f} s",
            f"peak memory {daemon.megabytes('VmHWM'):.0f} MB",
        )
        if not clients:
            waits = nation.delays(bench, daemon, dict(list(gauges.items())[1::2]))
            yield nation.longest_wait("Longest wait for a decision while those are closed", waits)


def by_webhook() -> Result:
    """A tenth of the gauges pass their markers, and a webhook takes each alert by itself."""
    with testbed(nation.NO_SAVES) as bench, Endpoint() as webhook:
        path, gauges = nation.write_nation(bench.folder, nation.LAYOUTS[0])
        daemon, flooded = bench.daemon(path, "--notify", webhook.url), list(gauges)[::10]
        began, closing = time.perf_counter(), len(flooded) * nation.BRIDGES_A_GAUGE
        publish(bench.client(), [Reading(time.time(), gauge, nation.FLOOD_M) for gauge in flooded])
        wait_for(lambda: len(webhook.heard) >= closing, "the webhook", every=0.1)
        seconds, peak = time.perf_counter() - began, daemon.megabytes("VmHWM")
    work = f"{closing:,} of a nation's bridges closing at once, by webhook"
    return Result(work, f"last alert after {seconds:.0f} s", f"peak memory {peak:.0f} MB")


def run() -> Iterator[Result]:
    """On MQTT with the console idle and then busy, and by webhook."""
    yield from trial(0)
    yield from trial(CLIENTS)
    yield by_webhook()
