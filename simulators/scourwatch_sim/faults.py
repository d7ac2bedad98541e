"""The ways in which a sensor goes wrong."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, get_args

import numpy as np
from numpy.typing import ArrayLike

from scourwatch_sim.hydrograph import Floats, Hydrograph

FaultKind = Literal["silence", "stuck", "spike", "bias", "torn-out"]
KINDS: tuple[FaultKind, ...] = get_args(FaultKind)

# Spikes are past the monitor's default limits on a jump; the bias is the dangerous way round.
_USUAL_SIZE = {"spike": 2.0, "torn-out": 2.0, "bias": -0.5}


@dataclass(frozen=True, slots=True)
class Fault:
    """One fault of one sensor."""

    sensor: str
    kind: FaultKind
    start: ArrayLike
    """Seconds into the hydrograph: one number, or one for each flood. Infinity means never."""
    duration: float = math.inf
    """Of silence, sticking or bias. A spike is one reading, and tearing out is for ever."""
    size: float | None = None
    """Metres of level or scour that a spike, a bias or a torn-out sensor's last reading adds."""

    def __post_init__(self) -> None:
        if self.kind not in KINDS:
            raise ValueError(f"no such fault: {self.kind}; choose from {', '.join(KINDS)}")

    def spoil(self, elapsed: Floats, values: Floats) -> Floats:
        """The readings, in metres of level or scour, with this fault. NaN is one never sent."""
        start = np.broadcast_to(np.reshape(self.start, (-1, 1)), (len(values), 1))
        begun = elapsed >= start
        during = begun & (elapsed < start + self.duration)
        first = begun & (begun.cumsum(axis=1) == 1)
        size = _USUAL_SIZE.get(self.kind, 0.0) if self.size is None else self.size
        match self.kind:
            case "silence":
                return np.where(during, np.nan, values)
            case "stuck":
                held = np.take_along_axis(values, first.argmax(axis=1)[:, None], axis=1)
                return np.where(during, held, values)
            case "spike":
                return np.where(first, values + size, values)
            case "bias":
                return np.where(during, values + size, values)
            case "torn-out":
                return np.where(first, values + size, np.where(begun, np.nan, values))


def random_faults(
    sensors: Sequence[str],
    hydrograph: Hydrograph,
    chance: float,
    seed: int,
    kinds: Sequence[FaultKind] = KINDS,
) -> list[Fault]:
    """With this chance in each flood, each sensor has one fault, from a random time to the end."""
    random = np.random.default_rng([seed, 3])
    span = hydrograph.times[-1] - hydrograph.times[0]
    faults = []
    for sensor in sensors:
        luck, when = random.random((2, hydrograph.floods))
        chosen = random.integers(len(kinds), size=hydrograph.floods)
        for number, kind in enumerate(kinds):
            struck = (luck < chance) & (chosen == number)
            if struck.any():
                faults.append(Fault(sensor, kind, np.where(struck, when * span, np.inf)))
    return faults
