"""Lengths and times as the people at one river read them."""

from dataclasses import dataclass
from datetime import datetime
from zoneinfo import ZoneInfo

from scourwatch.network.model import River, Unit


@dataclass(frozen=True, slots=True)
class Site:
    """A river's time zone and unit of length. Times are epoch seconds or ISO 8601."""

    zone: ZoneInfo
    unit: Unit

    @classmethod
    def of(cls, river: River) -> "Site":
        """The conventions that the river's network file states."""
        return cls(river.timezone, river.length_unit)

    def length(self, metres: float | None) -> str:
        """Such as "2.40 m"."""
        return "unknown" if metres is None else f"{self.number(metres)} {self.unit.symbol}"

    def number(self, metres: float) -> str:
        """A length without its unit."""
        return f"{metres / self.unit.si:z.2f}"

    def time(self, time: float | str | None) -> str:
        """Such as "26 Nov 2012 07:00 GMT"."""
        if time is None:
            return "unknown"
        moment = self._moment(time)
        return f"{moment.day} {moment:%b %Y %H:%M %Z}"

    def clock(self, time: float | str | None) -> str:
        """Such as "07:00 GMT on 26 Nov", as alerts have it."""
        if time is None:
            return "unknown"
        moment = self._moment(time)
        return f"{moment:%H:%M %Z} on {moment.day} {moment:%b}"

    def _moment(self, time: float | str) -> datetime:
        if isinstance(time, str):
            return datetime.fromisoformat(time).astimezone(self.zone)
        return datetime.fromtimestamp(time, self.zone)
