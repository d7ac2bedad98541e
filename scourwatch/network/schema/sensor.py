"""A [[sensor]] table."""

from typing import Annotated, Self

from pydantic import Field, PlainValidator, ValidationInfo, model_validator

from scourwatch.network.model import Measures, Unit
from scourwatch.network.schema.values import (
    LEVELS,
    Depth,
    Id,
    Level,
    Span,
    Table,
    example,
    quantity,
)
from scourwatch.network.units import METRE, Dimension, QuantityError, unit_named

_FLOWS = Span.of("discharge", "-1e6 m3/s", "1e6 m3/s")
_PROBE_KEYS = ("unscoured", "range")


def _dimension(info: ValidationInfo) -> Dimension | None:
    """None when `measures` is itself at fault, and has its own message."""
    if "measures" not in info.data:
        return None
    return "discharge" if info.data["measures"] == "discharge" else "length"


def _unit(value: object, info: ValidationInfo) -> Unit:
    dimension = _dimension(info)
    try:
        return unit_named(str(value), dimension) if dimension else METRE
    except QuantityError as error:
        raise ValueError(error.cause) from None


def _bounds(value: object, info: ValidationInfo) -> tuple[float, float] | None:
    dimension = _dimension(info)
    if dimension is None:
        return None
    if not isinstance(value, list) or len(value) != 2:
        raise ValueError("is not a pair; write [lowest, highest], each with its unit")
    try:
        low, high = map((_FLOWS if dimension == "discharge" else LEVELS).read, value)
    except ValueError as error:
        raise ValueError(f"has a bound that {error}") from None
    if low >= high:
        raise ValueError("admits no reading; write the lowest first")
    return low, high


class SensorTable(Table):
    """A gauge or a probe. Defaults that depend on its bridges are filled in later."""

    id: Annotated[Id, example('"upper-level"')]
    measures: Annotated[Measures, example('"level"')]
    unit: Annotated[Unit, PlainValidator(_unit), example('"m"')]
    every: Annotated[float, quantity("time", "0.01 s", "366 d"), example('"15 min"')]
    stale_after: Annotated[float, quantity("time", "0.01 s", "1100 d")] | None = None
    valid: Annotated[tuple[float, float], PlainValidator(_bounds)] | None = None
    jump: Depth | None = None
    stuck_after: Annotated[int, Field(ge=2, le=1_000_000)] = 12
    accuracy: Annotated[float, quantity("length", "1 mm", "5 m")] = 0.05
    resolution: Annotated[float, quantity("length", "0.1 mm", "5 m")] | None = None
    range: Annotated[float, quantity("length", "1 cm", "500 m")] | None = None
    unscoured: Level | None = None

    @property
    def is_gauge(self) -> bool:
        """Whether it measures the water, rather than the bed."""
        return self.measures in ("level", "discharge")

    @model_validator(mode="after")
    def _agrees_with_itself(self) -> Self:
        if self.stale_after is not None and self.stale_after < self.every:
            raise ValueError(
                "stale_after is shorter than every, so the sensor would go stale between "
                "readings; lengthen it, or leave it out for three times every"
            )
        for key in _PROBE_KEYS:
            if self.is_gauge and key in self.model_fields_set:
                raise ValueError(f"{key} is for scour probes, and this is a gauge; remove it")
        if self.measures == "sonar_range":
            if self.unscoured is None or self.unscoured <= 0:
                raise ValueError(
                    "a sonar needs its distance to the unscoured bed, above zero; "
                    'write, for example, unscoured = "1.8 m"'
                )
            if self.range is not None and self.range <= self.unscoured:
                raise ValueError(
                    "range does not reach beyond unscoured, so the sonar could see no scour; "
                    "give its greatest range, measured from the sonar"
                )
        return self
