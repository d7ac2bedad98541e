"""A series that an agency publishes, and that stands in for a sensor of one's own."""

from dataclasses import dataclass
from typing import Literal

Agency = Literal["usgs", "ea", "ea-hydrology", "sepa"]

PUBLISHING_DELAY_S = 90 * 60.0
"""Added to a fed sensor's default `stale_after`: many gauges send only once an hour."""


@dataclass(frozen=True, slots=True)
class Feed:
    """What to ask for. Where to ask, and with what key, are the gateway's settings."""

    agency: Agency
    series: str
    poll: float = 300.0
    """Seconds between requests."""
