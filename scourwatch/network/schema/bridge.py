"""A [[bridge]] table."""

from itertools import pairwise
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, Field, model_validator

from scourwatch.network.schema.pier import FragilityTable, PierTable
from scourwatch.network.schema.values import (
    Id,
    Level,
    Name,
    Points,
    Span,
    Table,
    example,
    number,
    points_by_level,
    quantity,
)

MOST_PIERS = 500

_RATING = '[["0 m", "0 m3/s"], ["2 m", "60 m3/s"]]'
_FLOWS = Span.of("discharge", "0 m3/s", "1e6 m3/s")

FloodFraction = Annotated[float, number(0.01, 1)]
MaxRaise = Annotated[float, number(0, 10)]
_Width = Annotated[float, quantity("length", "0.5 m", "20000 m")]
_Margin = Annotated[float, quantity("length", "0 m", "30 m")]
_Wait = Annotated[float, quantity("time", "0 s", "30 d")]
_Cost = Annotated[float, number(1e-6, 1e15)]


def _rising_flow(points: Points) -> Points:
    for i, ((_, before), (_, flow)) in enumerate(pairwise(points), 2):
        if flow - before < 1e-9:
            raise ValueError(
                f"does not rise in discharge at point {i}; give each higher level a greater one"
            )
    return points


class ChannelTable(Table):
    """The river just upstream of a bridge, as a rectangle."""

    width: Annotated[_Width, example('"30 m"')]
    slope: Annotated[float, number(1e-6, 0.2)] | None = None
    manning_n: Annotated[float, number(0.005, 0.3)] | None = None

    @model_validator(mode="after")
    def _has_both_or_neither(self) -> Self:
        if (self.slope is None) != (self.manning_n is None):
            raise ValueError("Manning's equation needs both slope and manning_n; add the other")
        return self


class BridgeTable(Table):
    """A bridge, its gauge, and its rules for closing and reopening."""

    id: Annotated[Id, example('"upper"')]
    name: Name | None = None
    gauge: Annotated[Id, example('"upper-level"')]
    bed_level: Level = 0.0
    fixed_marker: Annotated[Level, example('"2.5 m"')]
    soffit: Level | None = None
    fragility: Annotated[FragilityTable, example("{ mean = 1.0, sd = 0.2 }")]

    accepted_risk: Annotated[float, number(1e-15, 0.999)] | None = None
    closure_cost: _Cost | None = None
    failure_cost: _Cost | None = None

    flood_fraction: FloodFraction | None = None
    max_raise: MaxRaise | None = None
    watch_margin: _Margin | None = None
    watch_ahead: _Wait = 2 * 3600.0
    reopen: Literal["inspection", "automatic"] = "inspection"
    reopen_margin: _Margin | None = None
    reopen_after: _Wait = 6 * 3600.0
    priority_factor: Annotated[float, number(0.1, 10)] = 2.0

    channel: ChannelTable | None = None
    rating: Annotated[
        Points, points_by_level("discharge", _FLOWS, _RATING), AfterValidator(_rising_flow)
    ] = ()
    opening_width: _Width | None = None
    grain_size: Annotated[float, quantity("length", "0.06 mm", "1 m")] | None = None

    pier: Annotated[list[PierTable], Field(min_length=1, max_length=MOST_PIERS)]

    @property
    def stated_risk(self) -> float | None:
        """The accepted risk, if the bridge gives it outright or by its costs (Maroni's Eq. 1)."""
        if self.closure_cost is not None and self.failure_cost is not None:
            return self.closure_cost / self.failure_cost
        return self.accepted_risk

    @property
    def closing_level(self) -> float:
        """Where the bridge closes today: its fixed marker, or its soffit if that is lower."""
        return self.fixed_marker if self.soffit is None else min(self.fixed_marker, self.soffit)

    @model_validator(mode="after")
    def _agrees_with_itself(self) -> Self:
        if (self.closure_cost is None) != (self.failure_cost is None):
            raise ValueError("closure_cost and failure_cost go together; add the other")
        if self.closure_cost is not None and self.failure_cost is not None:
            if self.accepted_risk is not None:
                raise ValueError("accepted_risk and the costs both set the risk; remove one")
            if self.closure_cost > 0.999 * self.failure_cost:
                raise ValueError(
                    "closure_cost is not below failure_cost, so the bridge would never close; "
                    "check both, and give them in one currency"
                )
        if self.rating and self.channel and self.channel.slope is not None:
            raise ValueError(
                "rating and the channel's slope and manning_n both relate level to discharge; "
                "remove the rating, or keep only the channel's width"
            )
        return self
