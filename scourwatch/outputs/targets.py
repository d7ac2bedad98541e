"""The places to which alerts are delivered: MQTT, and anything that apprise can reach."""

import hashlib
import json
import logging
from typing import Protocol

from scourwatch.errors import InputError
from scourwatch.monitor.records import Alert

ALERTS_TOPIC = "scourwatch/alerts"
RECEIPT_WAIT_S = 10
TITLE_LETTERS = 80
SEVERITY = {"close": "failure", "open": "success", "inspect": "info"}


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
    """One --notify address."""

    def __init__(self, url: str, number: int) -> None:
        import apprise

        # Its warnings can quote addresses and replies, and those can hold tokens.
        logging.getLogger("apprise").setLevel(logging.CRITICAL + 1)
        self._apprise = apprise.Apprise()
        service = apprise.Apprise.instantiate(url)
        if service is None or not self._apprise.add(service):
            raise InputError(
                f"--notify: address {number} is not one that apprise knows; write it as in "
                "mailtos://USER:PASSWORD@example.org or json://HOST:PORT/PATH"
            )
        self.key = "notify " + hashlib.sha256(url.encode()).hexdigest()[:16]
        self.label = f"notify address {number} ({service.service_name})"

    def deliver(self, alert: Alert) -> None:
        """Send the message as plain text, with its first sentence as the title."""
        title = " ".join(alert.message.split()).partition(". ")[0][:TITLE_LETTERS]
        taken = self._apprise.notify(
            body=alert.message,
            title=title,
            notify_type=SEVERITY.get(alert.kind, "warning"),
            body_format="text",
        )
        if not taken:
            raise ConnectionError("it could not be reached, or refused the message")
