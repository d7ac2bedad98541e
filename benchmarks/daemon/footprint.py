"""Memory, time to start and idle load: of one river's gateway, and of a fleet's."""

import random
import statistics
import time
from collections.abc import Iterator

import urllib3

from benchmarks.daemon.backlog import mostly_calm
from benchmarks.daemon.testbed import NITH, Daemon, publish, testbed
from benchmarks.results import Result
from scourwatch.monitor.events import Reading
from scourwatch.network.loading import load_network
from scourwatch.network.model import Network

STARTS = 5
IDLE_S = 10
FLEET = 2000
ROUNDS = 24
ROUND_DAYS = 15
"""Every sensor reports this often. At 15 minutes the year would be 77 million messages."""
FLAT = 0.05
"""The most that memory may grow between the first quarter's end and the last's."""


def fetch(daemon: Daemon, page: str) -> float:
    """The seconds that a page of the console takes."""
    began = time.perf_counter()
    reply = urllib3.request("GET", daemon.url + page, timeout=60, preload_content=False)
    # In pieces, since joining megabytes would hold up this process's own timing of readings.
    for _ in reply.stream():
        pass
    if reply.status != 200:
        raise RuntimeError(f"{page} gave {reply.status}")
    return time.perf_counter() - began


def browse(daemon: Daemon, bridge: str) -> None:
    """Look at the console, so that its templates and caches are counted."""
    for page in ("/", f"/bridges/{bridge}", "/api/bridges", "/api/alerts", "/metrics"):
        fetch(daemon, page)


def three_bridges() -> Iterator[Result]:
    """Started afresh, then again on a journal of ten days and a flood."""
    readings = mostly_calm(load_network(NITH))[-4000:]
    with testbed() as bench:
        daemon = bench.daemon(NITH)
        publish(bench.client(), readings)
        daemon.wait_for_readings(len(readings))
        browse(daemon, "nith")
        time.sleep(1)
        cpu_s = daemon.cpu_s()
        time.sleep(IDLE_S)
        idle, peak = (daemon.cpu_s() - cpu_s) / IDLE_S, daemon.megabytes("VmHWM")
        starts = []
        for _ in range(STARTS):
            daemon.stop()
            daemon = bench.daemon(NITH)
            starts.append(daemon.ready_s)
    ready, work = statistics.median(starts), "Three bridges with the console"
    yield Result(f"{work}: peak memory", f"{peak:.0f} MB", "", "under 100 MB", peak < 100)
    yield Result(f"{work}: ready", f"{ready:.2f} s", "", "in 2 s", ready < 2)
    yield Result(f"{work}: idle", f"{idle:.2%} of a core", "", "under 1%", idle < 0.01)


def year(network: Network) -> Iterator[list[Reading]]:
    """Rounds of readings that end now. At each, one river in ten is in flood."""
    chance = random.Random(1)
    now = time.time() // 1
    for left in range(ROUNDS, 0, -1):
        when, readings = now - (left - 1) * ROUND_DAYS * 86400, []
        for river in network.rivers:
            flow = 0.9 if chance.random() < 0.1 else 0.2
            for bridge in river.bridges:
                share = flow * chance.uniform(0.8, 1.2)
                readings.append(Reading(when, bridge.gauge, round(share * bridge.fixed_marker, 3)))
                probes = [pier.probe for pier in bridge.piers if pier.probe]
                readings += [Reading(when, probe, round(2 * share, 3)) for probe in probes]
        yield readings


def fleet() -> Iterator[Result]:
    """Memory at the end of each quarter, with the console looked at in each."""
    with testbed() as bench:
        path = bench.fleet(FLEET, f"{ROUND_DAYS * 24} h")
        network = load_network(path)
        daemon, sensors = bench.daemon(path), bench.client()
        quarters = []
        for number, readings in enumerate(year(network), 1):
            publish(sensors, readings)
            # One round ahead, so that the daemon never waits for the publisher.
            daemon.wait_for_readings((number - 1) * len(readings))
            if number % (ROUNDS // 4) == 0:
                daemon.wait_for_readings(number * len(readings))
                browse(daemon, "r0-0")
                quarters.append(daemon.megabytes())
        peak = daemon.megabytes("VmHWM")
        closures = daemon.rows("SELECT count(*) FROM alerts WHERE kind = 'close'")[0][0]
    work = f"{FLEET:,} bridges"
    yield Result(f"{work}: ready", f"{daemon.ready_s:.1f} s")
    yield Result(f"{work}: peak memory", f"{peak:.0f} MB", "", "under 400 MB", peak < 400)
    yield Result(
        f"{work}: a simulated year of {ROUNDS * len(network.sensors):,} readings "
        f"and {closures:,} closures",
        f"{', '.join(f'{each:.0f}' for each in quarters)} MB by quarter",
        "",
        f"flat: within {FLAT:.0%}",
        quarters[-1] <= quarters[0] * (1 + FLAT),
    )


def run() -> Iterator[Result]:
    """Both sizes."""
    yield from three_bridges()
    yield from fleet()
