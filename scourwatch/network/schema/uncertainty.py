"""The [uncertainty] table."""

from typing import Annotated, Self

from pydantic import model_validator

from scourwatch.network.model import Preset, Shares
from scourwatch.network.schema.values import Table, example, number

_ROUNDING = 0.011  # lets three shares be written to two places, as 0.33 each

_Share = Annotated[float, number(0, 1), example("0.3")]


class SharesTable(Table):
    """How the error's variance is split."""

    river: _Share
    bridge: _Share
    pier: _Share

    @property
    def total(self) -> float:
        """Their sum, as written."""
        return self.river + self.bridge + self.pier

    def build(self) -> Shares:
        """Scaled to sum to 1."""
        return Shares(*(part / self.total for part in (self.river, self.bridge, self.pier)))

    @model_validator(mode="after")
    def _sums_to_one(self) -> Self:
        if abs(self.total - 1) > _ROUNDING:
            raise ValueError(f"river, bridge and pier sum to {self.total:g}; make them sum to 1")
        return self


class UncertaintyTable(Table):
    """How far true scour may be from design scour. A key that is left out is the preset's."""

    preset: Preset | None = None
    power: Annotated[float, number(0.2, 1)] | None = None
    mean: Annotated[float, number(0.05, 10)] | None = None
    sd: Annotated[float, number(0.001, 5)] | None = None
    shares: SharesTable | None = None
    carry_over: Annotated[float, number(0, 0.95)] | None = None
    skew_power: Annotated[float, number(0, 1)] = 1.0
