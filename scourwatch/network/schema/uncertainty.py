"""The [uncertainty] table. Its defaults are those fitted to the Nith in bridges/nith.toml."""

from typing import Annotated, Self

from pydantic import model_validator

from scourwatch.network.model import Shares, Uncertainty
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

    @model_validator(mode="after")
    def _sums_to_one(self) -> Self:
        if abs(self.total - 1) > _ROUNDING:
            raise ValueError(f"river, bridge and pier sum to {self.total:g}; make them sum to 1")
        return self


class UncertaintyTable(Table):
    """How far true scour may be from design scour."""

    power: Annotated[float, number(0.2, 1)] = 1.0
    mean: Annotated[float, number(0.05, 10)] = 1.0
    sd: Annotated[float, number(0.001, 5)] = 0.27
    shares: SharesTable = SharesTable(river=0.33, bridge=0.2, pier=0.47)

    def build(self) -> Uncertainty:
        """The error model, with its shares scaled to sum to 1."""
        given = self.shares
        shares = Shares(*(part / given.total for part in (given.river, given.bridge, given.pier)))
        return Uncertainty(self.power, self.mean, self.sd, shares)
