"""What follows a commit: acknowledgements, alerts on their way, and assessments published."""

import logging
import secrets
import threading
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from typing import NamedTuple

from scourwatch.daemon.delivery.dispatcher import Dispatcher
from scourwatch.daemon.pipeline.batch_writer import Batch
from scourwatch.inputs.mqtt.link import BrokerLink, Receipt
from scourwatch.journal.database import Database
from scourwatch.journal.status_table import stored_assessments
from scourwatch.journal.writes import SetFact
from scourwatch.network.model import Network
from scourwatch.reports.status import Overview

log = logging.getLogger(__name__)

BRIDGES_TOPIC = "scourwatch/bridges/"


class Publisher:
    """The last stage of a batch, which passes its results on. It waits for no other party."""

    def __init__(
        self, database: Database, link: "Link", dispatcher: Dispatcher, cache: "AssessmentCache"
    ) -> None:
        self._link = link
        self._dispatcher = dispatcher
        self._cache = cache
        self._bridges_ever = set(database.get("bridges ever", ()))
        # An empty message clears the topic, so a bridge that was dropped does not stay open.
        self._retained = dict.fromkeys(sorted(self._bridges_ever), "")
        self._lock = threading.RLock()

    def publish(self, batch: Batch, network: Network, receipts: Sequence[Receipt] = ()) -> None:
        """Pass on a batch whose transaction has ended, and acknowledge its messages."""
        if not batch.recorded:
            self._dispatcher.send_unrecorded(batch.alerts)
        elif batch.alerts or batch.records:
            self._dispatcher.wake(bool(batch.alerts))
        # Even if it was not recorded: a broker sends no more until it has its acknowledgements.
        self._link.acknowledge(receipts)
        self._cache.update(network, batch.records)
        self._retain(batch.records)
        for alert in batch.alerts:
            log.info("Alert %s: %s", alert.id, alert.message)

    def remember_bridges(self, network: Network) -> SetFact:
        """The write that lets a later run clear the topic of any of these that is removed."""
        self._bridges_ever.update(network.bridges)
        return SetFact("bridges ever", sorted(self._bridges_ever))

    def clear_removed(self, network: Network) -> None:
        """Clear the topic of every bridge that there has been, and that this network lacks."""
        self._retain(dict.fromkeys(sorted(self._bridges_ever - network.bridges.keys()), ""))

    def publish_again(self) -> None:
        """Replace whatever the broker has retained. Any thread may call this."""
        with self._lock:
            bridges = list(self._retained)
        for bridge in bridges:
            # One at a time, so that no decision waits for a whole fleet to be published.
            with self._lock:
                self._retain({bridge: self._retained[bridge]})

    def _retain(self, records: Mapping[str, str]) -> None:
        # A message that is lost does not matter: all are published again on every connection.
        with self._lock, suppress(ConnectionError):
            self._retained.update(records)
            for bridge, record in records.items():
                self._link.publish(BRIDGES_TOPIC + bridge, record, retain=True, wait=None)


class _Version(NamedTuple):
    """The cache's contents after one update."""

    number: int
    network: Network
    texts: Mapping[str, str]


class AssessmentCache:
    """The latest assessments, for any thread. An update replaces them whole, so needs no lock."""

    def __init__(self, network: Network) -> None:
        self._run = secrets.token_hex(4)
        self._version = _Version(0, network, {})
        self._read = (self._version, Overview("", network, {}))

    @property
    def network(self) -> Network:
        """The network of the latest update."""
        return self._version.network

    def update(self, network: Network, texts: Mapping[str, str]) -> None:
        """Take these bridges' JSON assessments. A new network comes with all of its own."""
        last = self._version
        if texts:
            kept = last.texts if network is last.network else {}
            self._version = _Version(last.number + 1, network, {**kept, **texts})

    def overview(self) -> Overview:
        """Every bridge. Only those that have changed since the last call are parsed."""
        version, (seen, overview) = self._version, self._read
        if version is not seen:
            texts, known = version.texts, overview.records
            changed = [id for id in version.network.bridges if seen.texts.get(id) is not texts[id]]
            parsed = stored_assessments([texts[id] for id in changed])
            new = dict(zip(changed, parsed, strict=True))
            records = {id: new.get(id) or known[id] for id in version.network.bridges}
            overview = Overview(f"{self._run}-{version.number}", version.network, records)
            self._read = (version, overview)
        return overview


class NoBroker:
    """A stand-in for the broker link, on a gateway that has only feeds. It is never online."""

    def __init__(self) -> None:
        self.online = threading.Event()
        self.tried = threading.Event()
        self.tried.set()
        self.trouble: str | None = None

    def start(self) -> None:
        """There is nothing to connect to."""

    def stop(self) -> None:
        """There is nothing to hang up."""

    def is_alive(self) -> bool:
        """It has no thread that could die."""
        return True

    def set_topics(self, topics: Sequence[str]) -> None:
        """There is nothing to subscribe to."""

    def acknowledge(self, receipts: Iterable[object]) -> None:
        """There is nothing to acknowledge."""

    def publish(self, topic: str, payload: str, *, retain: bool, wait: float | None) -> None:
        """Discard it, so that no alert waits for a broker for ever."""


Link = BrokerLink | NoBroker


def broker_well(link: Link) -> bool:
    """Whether the broker is connected, or none is wanted."""
    return isinstance(link, NoBroker) or link.online.is_set()
