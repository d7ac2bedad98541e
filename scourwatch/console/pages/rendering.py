"""The templates, and the values and wording that pages share."""

from datetime import datetime
from functools import cache
from typing import TYPE_CHECKING, Any
from urllib.parse import quote

from starlette.requests import Request
from starlette.responses import HTMLResponse

from scourwatch.console.auth import context as access
from scourwatch.console.backend import Backend
from scourwatch.console.pages.deliveries import delivery_words
from scourwatch.console.pages.rows import bridge_path
from scourwatch.monitor.records import Alert, AlertKind
from scourwatch.network.model import Bridge, River
from scourwatch.reports import figures
from scourwatch.reports.standing import needs_barrier

if TYPE_CHECKING:
    from jinja2 import Environment

SECTIONS = (
    ("/", "Bridges"),
    ("/map", "Map"),
    ("/inspections", "Inspections"),
    ("/report", "Report"),
)


@cache
def _templates() -> "Environment":
    from jinja2 import Environment, PackageLoader

    templates = Environment(
        loader=PackageLoader(__package__),
        autoescape=True,
        auto_reload=False,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    templates.filters["count_of"] = count_of
    templates.globals.update(
        alert_reason=alert_reason,
        alert_title=alert_title,
        badge=figures.badge,
        legend_badge=figures.legend_badge,
        bridge_path=bridge_path,
        delivery_words=delivery_words,
        local_format=figures.LocalFormat.of,
        sections=SECTIONS,
        standing_badge=figures.standing_badge,
        standing_words=figures.standing_words,
        health_words=figures.health_words,
        scripts=figures.SCRIPTS,
        stylesheets=figures.STYLESHEETS,
    )
    return templates


def here(request: Request) -> str:
    """The path and query that were asked for."""
    query = request.scope["query_string"].decode("latin-1")
    return quote(request.scope["path"]) + (f"?{query}" if query else "")


def render(request: Request, template: str, status: int = 200, **values: Any) -> HTMLResponse:
    """A page, with who is signed in.

    Jinja's macros keep `values` in a reference cycle, which a large network seldom searches for.
    So a caller should afterwards empty any list that has an item for every bridge.
    """
    signed_in = {"operator": access.operator(request), "csrf": access.csrf_token(request)}
    shared = signed_in | {"section": request.scope["path"]}
    return HTMLResponse(_templates().get_template(template).render(shared | values), status)


def problem(request: Request, status: int, heading: str, words: str) -> HTMLResponse:
    """A page that says what went wrong, and leads back to the overview."""
    return render(request, "problem.html", status, heading=heading, problem=sentence(words))


def sentence(words: str) -> str:
    """An error's words as a sentence."""
    return words[:1].upper() + words[1:] + ("" if words.endswith(".") else ".")


def live(backend: Backend, request: Request, river: River) -> dict[str, Any]:
    """What a page needs to update itself, and to say when it cannot be trusted."""
    condition, trouble = backend.condition(), None
    if not condition.healthy:
        trouble = "scourwatch has stopped deciding."
    elif not condition.broker_connected:
        trouble = "scourwatch has lost its broker, so no readings are arriving from it."
    return {
        "here": here(request),
        "updates": here(request),
        "updated": f"{datetime.fromtimestamp(backend.now(), river.timezone):%H:%M:%S %Z}",
        "trouble": trouble,
        "recording": condition.recording,
    }


def count_to_close(backend: Backend, besides: str) -> int:
    """How many bridges must be closed now, or 0 if this is the only one."""
    bridges = {id for id, record in backend.overview().records.items() if needs_barrier(record)}
    return len(bridges) if bridges - {besides} else 0


def no_such_bridge(request: Request) -> HTMLResponse:
    """The answer to an old or mistyped link."""
    words = "No bridge has this address. The network file may have changed."
    return problem(request, 404, "No such bridge", words)


def count_of(count: int, noun: str) -> str:
    """Such as "1 bridge" or "2,000 bridges"."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def alert_title(alert: Alert, bridge: Bridge | None) -> str:
    """What to do about an alert, in a few words."""
    if alert.kind == AlertKind.CLOSE and bridge:
        return f"Close {bridge.name}"
    return "Message from the gateway"


def alert_reason(alert: Alert, bridge: Bridge | None) -> str:
    """An alert's message, less what its title has said."""
    return alert.message.removeprefix(f"CLOSE {bridge.name}. ") if bridge else alert.message
