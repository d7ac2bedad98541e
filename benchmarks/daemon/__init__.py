"""The daemon's speed and size: `scourwatch run` as a process, on a real Mosquitto. Linux only."""

from collections.abc import Iterator

from benchmarks.daemon import backlog, footprint, latency
from benchmarks.results import Result


def run() -> Iterator[Result]:
    """Every row, in about three minutes."""
    yield from backlog.run()
    yield from latency.run()
    yield from footprint.run()
