"""A sensor's `feed` table."""

import re
from typing import Annotated, Self

from pydantic import model_validator

from scourwatch.network.feed import Agency, Feed
from scourwatch.network.schema.values import Table, example, quantity

# None admits a wildcard, a list, or anything that would change the request that it goes into.
_SERIES: dict[Agency, tuple[str, str]] = {
    "usgs": (
        r"([A-Z][A-Z0-9]{1,5}-)?[0-9]{8,15}(:[0-9]{5})?|[0-9a-f]{32}",
        'a site, such as "USGS-01646500", a site and parameter, such as "USGS-01646500:00065", '
        "or a time series id",
    ),
    "ea": (
        r"\w[\w.]*(-[\w.]*){4,12}",
        'a measure\'s id, such as "2077-level-stage-i-15_min-mASD"',
    ),
    "ea-hydrology": (
        r"\w[\w.]*(-[\w.]*){4,16}",
        'a measure\'s id, which ends like "-level-i-900-m-qualified"',
    ),
    "sepa": (
        r"[0-9]{1,15}|\w+/\w+/\w+/\w[\w.]*",
        'a ts_path, such as "1/14869/SG/15m.Cmd", or a ts_id',
    ),
}
_LONGEST = 200


class FeedTable(Table):
    """Such as `feed = { agency = "usgs", series = "USGS-01646500" }`."""

    agency: Annotated[Agency, example('"usgs"')]
    series: Annotated[str, example('"USGS-01646500"')]
    poll: Annotated[float, quantity("time", "1 min", "1 d")] = 300.0

    @model_validator(mode="after")
    def _names_one_series(self) -> Self:
        pattern, cure = _SERIES[self.agency]
        if len(self.series) > _LONGEST or not re.fullmatch(pattern, self.series, re.ASCII):
            raise ValueError(
                f'series is not one that agency "{self.agency}" could have; give {cure}'
            )
        return self

    def build(self) -> Feed:
        """The feed that it describes."""
        return Feed(self.agency, self.series, self.poll)
