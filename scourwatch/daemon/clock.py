"""The daemon's idea of now, which a demonstration or a test may replace."""

import time
from typing import Protocol


class Clock(Protocol):
    """A source of the time. It is read from several threads."""

    def now(self) -> float:
        """Seconds since 1970 in UTC."""


class SystemClock:
    """The gateway's own clock."""

    def now(self) -> float:
        """Seconds since 1970 in UTC, to the millisecond, so that they survive being printed."""
        return round(time.time(), 3)
