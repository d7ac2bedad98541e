"""Whether scourwatch decides better than the fixed marker. docs/benefit.md gives the method."""

import os
from collections.abc import Iterator
from pathlib import Path

from benchmarks.decisions import report
from benchmarks.decisions.scenarios import (
    MAIN,
    MAIN_BATCHES,
    NETWORK,
    WRONG,
    WRONG_BATCHES,
    batches,
    real_shapes,
)
from benchmarks.decisions.trials import Trial
from benchmarks.results import Result
from scourwatch.network.loading import load_network


def run() -> Iterator[Result]:
    """The main scenario, then each wrong model on the main scenario's first floods."""
    network = load_network(NETWORK)
    folder = os.environ.get("SCOURWATCH_FIELD_DATA")
    shapes = real_shapes(network, Path(folder)) if folder else []
    if not shapes:
        yield Result("Real hydrographs", "none: SCOURWATCH_FIELD_DATA is unset, so waves stand in")
    main = Trial.of(batches(network, MAIN, MAIN_BATCHES, shapes))
    yield from report.in_full(network, main)
    yield from report.by_kind_of_flood(network, main)
    yield from report.by_max_raise(network, MAIN.name, main)
    yield from report.by_max_raise(network, MAIN.name, Trial(main.batches[:WRONG_BATCHES]))
    for scenario in WRONG:
        trial = Trial.of(batches(network, scenario, WRONG_BATCHES))
        yield from report.by_max_raise(network, scenario.name, trial)
