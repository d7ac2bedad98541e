"""The map page. It carries every located bridge as JSON, which `map.js` draws."""

import json
from collections import Counter
from dataclasses import dataclass
from datetime import datetime
from itertools import chain
from operator import attrgetter
from typing import Any
from urllib.parse import urlsplit

from starlette.requests import Request
from starlette.responses import Response

from scourwatch.console.auth.middleware import content_security_policy
from scourwatch.console.backend import Backend
from scourwatch.console.pages.rendering import live, render
from scourwatch.console.pages.rows import Row
from scourwatch.reports.figures import standing_symbol

SYMBOLS = ("unsafe", "closed", "blind", "reopen", "inspect", "barrier", "watch", "expected", "open")
"""The most urgent first, which is drawn on top."""


@dataclass(frozen=True, slots=True)
class Tiles:
    """A background map: its address with {z}, {x} and {y}, and its credit in plain text."""

    url: str
    attribution: str

    @property
    def origin(self) -> str:
        """The one other host from which the page may load images."""
        parts = urlsplit(self.url)
        return f"{parts.scheme}://{parts.netloc}"


def page(backend: Backend, tiles: Tiles | None, request: Request) -> Response:
    """Every bridge that has a place, and a list of those that have none."""
    overview, now = backend.overview(), backend.now()
    network = overview.network
    by_symbol: dict[str, list[Row]] = {symbol: [] for symbol in SYMBOLS}
    for bridge in backend.paced(sorted(network.bridges.values(), key=attrgetter("name"))):
        row = Row.of(network, bridge.id, overview.records.get(bridge.id), now)
        by_symbol[_symbol(row)].append(row)
    rows = list(chain.from_iterable(by_symbol.values()))
    located = [row for row in rows if row.bridge.plan.latitude is not None]
    unlocated = [row for row in rows if row.bridge.plan.latitude is None]
    response = render(
        request,
        "map.html",
        **live(backend, request, network.rivers[0]),
        tiles=tiles,
        symbols=SYMBOLS,
        counts=Counter(map(_symbol, located)),
        located=json.dumps([*map(_point, backend.paced(located))], separators=(",", ":")),
        unlocated=unlocated,
    )
    unlocated.clear()  # see `render`
    if tiles:
        response.headers["Content-Security-Policy"] = content_security_policy(tiles.origin)
    return response


def _symbol(row: Row) -> str:
    symbol = standing_symbol(row.record)
    return "expected" if symbol == "open" and row.expected else symbol


def _point(row: Row) -> dict[str, Any]:
    plan, barrier = row.bridge.plan, row.record.get("barrier")
    facts = [f"Water {row.local.level(row.level, row.bridge)}, marker {row.level_text(row.marker)}"]
    if row.closed or barrier == "up":
        facts.append(f"Barrier {barrier or 'not reported'}")
    if not row.closed and (expected := row.record.get("forecast_close_time")):
        when = datetime.fromisoformat(expected).astimezone(row.river.timezone)
        facts.append(f"Closure expected {when:%a %H:%M %Z}")
    if row.announced:
        facts.append(row.announced)
    if row.closed and plan.detour:
        facts.append(f"Detour: {plan.detour}")
    return {
        "path": row.path,
        "name": row.bridge.name,
        "at": (plan.latitude, plan.longitude),
        "symbol": _symbol(row),
        "where": ", ".join(filter(None, (plan.road, row.river.name))),
        "facts": facts,
    }
