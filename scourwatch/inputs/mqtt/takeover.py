"""Two clients under one id: how that is noticed, and how readings are got in spite of it."""

import logging
import math
import secrets
import threading
import time
from collections import OrderedDict
from collections.abc import Sequence
from typing import Any

from paho.mqtt.client import Client, ConnectFlags
from paho.mqtt.reasoncodes import ReasonCode

from scourwatch.inputs.mqtt.address import BrokerAddress
from scourwatch.inputs.mqtt.burst_client import Packet, client_for
from scourwatch.inputs.mqtt.deliveries import BrokerMessage, Receipt, Receiver, digest_of
from scourwatch.inputs.mqtt.subscriptions import Subscriptions

log = logging.getLogger(__name__)

SHORT_S = 15.0
"""Another daemon takes the session back within 10 s."""
SHORT_CONNECTIONS = 3
SUSPECTED_FOR_S = 2 * SHORT_S
"""How long after one cut a rival may still show itself."""
OVER_AFTER_S = 600.0
PAIRED_WITHIN_S = 10.0
"""The two copies of a message come no further apart than this."""


class TakeoverDetector:
    """A test for a rival: connections that are made at once and work, but are soon cut.

    MQTT 3.1.1 cannot say that a session was taken over, and Mosquitto 2.0.11 does not on MQTT 5.
    """

    def __init__(self) -> None:
        self._connected_at = self._taken_at = self._cut_at = -math.inf
        self._short = 0

    def connected(self) -> None:
        """Note that a connection has been accepted."""
        self._connected_at = time.monotonic()

    def explained(self) -> None:
        """Note that a drop has another cause, such as that the broker itself was away."""
        self._short = 0

    def dropped(self, certain: bool) -> bool:
        """Note that a working connection was cut. True if that is the first sign of a takeover."""
        self._cut_at = now = time.monotonic()
        self._short = self._short + 1 if now - self._connected_at < SHORT_S else 0
        if not certain and self._short < SHORT_CONNECTIONS:
            return False
        news, self._taken_at = self.is_over(), now
        return news

    def is_over(self) -> bool:
        """Whether the session has been left alone for a good while."""
        return time.monotonic() - self._taken_at > OVER_AFTER_S

    def is_suspected(self) -> bool:
        """Whether there is a rival, or a cut so recent that there may be."""
        return not self.is_over() or time.monotonic() - self._cut_at < SUSPECTED_FOR_S


class SecondSession:
    """A session under a made-up id, which gets every reading while the first is fought over.

    The first is kept, so a wrong guess costs nothing. This one is at QoS 0, so that the broker
    queues nothing for it once it has gone.
    """

    def __init__(
        self,
        address: BrokerAddress,
        topics: Sequence[str],
        receive: Receiver,
        detector: TakeoverDetector,
    ) -> None:
        self._address = address
        self._topics = topics
        self._receive = receive
        self._detector = detector
        self._client_id = f"scourwatch-{secrets.token_hex(6)}"
        self._has_session = self._shares_session = False
        self._subscriptions: Subscriptions | None = None
        self._thread: threading.Thread | None = None
        self._ending = threading.Event()
        self._listening = False
        self._unpaired: OrderedDict[bytes, tuple[int, float]] = OrderedDict()
        """By digest: how many more copies this session has had than the first, and when."""
        self._lock = threading.Lock()

    def start(self) -> None:
        """Open it, until it is no longer needed. It may be open already."""
        if self._shares_session or (self._thread and self._thread.is_alive()):
            return
        self._ending.clear()
        self._thread = threading.Thread(target=self._run, name="second session", daemon=True)
        self._thread.start()

    def stop(self) -> None:
        """Close it, if it is open."""
        self._ending.set()
        if self._thread:
            self._thread.join()

    def set_topics(self, topics: Sequence[str]) -> None:
        """Listen to these from now on."""
        self._topics = topics
        if subscriptions := self._subscriptions:
            subscriptions.change(topics)

    def mark_copies(self, messages: Sequence[BrokerMessage]) -> None:
        """Mark those messages of the first session that have already come by this one."""
        if self._listening:
            with self._lock:
                for message in messages:
                    message.receipt.copy = self._is_second_copy(message.receipt.digest, -1)

    def _run(self) -> None:
        client = client_for(self._address, self._client_id, self._take)
        subscriptions = self._subscriptions = Subscriptions(client, self._topics, qos=0)

        def on_connect(_: Client, __: Any, flags: ConnectFlags, why: ReasonCode, ___: Any) -> None:
            # A new id has no session, unless the broker puts the login in its place. That is why
            # this is no clean session: it would wipe the readings that wait.
            self._shares_session = flags.session_present and not self._has_session
            if why.is_failure or self._shares_session:
                log.warning("The broker allows this login no second session.")
                self._ending.set()
                client.disconnect()
            else:
                self._listening = self._has_session = True
                subscriptions.renew()

        def on_lost(*_: Any) -> None:
            # On a mere suspicion it tries once, so that it can never become the rival itself.
            if self._detector.is_over():
                self._ending.set()
                client.disconnect()

        client.on_connect = on_connect
        client.on_connect_fail = client.on_disconnect = on_lost
        client.on_subscribe = lambda *_: log.info("Listening on a second session too.")
        client.suppress_exceptions = True
        client.reconnect_delay_set(1, 10)
        client.start(self._address)
        while not self._ending.wait(1) and self._detector.is_suspected():
            pass
        if self._listening:
            subscriptions.change(())
        client.disconnect()
        client.loop_stop()
        self._listening, self._subscriptions = False, None
        with self._lock:
            self._unpaired.clear()

    def _take(self, packets: Sequence[Packet]) -> None:
        if self._listening:
            # Queued under the lock, so that the other copy's receipt cannot go before it.
            with self._lock:
                self._receive(
                    [
                        BrokerMessage(topic, payload, retained, Receipt())
                        for topic, payload, retained, mid, _ in packets
                        if not (mid or self._is_second_copy(digest_of(topic, payload), 1))
                    ]
                )

    def _is_second_copy(self, digest: bytes, side: int) -> bool:
        now = time.monotonic()
        while self._unpaired and now - next(iter(self._unpaired.values()))[1] > PAIRED_WITHIN_S:
            self._unpaired.popitem(last=False)
        lead, _ = self._unpaired.pop(digest, (0, now))
        if lead + side:
            self._unpaired[digest] = lead + side, now
        return lead * side < 0
