"""A nation's marker-only bridges: time to start, memory, the overview, and the longest pause."""

import random
import threading
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from benchmarks.daemon.footprint import browse, fetch
from benchmarks.daemon.testbed import Daemon, Testbed, encoded, publish, testbed, wait_for
from benchmarks.fleets import marker_only_text
from benchmarks.results import Result
from scourwatch.daemon.pipeline.publisher import BRIDGES_TOPIC
from scourwatch.daemon.pipeline.recorder import SNAPSHOT_EVERY
from scourwatch.monitor.events import Reading

GAUGES = 4000
LAYOUTS = (400, 4000, 1)
"""Numbers of rivers. From a table that names none, `import` makes one for each gauge."""
NO_SAVES = "autosave_interval 1800"
"""As shipped, Mosquitto stops every few seconds to save a retained assessment of every bridge."""
BRIDGES_A_GAUGE = 5
RATE = 50
"""Readings a second: eleven times what 4,000 gauges send at 15 minutes."""
TIMED = 1000
READINGS_A_CLOSURE = 50
CALM_M, FLOOD_M = 1.0, 4.0


def write_nation(folder: Path, rivers: int) -> tuple[Path, dict[str, str]]:
    """The network's folder, and a bridge that each of its gauges serves."""
    (path := folder / "nation").mkdir()
    for river in range(rivers):
        text = marker_only_text(f"r{river}", GAUGES // rivers, BRIDGES_A_GAUGE)
        (path / f"r{river}.toml").write_text(text)
    return path, {
        f"r{river}-g{gauge}": f"r{river}-{gauge * BRIDGES_A_GAUGE}"
        for river in range(rivers)
        for gauge in range(GAUGES // rivers)
    }


def near_a_snapshot(bench: Testbed, daemon: Daemon, gauges: list[str]) -> None:
    """Send so many readings that a snapshot falls due half-way through those that are timed."""
    earlier, count = time.time() - 900, SNAPSHOT_EVERY - TIMED // 2
    first = [Reading(earlier + i / 100, gauges[i % len(gauges)], CALM_M) for i in range(count)]
    publish(bench.client(), first)
    daemon.wait_for_readings(count)
    time.sleep(1)


def delays(bench: Testbed, daemon: Daemon, gauges: dict[str, str]) -> list[float]:
    """Seconds from each reading to its assessment, shortest first, through closures and browsing.

    `gauges` gives a bridge that each one serves.
    """
    sensors, names = bench.client(), list(gauges)
    sent: dict[str, float] = {}
    heard: dict[str, float] = {}
    chosen = random.Random(1).sample(names, min(TIMED, len(names)))
    listener = bench.client(
        "benchmark/none",
        lambda got: None if got.retain else heard.setdefault(got.topic, time.perf_counter()),
    )
    listener.subscribe([(BRIDGES_TOPIC + gauges[gauge], 0) for gauge in chosen])
    time.sleep(1)
    done = threading.Event()

    def keep_browsing() -> None:
        while not done.wait(2):
            browse(daemon, gauges[names[0]])

    with ThreadPoolExecutor(1) as pool:
        browsing, began = pool.submit(keep_browsing), time.perf_counter()
        try:
            for number, gauge in enumerate(chosen, 1):
                time.sleep(max(0, began + number / RATE - time.perf_counter()))
                level = CALM_M + 0.01 if number % READINGS_A_CLOSURE else FLOOD_M
                sent[BRIDGES_TOPIC + gauges[gauge]] = time.perf_counter()
                sensors.publish(*encoded(Reading(round(time.time(), 3), gauge, level)), qos=1)
            wait_for(lambda: heard.keys() == sent.keys(), "every assessment")
        finally:
            done.set()
        browsing.result()
    return sorted(heard[topic] - sent[topic] for topic in sent)


def longest_wait(work: str, waits: list[float], most: float | None = None) -> Result:
    """The row for these delays, with the target if there is one."""
    median, p99 = waits[len(waits) // 2], waits[-len(waits) // 100]
    return Result(
        work,
        f"{1000 * waits[-1]:.0f} ms",
        f"median {1000 * median:.1f} ms, p99 {1000 * p99:.0f} ms",
        f"under {1000 * most:.0f} ms" if most else "",
        waits[-1] < most if most else None,
    )


def run() -> Iterator[Result]:
    """Each layout, and then the longest wait again with the broker's own pauses."""
    for rivers in LAYOUTS:
        yield from trial(rivers, NO_SAVES)
    *_, wait = trial(LAYOUTS[0])
    yield Result("The first of those waits, with the broker's saves", wait.measured, wait.beside)


def trial(rivers: int, *broker_settings: str) -> Iterator[Result]:
    """Started afresh, worked, killed, and started again."""
    with testbed(*broker_settings) as bench:
        path, gauges = write_nation(bench.folder, rivers)
        daemon = bench.daemon(path)
        overviews = [fetch(daemon, "/")]
        near_a_snapshot(bench, daemon, list(gauges))
        waits = delays(bench, daemon, gauges)
        overviews.append(fetch(daemon, "/"))
        peak = daemon.megabytes("VmHWM")
        daemon.process.kill()
        daemon.process.wait()
        again = bench.daemon(path)
        peak = max(peak, again.megabytes("VmHWM"))
    work = f"{GAUGES * BRIDGES_A_GAUGE:,} marker-only bridges on {GAUGES:,} gauges, "
    work += f"as {rivers:,} rivers" if rivers > 1 else "as one river"
    ready = f"{daemon.ready_s:.1f} s, and {again.ready_s:.1f} s after a kill"
    used = f"processor time {daemon.ready_cpu_s:.1f} s and {again.ready_cpu_s:.1f} s"
    yield Result(f"{work}: ready", ready, used, "in 15 s", max(daemon.ready_s, again.ready_s) < 15)
    yield Result(f"{work}: peak memory", f"{peak:.0f} MB", "", "under 500 MB", peak < 500)
    shown = f"{overviews[0]:.2f} s at first, {overviews[1]:.2f} s after the readings"
    yield Result(f"{work}: overview", shown, "", "in 1 s", max(overviews) < 1)
    through = "through a snapshot, closures and browsing"
    yield longest_wait(f"{work}: longest wait for a decision, {through}", waits, 0.1)
