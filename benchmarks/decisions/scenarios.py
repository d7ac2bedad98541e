"""The floods that are scored. Change nothing here to improve a result."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from scourwatch.inputs.files.reader import Options
from scourwatch.inputs.files.record import open_record
from scourwatch.network.model import Network
from scourwatch_sim.bed import INDEPENDENT, ErrorModel
from scourwatch_sim.faults import Fault, random_faults
from scourwatch_sim.floods import Floods, simulate
from scourwatch_sim.hydrograph import HOUR, Floats, Hydrograph, random_waves, scaled_record

NETWORK = Path(__file__).with_name("river.toml")
GAUGE = "level"
STEP = 900.0
BATCH = 40
"""Floods to a seed."""
MAIN_BATCHES = 25
WRONG_BATCHES = 5
RECORDS = ("wiski-warwick-level-2012.csv", "wiski-armley-level-2015.csv", "usgs-kentucky-2014.rdb")

_BATCHES_PER_RECORD = 2
_START = 1_735_689_600.0  # 1 January 2025
WAVE = np.arange(0, 72 * HOUR, STEP)
_AROUND_PEAK = np.arange(-120 * HOUR, 72 * HOUR, STEP)
_PEAKS = (0.6, 1.5)  # as `random_waves` draws them
_FAULT_CHANCE = 0.1
_SKEWED = ErrorModel(skewness=1.0)


@dataclass(frozen=True, slots=True)
class Scenario:
    """How the truth departs from what the network file says."""

    name: str
    errors: ErrorModel = _SKEWED
    faults: tuple[Fault, ...] = ()


MAIN = Scenario("Main")
WRONG = (
    Scenario("No correlation", replace(_SKEWED, shares=INDEPENDENT)),
    Scenario("Twice the spread", replace(_SKEWED, spread=2.0)),
    Scenario(
        "Debris", replace(_SKEWED, debris={("neighbour", "p2"): 1.5, ("unprobed", "p2"): 1.5})
    ),
    Scenario(
        "Shallow probe",
        faults=tuple(
            Fault(probe, "bias", 0.0, size=-0.5) for probe in ("probed-p1", "neighbour-p1")
        ),
    ),
)


def real_shapes(network: Network, folder: Path) -> list[Floats]:
    """The eight days round each real record's highest level."""
    shapes = []
    for name in RECORDS:
        with open_record(network, [f"{GAUGE}={folder / 'gauges' / name}"], Options()) as record:
            times, levels = np.array([(r.time, r.value) for r in record if np.isfinite(r.value)]).T
        shapes.append(np.interp(times[levels.argmax()] + _AROUND_PEAK, times, levels))
    return shapes


def batches(
    network: Network, scenario: Scenario, count: int, shapes: Sequence[Floats] = ()
) -> Iterator[Floods]:
    """Seeds 1 to `count`. The last take the real shapes, and the rest are gamma-shaped waves."""
    real = [shape for shape in shapes for _ in range(_BATCHES_PER_RECORD)]
    for seed, shape in enumerate([None] * (count - len(real)) + real, start=1):
        yield batch(network, scenario, seed, shape)


def batch(
    network: Network, scenario: Scenario, seed: int, shape: Floats | None = None, size: int = BATCH
) -> Floods:
    """One seed's floods. Scenarios share the water and every random draw."""
    if shape is None:
        stages = random_waves(WAVE, size, seed)
    else:
        stages = scaled_record(shape, np.random.default_rng([seed, 0]).uniform(*_PEAKS, size))
    water = Hydrograph.of_stage(network, _START + STEP * np.arange(stages.shape[1]), stages)
    probes = [sensor.id for sensor in network.sensors.values() if not sensor.is_gauge]
    faults = [*scenario.faults, *random_faults(probes, water, _FAULT_CHANCE, seed)]
    return simulate(network, water, seed, errors=scenario.errors, faults=faults)
