"""Deciding through what has queued at the broker, beside a subscriber that only counts it."""

import math
import random
import signal
import time
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

from paho.mqtt.client import MQTTMessage
from paho.mqtt.enums import MQTTProtocolVersion

from benchmarks.daemon.testbed import NITH, Testbed, publish, testbed, wait_for
from benchmarks.fleets import FIELD, river_text
from benchmarks.results import Result
from scourwatch.inputs.mqtt.burst_client import BurstClient, Packet
from scourwatch.monitor.events import Reading
from scourwatch.monitor.monitor import Monitor
from scourwatch.network.loading import load_network
from scourwatch.network.model import Network
from scourwatch.network.topics import READINGS_TOPIC

MESSAGES = 30_000
STEP_S = 900
FLOOD_STEPS = 960
"""A flood comes every ten days, and lasts about one."""
LAST_PEAK = 60
"""Steps before the end."""
NOISE_M = 0.005


class Trial(NamedTuple):
    """Rates are in messages a second."""

    rate: float
    bare_rate: float
    cpu_s: float
    bare_cpu_s: float
    monitor_cpu_s: float
    closures: int
    same: bool


def _readings(network: Network, share_at: Callable[[int, int], float]) -> list[Reading]:
    """Readings that end now, given the water's share of each marker at a step of so many."""
    steps = math.ceil(MESSAGES / len(network.sensors))
    start = time.time() // STEP_S * STEP_S - steps * STEP_S
    readings = []
    for step in range(steps):
        share, values = share_at(step, steps), {}
        for bridge in network.bridges.values():
            values.setdefault(bridge.gauge, share * bridge.fixed_marker)
            values |= {pier.probe: 1.2 * share for pier in bridge.piers if pier.probe}
        readings += [Reading(start + step * STEP_S, *each) for each in values.items()]
    return readings[:MESSAGES]


def mostly_calm(network: Network) -> list[Reading]:
    """Noisy readings. Each flood is higher, and the last passes every marker."""

    def share_at(step: int, steps: int) -> float:
        flood = math.exp(-((((steps - step) % FLOOD_STEPS - LAST_PEAK) / 25) ** 2))
        return 0.15 + 1.4 * flood * (step + LAST_PEAK) / steps

    chance = random.Random(1)
    return [
        each._replace(value=round(chance.gauss(each.value, NOISE_M), 3))
        for each in _readings(network, share_at)
    ]


def all_flood(network: Network) -> list[Reading]:
    """One flood that passes every marker. Every reading is a new peak or a deeper hole."""
    rising = _readings(network, lambda step, steps: 0.6 + 0.95 * step / steps)
    return [each._replace(value=round(each.value, 6)) for each in rising]


Water = Callable[[Network], list[Reading]]


def closures_one_at_a_time(network: Network, readings: list[Reading]) -> list[tuple[object, ...]]:
    """From a monitor alone, with no queue, batch or journal."""
    monitor = Monitor(network)
    alerts = (alert for reading in readings for alert in monitor.read([reading]).alerts)
    return [(each.time, each.bridge, each.message) for each in alerts if each.kind == "close"]


def trial(bench: Testbed, path: Path, water: Water) -> Trial:
    """Queue the same messages for both, and let each have the machine in turn."""
    network = load_network(path)
    readings = water(network)
    daemon = bench.daemon(path)
    heard: list[float] = []

    def count(_: MQTTMessage) -> None:
        heard.append(time.perf_counter())

    bare = bench.client(f"{READINGS_TOPIC}#", count, session="bare")
    bare.disconnect()
    bare.loop_stop()
    daemon.process.send_signal(signal.SIGSTOP)
    publish(bench.client(), readings)

    cpu_s, began = daemon.cpu_s(), time.perf_counter()
    daemon.process.send_signal(signal.SIGCONT)
    daemon.wait_for_readings(MESSAGES)
    rate, cpu_s = MESSAGES / (time.perf_counter() - began), daemon.cpu_s() - cpu_s
    daemon.stop()

    bare_cpu_s = time.process_time()
    bare.reconnect()
    bare.loop_start()
    wait_for(lambda: len(heard) >= MESSAGES, "the bare subscriber", every=0.2)
    bare_rate, bare_cpu_s = MESSAGES / (heard[-1] - heard[0]), time.process_time() - bare_cpu_s

    sql = "SELECT time, bridge, message FROM alerts WHERE kind = 'close' ORDER BY seq"
    closures, began = daemon.rows(sql), time.thread_time()
    expected = closures_one_at_a_time(network, readings)
    monitor_cpu_s, same = time.thread_time() - began, closures == expected and daemon.audit()
    return Trial(rate, bare_rate, cpu_s, bare_cpu_s, monitor_cpu_s, len(closures), same)


def client_costs(bench: Testbed) -> list[float]:
    """Processor seconds to take and acknowledge a backlog: by our client, and by paho's own."""
    heard: list[object] = []

    def take(packets: Sequence[Packet]) -> None:
        ours.ack_all([mid for _, _, _, mid, _ in packets])
        heard.extend(packets)

    topic, ours = f"{READINGS_TOPIC}#", BurstClient("ours", MQTTProtocolVersion.MQTTv311, take)
    for session in ("ours", "paho"):
        paho = bench.client(topic, heard.append, session)
        paho.disconnect()
        paho.loop_stop()
    publish(bench.client(), mostly_calm(load_network(NITH)))
    costs = []
    for client in (ours, paho):
        heard.clear()
        began = time.process_time()
        client.connect("127.0.0.1", bench.port)
        client.loop_start()
        wait_for(lambda: len(heard) >= MESSAGES, "a subscriber", every=0.05)
        costs.append(time.process_time() - began)
        client.disconnect()
        client.loop_stop()
    return costs


def _row(work: str, found: Trial, target: float | None = None) -> Result:
    ratio = found.rate / found.bare_rate
    return Result(
        f"{MESSAGES:,}-message backlog, {work}",
        f"{found.rate:,.0f} a second, {ratio:.2f} of the bare rate; "
        f"{found.cpu_s / MESSAGES * 1e6:.0f} µs of CPU each, "
        f"and {found.monitor_cpu_s / MESSAGES * 1e6:.0f} µs for the monitor alone",
        f"bare paho subscriber: {found.bare_rate:,.0f} a second; "
        f"{found.bare_cpu_s / MESSAGES * 1e6:.0f} µs of CPU each",
        f"at least {target}" if target else "",
        ratio >= target if target else None,
    )


def run() -> Iterator[Result]:
    """The middle of five trials in each water, and then harder cases once each."""
    trials: list[Trial] = []
    for name, water, target in (("mostly calm", mostly_calm, 0.7), ("all flood", all_flood, 0.5)):
        for _ in range(5):
            with testbed() as bench:
                trials.append(trial(bench, NITH, water))
        middle = sorted(trials[-5:], key=lambda each: each.rate / each.bare_rate)[2]
        yield _row(f"three bridges, {name}", middle, target)
    with testbed("max_inflight_messages 20") as bench:
        trials.append(trial(bench, NITH, mostly_calm))
    yield _row("mostly calm, Mosquitto's default of 20 in flight", trials[-1])
    with testbed() as bench:
        trials.append(trial(bench, bench.fleet(200), mostly_calm))
    yield _row("mostly calm, 200 bridges", trials[-1])
    for name, ending in (("the default policy", ""), ("the default policy and `field`", FIELD)):
        with testbed() as bench:
            (path := bench.folder / "river.toml").write_text(river_text("r", 3) + ending)
            trials.append(trial(bench, path, all_flood))
        yield _row(f"all flood, three bridges with nine piers under {name}", trials[-1])
    with testbed() as bench:
        ours, paho = (f"{each / MESSAGES * 1e6:.0f} µs of CPU each" for each in client_costs(bench))
    yield Result("Taking a backlog with `BurstClient`, and no more", ours, f"paho's own: {paho}")
    same = all(each.same and each.closures for each in trials)
    yield Result(
        "Closures in those backlogs",
        f"{sum(each.closures for each in trials)}, {'all' if same else 'not'} the same",
        "one reading at a time, and the journal's replay",
        "the same",
        same,
    )
