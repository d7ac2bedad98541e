"""Bytes written to disk when every reading arrives alone, and so has a commit to itself."""

import random
import time
from collections.abc import Iterator
from itertools import cycle, islice

from benchmarks.daemon.testbed import encoded, testbed
from benchmarks.results import Result
from scourwatch.daemon.pipeline.recorder import SNAPSHOT_EVERY
from scourwatch.journal.bare_deliveries import KEPT
from scourwatch.monitor.events import Reading
from scourwatch.network.loading import load_network

BRIDGES = 180
"""They have 198 sensors."""
READINGS = SNAPSHOT_EVERY
"""Enough for a snapshot and several copies of the write-ahead log to take their share."""
WARM_UP = KEPT + 200
"""Several readings of each sensor, and more bare numbers than the journal remembers by name."""
A_YEAR = 200 * 96 * 365
"""Readings of 200 sensors, 15 min apart."""
TARGET_BYTES = 16_000


def bytes_a_reading(bare: bool) -> float:
    """In calm water, by the kernel's count for the daemon's process."""
    chance = random.Random(1)
    with testbed() as bench:
        fleet = bench.fleet(BRIDGES)
        sensors = list(load_network(fleet).sensors)
        chance.shuffle(sensors)
        daemon, client = bench.daemon(fleet), bench.client()
        before = 0
        for sent, sensor in enumerate(islice(cycle(sensors), WARM_UP + READINGS), 1):
            value = round(chance.gauss(0.4, 0.002), 3)
            topic, payload = encoded(Reading(round(time.time(), 3), sensor, value))
            client.publish(topic, str(value) if bare else payload, qos=1)
            daemon.wait_for_readings(sent, every=0.001)
            if sent == WARM_UP:
                before = daemon.bytes_written()
        return (daemon.bytes_written() - before) / READINGS


def run() -> Iterator[Result]:
    """A row for each form of payload."""
    for name, bare in (("with its time", False), ("a bare number", True)):
        written = bytes_a_reading(bare)
        yield Result(
            f"Written to disk for a reading that arrives alone, {name}",
            f"{written / 1000:.1f} KB",
            f"{written * A_YEAR / 1e9:.0f} GB a year at 200 sensors",
            f"at most {TARGET_BYTES // 1000} KB",
            written <= TARGET_BYTES,
        )
