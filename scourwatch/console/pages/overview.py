"""The overview page: what it says, and which bridges it lists.

A page that is open keeps its rows in their places. Its updates name those rows in the `rows`
parameter, and each row has a fixed height, so no button comes to stand where another was.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import chain, groupby
from typing import Any, NamedTuple
from urllib.parse import urlencode

from starlette.requests import Request
from starlette.responses import Response

from scourwatch.console.backend import Backend
from scourwatch.console.pages.deliveries import delivery_summary
from scourwatch.console.pages.rendering import count_of, live, render
from scourwatch.console.pages.rows import Row, Situation
from scourwatch.monitor.records import Alert, AlertKind, State
from scourwatch.network.model import Network

PAGE_SIZE = 50
MAX_SEARCH = 100
_DAY = 86400


class Filter(NamedTuple):
    """A list of bridges. The one test gives its count and its rows, from `Row.situation` alone."""

    label: str
    holds: Callable[[Row], bool]
    needs_fresh: bool = False
    """Whether a page that is out of date must not show its count."""


FILTERS: Mapping[str, Filter] = {
    "close": Filter("Close now", lambda row: row.needs_barrier),
    "blind": Filter("Blind", lambda row: row.state == State.BLIND),
    "expected": Filter("Expected", lambda row: row.expected),
    "inspect": Filter("Inspect now", lambda row: row.state == State.INSPECT),
    "unacknowledged": Filter("Not acknowledged", lambda row: bool(row.waiting)),
    "reopen": Filter("Reopen", lambda row: row.needs_reopening, needs_fresh=True),
    "unsafe": Filter("Unsafe", lambda row: row.verdict == "unsafe"),
    "watch": Filter("Watch", lambda row: row.state == State.WATCH, needs_fresh=True),
    "debris": Filter("Debris", lambda row: row.debris),
    "no-forecast": Filter("No usable forecast", lambda row: bool(row.forecast_fault)),
    "barrier": Filter("Barrier up", lambda row: row.barrier_up),
    "open": Filter(
        "Open", lambda row: row.state == State.OPEN and not row.barrier_up, needs_fresh=True
    ),
    "closed": Filter("Closure ordered", lambda row: row.state == State.CLOSED),
}
"""By the value of the `state` parameter."""
TILES = ("close", "blind", "expected", "inspect")
_HEADLINES = {
    "close": "Close {bridges} now",
    "reopen": "Reopen {bridges}",
    "blind": "{bridges} {are} blind",
    "expected": "{bridges} expected to close",
    "inspect": "{bridges} to inspect now",
    "barrier": "Barrier up at {bridges}",
    "watch": "{bridges} {are} on watch",
}
_URGENT = ("close", "reopen", "blind", "expected", "inspect", "watch")


@dataclass(frozen=True, slots=True)
class Summary:
    """The state of the whole network, whatever is searched for."""

    rows: list[Row]
    """By what must be done, then by river, and then the most urgent first."""
    counts: Mapping[str, int]
    """By the keys of `FILTERS`."""
    closures: Sequence[Alert]
    """Those that await acknowledgement, oldest first."""
    notices: Sequence[Alert]
    """What the gateway has lately said of itself, until it is acknowledged."""

    @classmethod
    def of(
        cls,
        network: Network,
        records: Mapping[str, Mapping[str, Any]],
        waiting: Iterable[Alert],
        notices: Sequence[Alert],
        now: float,
        paced: Callable[[Iterable[Any]], Iterator[Any]] = iter,
    ) -> "Summary":
        """From the assessment records and the closures that await acknowledgement."""
        closures = [alert for alert in waiting if alert.bridge in network.bridges]
        at: dict[str | None, list[Alert]] = defaultdict(list)
        for alert in closures:
            at[alert.bridge].append(alert)
        ranks: dict[Situation, int] = {}
        examples: dict[Situation, Row] = {}
        sizes: Counter[Situation] = Counter()
        runs: dict[tuple[int, str], list[Row]] = defaultdict(list)
        for id in paced(network.bridges):
            row = Row.of(network, id, records.get(id), now, at.get(id, ()))
            if (situation := row.situation) not in ranks:
                examples[situation], ranks[situation] = row, row.rank
            sizes[situation] += 1
            runs[ranks[situation], row.river.name].append(row)
        every_row = paced(chain.from_iterable(runs.values()))
        urgencies = {row.bridge.id: row.urgency() for row in every_row}
        # Run by run, since decisions cannot go on during a sort.
        for run in runs.values():
            run.sort(key=lambda row: urgencies[row.bridge.id])
        # Within a rank, each river takes the place of its most urgent bridge.
        order = sorted(runs, key=lambda key: (key[0], urgencies[runs[key][0].bridge.id]))
        rows = [row for key in order for row in runs[key]]
        counts = {
            key: sum(sizes[situation] for situation, row in examples.items() if each.holds(row))
            for key, each in FILTERS.items()
        }
        return cls(rows, counts, closures, notices)

    @property
    def lead(self) -> str:
        """The key of the list that the headline counts, or blank if all is well."""
        return next((key for key in _HEADLINES if self.counts[key]), "")

    @property
    def headline(self) -> str:
        """The one thing to know."""
        if not self.lead:
            return "All bridges are open"
        count = self.counts[self.lead]
        are = "is" if count == 1 else "are"
        return _HEADLINES[self.lead].format(bridges=count_of(count, "bridge"), are=are)

    @property
    def subheading(self) -> str:
        """What is said under the headline while no closure awaits acknowledgement."""
        if self.counts["close"]:
            return "Acknowledged, but no barrier is reported."
        if self.counts["blind"]:
            return "Get someone to look at the water."
        return "No bridge needs closing now."


@dataclass(frozen=True, slots=True)
class Listing:
    """One page of the bridges that match a search."""

    rows: Sequence[Row]
    search: str
    state: str
    page: int
    pages: int
    held: Sequence[str]
    """The ids of the rows, for the next update to keep in their places."""
    outdated: bool
    """Whether a new look at this page would list other bridges, or in another order."""
    elsewhere: Mapping[str, int]
    """How many bridges that need attention are not on this page, by the keys of `FILTERS`."""

    @classmethod
    def of(cls, view: Summary, query: Mapping[str, str]) -> "Listing":
        """From an address's parameters. One that makes no sense is ignored."""
        search = query.get("q", "").strip()[:MAX_SEARCH]
        state = query.get("state", "")
        state = state if state in FILTERS else ""
        words = search.casefold().split()
        listed = filter(FILTERS[state].holds, view.rows) if state else view.rows
        found = [row for row in listed if not words or _matches(row, words)]
        pages = max(1, math.ceil(len(found) / PAGE_SIZE))
        number = query.get("page", "")[:9]
        page = min(max(int(number), 1), pages) if number.isdecimal() else 1
        wanted = [row.bridge.id for row in found[(page - 1) * PAGE_SIZE : page * PAGE_SIZE]]
        held = list(dict.fromkeys([*query.get("rows", "").split(), *wanted]))[:PAGE_SIZE]
        by_id = {row.bridge.id: row for row in view.rows}
        # If a bridge has left the network, the rest cannot keep their places, so none is shown.
        rows = [by_id[id] for id in held] if all(id in by_id for id in held) else []
        hidden = {key: view.counts[key] - sum(map(FILTERS[key].holds, rows)) for key in _URGENT}
        elsewhere = {key: count for key, count in hidden.items() if count}
        return cls(rows, search, state, page, pages, held, held != wanted, elsewhere)

    @property
    def groups(self) -> list[list[Row]]:
        """The rows, in runs of one river."""
        return [list(run) for _, run in groupby(self.rows, lambda row: row.river.name)]

    def link(self, page: int | None = None, **more: str) -> str:
        """This search again, at this page or another."""
        page = page or self.page
        query = {"q": self.search, "state": self.state, "page": str(page) * (page > 1), **more}
        return f"/?{urlencode({key: text for key, text in query.items() if text})}".rstrip("?")


def _matches(row: Row, words: Sequence[str]) -> bool:
    bridge = row.bridge
    names = f"{bridge.name} {bridge.id} {row.river.name} {bridge.plan.road or ''}".casefold()
    return all(word in names for word in words)


def _notices(backend: Backend) -> list[Alert]:
    return [
        entry.alert
        for entry in backend.alerts()
        if entry.alert.kind == AlertKind.SYSTEM
        and entry.alert.time > backend.now() - _DAY
        and not entry.acknowledged_by
    ]


def page(backend: Backend, request: Request) -> Response:
    """The overview. It reads the journal, so it runs off the event loop."""
    latest = backend.overview()
    network = latest.network
    closures = [entry.alert for entry in backend.unacknowledged()]
    notices, now = _notices(backend), backend.now()
    view = Summary.of(network, latest.records, closures, notices, now, backend.paced)
    listing = Listing.of(view, request.query_params)
    deliveries = backend.deliveries([row.waiting[-1].id for row in listing.rows if row.waiting])
    shared = live(backend, request, network.rivers[0])
    shared.update(here=listing.link(), updates=listing.link(rows=" ".join(listing.held)))
    response = render(
        request,
        "overview.html",
        view=view,
        listing=listing,
        network=network,
        filters=FILTERS,
        tiles=TILES,
        ticked=request.query_params.get("tick") == "all",
        told={id: delivery_summary(records) for id, records in deliveries.items()},
        faults={id: it.health for id, it in backend.sensors().items() if it.health != "good"},
        **shared,
    )
    view.rows.clear()  # see `render`
    return response


def messages_page(backend: Backend, request: Request) -> Response:
    """What the gateway has said of itself. It does not update, so its buttons stay put."""
    notices, network = _notices(backend), backend.network
    return render(
        request,
        "messages.html",
        notices=notices,
        network=network,
        river=network.rivers[0],
        deliveries=backend.deliveries([alert.id for alert in notices]),
        here="/messages",
    )
