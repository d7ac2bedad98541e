"""Apprise's real plugins, with their requests turned to a server that keeps incidents."""

import json
from urllib.parse import unquote, urlsplit

import pytest
import requests

from scourwatch.daemon.delivery.destinations import Destinations
from scourwatch.daemon.settings import Settings, TargetSetting
from scourwatch.monitor.records import Alert, AlertKind
from scourwatch.outputs.notification import Notification
from scourwatch.outputs.targets import apprise_targets
from tests.support.daemon import CHECK_RIVER
from tests.support.recipients import Endpoint

KEY = "0123456789abcdef0123456789abcdef"
# The address; the field that names an incident; the field and value that resolve one.
PAGERS = {
    f"opsgenie://{KEY}/@ann/@bob": ("alias", "closed", True),
    f"jira://{KEY}": ("alias", "closed", True),
    f"splunk://route@{KEY}": ("entity_id", "message_type", "RECOVERY"),
    f"pagerduty://{KEY}@{KEY}": ("dedup_key", "event_action", "resolve"),
    "pagertree://int_0123456789": ("id", "event_type", "resolve"),
    f"signl4://{KEY}": ("X-S4-ExternalID", "X-S4-Status", "resolved"),
    f"squadcast://{KEY}": ("event_id", "status", "resolve"),
    f"ilert://{KEY}": ("alertKey", "eventType", "RESOLVE"),
    f"incidentio://{KEY}/{KEY}": ("deduplication_key", "status", "resolved"),
    f"firehydrant://{KEY}": ("idempotency_key", "status", "CLOSED"),
    "goalert://127.0.0.1/01234567-89ab-cdef-0123-456789abcdef": ("dedup", "action", "close"),
    f"opsimate://{KEY}@127.0.0.1": ("id", "status", "resolved"),
}
every_pager = pytest.mark.parametrize("url", PAGERS, ids=lambda url: url.partition(":")[0])


@pytest.fixture
def received(monkeypatch):
    """The body of each request, every one of which goes to loopback."""
    bodies = []
    request = requests.Session.request

    def to_loopback(session, method, url, **options):
        path = urlsplit(url).path.split("/")
        body = options.get("json") or options["data"]
        body = body if isinstance(body, dict) else json.loads(body)
        if path[-1] == "close" and options["params"] == {"identifierType": "alias"}:
            body |= {"alias": unquote(path[-2]), "closed": True}
        return request(session, method, server.http, json={"message": body})

    monkeypatch.setattr(requests.Session, "request", to_loopback)
    monkeypatch.setattr("scourwatch.outputs.pagers.TEST_OPEN_S", 0)
    with Endpoint() as server:
        server.heard, server.reply = bodies, b'{"requestId": "1"}'
        yield bodies


def still_open(url, received):
    key, field, resolved = PAGERS[url]
    incidents = {}
    for body in received:
        if body.get(field) == resolved:
            incidents.pop(body[key], None)
        else:
            incidents.setdefault(body[key], json.dumps(body))
    return list(incidents.values())


def message(kind, bridge, words):
    return Notification.of(Alert(words, 0, bridge, AlertKind(kind), words))


@every_pager
def test_a_closure_is_one_incident_that_only_its_reopening_resolves(url, received):
    def deliver(*alert):
        (restarted,) = apprise_targets(url, "pager")
        restarted.deliver(message(*alert))

    def count(words):
        return sum(words in each for each in still_open(url, received))

    for bridge in ("upper", "lower", "upper"):
        deliver("close", bridge, f"CLOSE {bridge}")
    others = [(kind, f"news of {kind}") for kind in AlertKind if kind != "close"]
    for kind, words in [*others, ("open", "STAND DOWN upper")]:
        deliver(kind, "upper", words)
        assert count(words) == 1
    assert (count("CLOSE upper"), count("CLOSE lower")) == (1, 1)
    deliver("open", "upper", "REOPEN upper")
    assert (count("CLOSE upper"), count("CLOSE lower"), count("REOPEN upper")) == (0, 1, 1)


@every_pager
def test_a_test_alert_opens_an_incident_and_resolves_it(url, received, command):
    assert command("test-alert", "--notify", url)[0] == 0
    assert "TEST of scourwatch" in still_open(url, received[:1])[0]
    assert still_open(url, received) == []


def test_a_test_alert_says_where_it_cannot_resolve(received, command):
    status, _, said = command("test-alert", "--notify", f"spike://{KEY}")
    assert (status, len(received)) == (0, 1)
    assert "by hand" in said


def test_a_pager_that_takes_only_closures_has_them_resolved_and_hears_nothing_else(received):
    url = f"jira://{KEY}"
    settings = Settings(CHECK_RIVER, target=(TargetSetting(url, kinds=(AlertKind.CLOSE,)),))
    destinations = Destinations(settings)
    for kind, words in (("close", "CLOSE it"), ("open", "REOPEN it"), ("open", "STAND DOWN it")):
        notification = message(kind, "upper", words)
        alert = notification.alerts[0]
        assert destinations.routes[-1].takes(alert.bridge, alert.kind)
        destinations.people[0].deliver(notification)
    assert (len(received), still_open(url, received)) == (2, [])


def test_two_gateways_do_not_share_an_incident(received):
    url = f"splunk://route@{KEY}"
    apprise_targets(url, "pager", "nith")[0].deliver(message("close", "a", "CLOSE a"))
    apprise_targets(url, "pager", "tay")[0].deliver(message("open", "a", "REOPEN a"))
    assert "CLOSE a" in still_open(url, received)[0]
