"""What every agency provides, and the reading of quality codes and values that they share."""

from __future__ import annotations

import math
import re
from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from typing import TYPE_CHECKING, Any, ClassVar
from urllib.parse import quote, urlencode

from scourwatch.errors import InputError
from scourwatch.inputs.agencies.web import FeedError, fetch
from scourwatch.inputs.layout import Layout
from scourwatch.inputs.series import Identity, Point, Series
from scourwatch.inputs.tables import Header
from scourwatch.monitor.events import FLAGS, Flag
from scourwatch.network.feed import SeriesRule

if TYPE_CHECKING:  # the model imports numpy, and the settings import the agencies
    from scourwatch.network.model import Measures

PAGE_ROWS = 2000
MOST_PAGES = 25
"""Enough for a month of readings a minute apart."""
NO_VALUE = -999999.0


@dataclass(frozen=True, slots=True)
class BatchRule:
    """The limits of one request for many series."""

    rows: int
    """The readings that fit in one page."""
    url_length: int
    whole_days: bool = False
    """Whether the service is asked for dates, and so sends up to a day more than is needed."""
    latest_only: bool = False
    """Whether the reply has just the latest reading of each series."""
    fewest: int = 2
    """Fewer series than this are asked for one at a time."""


class Agency(ABC):
    """A river agency. The class describes it and reads its formats; an instance polls it.

    Any number of threads may use one instance at once.
    """

    id: ClassVar[str]
    """What a network file writes as a feed's `agency`."""
    name: ClassVar[str]
    """What alerts call it."""
    series_rule: ClassVar[SeriesRule]
    """What a network file may write as a feed's `series`."""
    default_url: ClassVar[str]
    url_setting: ClassVar[str]
    """The setting that replaces `default_url`."""
    key_setting: ClassVar[str | None] = None
    """The setting that holds its key, if it takes one."""
    batch_rule: ClassVar[BatchRule | None] = None
    """None if it takes one series to a request. Otherwise each series read must have `names`."""

    def __init__(self, base_url: str, key: str | None = None) -> None:
        self.base_url = base_url.rstrip("/")
        self.key = key

    @abstractmethod
    def first_url(self, series: str, measures: Measures, since: str, until: str) -> str:
        """The address of a series' first page, between two times in ISO 8601."""

    @staticmethod
    @abstractmethod
    def read_reply(document: Any) -> list[Series] | None:
        """The series in parsed JSON, or None if it is not this agency's."""

    def batch_url(self, series: Sequence[str], measures: Measures, since: str, until: str) -> str:
        """The address of the first page of several series that have one `batch_key`."""
        return self.first_url(",".join(series), measures, since, until)

    def batch_key(self, series: str, measures: Measures) -> str:
        """What series must have in common to share a request."""
        return ""

    def full_name(self, series: str, measures: Measures) -> str:
        """What a reply calls a feed's series, among its `names`."""
        return series

    def step_of(self, series: str) -> float:
        """Seconds between a series' readings, or 0 if unknown. It is for `latest_only` batches."""
        return 0.0

    @classmethod
    def series_for(cls, number: str, measures: Measures = "level") -> str:
        """A feed's `series`, from a gauge number as it is typed or as a spreadsheet keeps it.

        A series in full is kept. Nothing is contacted. Raises InputError.
        """
        if measures not in ("level", "discharge") and not (
            measures == "bed_elevation" and cls.series_rule.gives_bed_elevation
        ):
            raise InputError(f"{cls.name} publishes no {measures}")
        text = re.sub(r"\A([0-9]+)\.0+\Z", r"\1", number.strip().lstrip("'#").strip())
        series = cls.usual_series(text, measures)
        if not cls.series_rule.admits(series):
            raise InputError(
                f"{number!r:.60} is not a gauge number that {cls.name} could have; "
                f"give the number in full, or {cls.series_rule.example}"
            )
        return series

    @staticmethod
    def usual_series(number: str, measures: Measures) -> str:
        """The usual series at the gauge of this number. Any other text is given back."""
        return number

    def next_url(self, url: str, page: Any, number: int) -> str | None:
        """The address of the page after page `number`, or None at the last."""
        return None

    def get(self, url: str) -> object:
        """One page, parsed. An agency with a key sends it here."""
        return fetch(self.base_url, url, {})

    def is_asked_for(self, found: Series, series: str, measures: Measures) -> bool:
        """Whether a series of the reply is the one that the network file names."""
        return found.id == series

    def explain(self, status: int) -> str | None:
        """What an HTTP status means at this agency, and what to do. It must not quote the key."""
        return None

    def allowance_warning(self, requests_a_day: float) -> str | None:
        """A warning, if the agency may not allow so many requests."""
        return None

    @staticmethod
    def csv_layout(header: Header) -> Layout | None:
        """The layout, if this row is the header of a table that the agency publishes."""
        return None

    @classmethod
    def identify(cls, series: str) -> Identity:
        """Whose a series is, from its name in a feed or a reply. It matches files to sensors."""
        return frozenset({("agency", cls.name), ("series", series)})

    @classmethod
    def saved_series(cls, document: object) -> list[Series] | None:
        """`series_in` for a file, whose series must say whose they are."""
        found = cls.series_in(document)
        return found and [
            replace(
                s, identity=s.identity or frozenset().union(*map(cls.identify, s.names or [s.id]))
            )
            for s in found
        ]

    def url_for(self, series: Sequence[str], measures: Measures, since: float, until: float) -> str:
        """The address of the first page of one series, or of several."""
        if len(series) == 1:
            return self.first_url(series[0], measures, _iso(since), _iso(until))
        return self.batch_url(series, measures, _iso(since), _iso(until))

    def pages(self, url: str) -> Iterator[Any]:
        """Each page of the reply, parsed. Raises FeedError."""
        for number in range(1, MOST_PAGES + 1):
            page = self._get_explained(url)
            yield page
            if (following := self.next_url(url, page, number)) is None:
                return
            url = following
        raise FeedError(f"the reply runs to over {MOST_PAGES} pages")

    def _get_explained(self, url: str) -> object:
        try:
            return self.get(url)
        except FeedError as error:
            if not (error.status and (meaning := self.explain(error.status))):
                raise
            cause = f"the service answered {error.status}; {meaning}"
            raise type(error)(cause, error.retry_after, error.status) from None

    @classmethod
    def series_in(cls, document: object) -> list[Series] | None:
        """`read_reply`, with an InputError for a reply that is partly out of shape."""
        try:
            return cls.read_reply(document)
        except (AttributeError, LookupError, TypeError, RecursionError):
            raise InputError(
                "looks like an agency's JSON, but a part of it is missing or of the wrong kind; "
                "download it again, and do not edit it"
            ) from None


def quality_table(suspect: str, fail: str = "", missing: str = "") -> Mapping[str, Flag]:
    """The flag of each of an agency's codes, from lists in lower case with spaces between.

    Provisional and unchecked readings are left good: every live reading is one or the other.
    """
    groups: dict[Flag, str] = {"suspect": suspect, "fail": fail, "missing": missing}
    return {code: flag for flag, codes in groups.items() for code in codes.split()}


def flag_of(codes: str | Iterable[object], table: Mapping[str, Flag]) -> Flag:
    """The gravest flag among codes such as "P:e" or ["P", "e"]. An unknown code is good."""
    text = codes if isinstance(codes, str) else " ".join(map(_code, codes))
    flags = (table.get(code, "good") for code in re.split(r"[\s,:;]+", text.lower()))
    return max(flags, key=FLAGS.index)


def point(time: object, value: object, flag: Flag, no_value: object = NO_VALUE) -> Point:
    """A point from JSON values. Whatever is not a finite number is missing."""
    when = time if isinstance(time, str | float | int) and not isinstance(time, bool) else ""
    number = _number(value)
    if number is None or flag == "missing" or number in (NO_VALUE, _number(no_value)):
        return Point(when, None, "missing")
    return Point(when, number, flag)


def with_query(path: str, query: Mapping[str, str]) -> str:
    """An address with its query string."""
    return f"{path}?{urlencode(query, safe=':/,', quote_via=quote)}"


def _iso(moment: float) -> str:
    return f"{datetime.fromtimestamp(moment, UTC):%Y-%m-%dT%H:%M:%SZ}"


def _code(code: object) -> str:
    return f"{code:g}" if isinstance(code, float) else str(code)


def _number(value: object) -> float | None:
    if isinstance(value, bool) or not isinstance(value, str | float | int):
        return None
    try:
        number = float(value)
    except (ValueError, OverflowError):
        return None
    return number if math.isfinite(number) else None
