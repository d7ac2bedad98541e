"""The daemon's speed and size: `scourwatch run` as a process, on a real Mosquitto. Linux only."""

from collections.abc import Iterator

from benchmarks.daemon import backlog, disk, footprint, latency, nation, storm
from benchmarks.results import Result


def run() -> Iterator[Result]:
    """Every row. Latency is first, as a long load can throttle a machine."""
    yield from latency.run()
    yield from nation.run()
    yield from storm.run()
    yield from backlog.run()
    yield from disk.run()
    yield from footprint.run()
