"""The places to which alerts are delivered: MQTT, and anything that apprise can reach."""

import hashlib
import json
import logging
from typing import Protocol

from scourwatch.errors import InputError
from scourwatch.monitor.records import Alert
from scourwatch.outputs.deadline import Deadline

ALERTS_TOPIC = "scourwatch/alerts"
RECEIPT_WAIT_S = 10
NOTIFY_WAIT_S = 30
TITLE_LETTERS = 80
SEVERITY = {"close": "failure", "open": "success", "inspect": "info"}


def silence_libraries() -> None:
    """Their warnings can quote addresses and replies, and those can hold tokens."""
    for name in ("apprise", "urllib3"):
        logging.getLogger(name).setLevel(logging.CRITICAL + 1)


class Target(Protocol):
    """Somewhere that takes alerts."""

    key: str
    """The name of its queue in the journal."""
    label: str
    """Its name for people. Like the key, it holds no secret."""

    def deliver(self, alert: Alert) -> None:
        """Return once the alert has been taken, or raise ConnectionError."""


class Publisher(Protocol):
    """A connection to a broker."""

    def publish(self, topic: str, payload: str, *, retain: bool, wait: float | None) -> None:
        """Publish, or raise ConnectionError."""


class MqttTarget:
    """Alert records on the broker."""

    key = "mqtt"
    label = "MQTT"

    def __init__(self, publisher: Publisher) -> None:
        self._publisher = publisher

    def deliver(self, alert: Alert) -> None:
        """Publish the alert's record, and wait for the broker's receipt."""
        record = json.dumps(alert.record())
        self._publisher.publish(ALERTS_TOPIC, record, retain=False, wait=RECEIPT_WAIT_S)


class AppriseTarget:
    """One address of a person or a team."""

    def __init__(self, url: str, name: str) -> None:
        """`name` says where the address was set, as in "notify address 2"."""
        import apprise

        silence_libraries()
        self._apprise = apprise.Apprise()
        try:
            service = apprise.Apprise.instantiate(url)
        except Exception:
            service = None
        if service is None or not self._apprise.add(service):
            raise InputError(
                f"{name} is not one that apprise knows; write it as in "
                "mailtos://USER:PASSWORD@example.org or json://HOST:PORT/PATH"
            )
        self.key = "notify " + hashlib.sha256(url.encode(errors="replace")).hexdigest()[:16]
        self.label = f"{name} ({service.service_name})"
        self._deadline = Deadline(NOTIFY_WAIT_S)

    def deliver(self, alert: Alert) -> None:
        """Send the message as plain text, with its first sentence as the title."""
        if not self._deadline.run(lambda: self._send(alert)):
            raise ConnectionError("it could not be reached, or refused the message")

    def _send(self, alert: Alert) -> bool:
        title = " ".join(alert.message.split()).partition(". ")[0][:TITLE_LETTERS]
        severity = SEVERITY.get(alert.kind, "warning")
        try:
            return bool(
                self._apprise.notify(
                    body=alert.message, title=title, notify_type=severity, body_format="text"
                )
            )
        except Exception:
            return False
