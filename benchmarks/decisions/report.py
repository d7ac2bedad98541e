"""Scores as rows of the benchmarks' table. Brackets hold 95% intervals."""

from collections.abc import Iterator

import numpy as np

from benchmarks.decisions.scenarios import BATCH, WAVE
from benchmarks.decisions.scoring import Scores, mean, ratio
from benchmarks.decisions.trials import Trial
from benchmarks.results import Result
from scourwatch.network.model import Network

MAX_RAISES = (0.7, 0.35, 0.2, 0.0)
_TARGETS = {"needless": 0.5, "dangerous": 1.0}
_LABELS = {
    "needless": "needless hours a flood",
    "dangerous": "dangerous hours a flood",
    "warning": "hours of warning a dangerous flood",
    "loss": "expected loss, in closures a flood",
    "false_alarm": "part of floods closed for nothing",
    "missed": "part of floods dangerous and never closed",
}


def in_full(network: Network, trial: Trial) -> Iterator[Result]:
    """Every score of every policy, with the targets at the bridges that have a probe."""
    for bridge in network.bridges.values():
        probed = any(pier.probe for pier in bridge.piers)
        policies = trial.monitor(bridge), trial.fixed(bridge), trial.oracle(bridge)
        for name, own, fixed, oracle in zip(Scores._fields, *policies, strict=True):
            change, most = ratio(own, fixed), _TARGETS.get(name) if probed else None
            yield Result(
                f"{bridge.name}, {len(own)} floods: {_LABELS[name]}",
                f"{mean(own):.2f}; {change:.2f} of the fixed marker's",
                f"fixed marker {mean(fixed):.2f}; oracle {mean(oracle):.2f}",
                "" if most is None else f"at most {most:g} of the fixed marker's",
                None if most is None else change.value <= most,
            )


def by_kind_of_flood(network: Network, trial: Trial) -> Iterator[Result]:
    """Real shapes apart, and small floods apart from great ones."""
    real = np.concatenate([np.full(BATCH, len(f.times) != len(WAVE)) for f, _ in trial.batches])
    for bridge in network.bridges.values():
        peaks, own, fixed = trial.peaks(bridge), trial.monitor(bridge), trial.fixed(bridge)
        for kind, chosen in (
            ("real shapes", real),
            ("peak below the fixed marker", peaks < 1),
            ("peak up to 25% above it", (peaks >= 1) & (peaks < 1.25)),
            ("peak higher still", peaks >= 1.25),
        ):
            if chosen.any():
                yield Result(
                    f"{bridge.name}, {chosen.sum()} floods: {kind}",
                    f"needless {mean(own.needless[chosen]):.2f} h; "
                    f"dangerous {mean(own.dangerous[chosen]):.2f} h",
                    f"fixed marker {fixed.needless[chosen].mean():.2f} h; "
                    f"{fixed.dangerous[chosen].mean():.2f} h",
                )


def by_max_raise(network: Network, scenario: str, trial: Trial) -> Iterator[Result]:
    """Scores over the fixed marker's, under each limit on a raise."""
    for bridge in network.bridges.values():
        fixed = trial.fixed(bridge)
        for max_raise in MAX_RAISES:
            own = trial.monitor(bridge, max_raise)
            yield Result(
                f"{scenario}, {len(own.loss)} floods: {bridge.name}, `max_raise` {max_raise:g}",
                f"needless × {ratio(own.needless, fixed.needless):.2f}; "
                f"dangerous × {ratio(own.dangerous, fixed.dangerous):.2f}; "
                f"loss × {ratio(own.loss, fixed.loss):.2f}",
                f"fixed marker {fixed.needless.mean():.2f} h; {fixed.dangerous.mean():.2f} h; "
                f"{fixed.loss.mean():.2f}",
            )
