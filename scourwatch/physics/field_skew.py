"""A correction to HEC-18's skew factor, which overstates the scour measured at skewed piers."""

from typing import TypeVar

from scourwatch.physics.fragility import Floats

_Factor = TypeVar("_Factor", float, Floats)


def skew_correction(skew_factor: _Factor, skew_power: float) -> _Factor:
    """What to multiply local scour by, so that K2 counts as K2 to the power `skew_power`.

    >>> skew_correction(4.0, 0.5), skew_correction(4.0, 1.0)
    (0.5, 1.0)
    """
    correction: _Factor = skew_factor ** (skew_power - 1)
    return correction
