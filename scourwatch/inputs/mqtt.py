"""The connection to the broker: a persistent session, with messages acknowledged by hand."""

import logging
import socket
import threading
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import partial
from typing import Any
from urllib.parse import unquote, urlsplit

from paho.mqtt.client import Client, MQTTMessage
from paho.mqtt.enums import CallbackAPIVersion
from paho.mqtt.reasoncodes import ReasonCode

from scourwatch.errors import InputError

log = logging.getLogger(__name__)

STATUS_TOPIC = "scourwatch/status"
PORTS = {"mqtt": 1883, "mqtts": 8883}
KEEPALIVE_S = 30

Receiver = Callable[[str, bytes, bool, Callable[[], None]], None]
"""Takes a topic, a payload, whether it was retained, and the call that acknowledges it."""


class BrokerAddress:
    """A checked broker URL. It prints without its password."""

    def __init__(self, url: str) -> None:
        try:
            parts = urlsplit(url)
            self.port = parts.port or PORTS[parts.scheme]
            self.host = parts.hostname or ""
            if parts.scheme not in PORTS or not self.host.encode("idna") or parts.path.strip("/"):
                raise ValueError(parts.scheme)
        except (ValueError, KeyError):
            raise InputError(
                "--mqtt: not a broker's address; write mqtt://HOST:PORT, "
                "or mqtts://USER:PASSWORD@HOST:PORT with any punctuation percent-encoded"
            ) from None
        self.tls = parts.scheme == "mqtts"
        self.user = parts.username and unquote(parts.username)
        self.password = parts.password and unquote(parts.password)

    def __str__(self) -> str:
        return f"{self.host}:{self.port}"


class BrokerLink:
    """Connects in the background, and keeps trying for ever. Callbacks run on its own thread."""

    def __init__(
        self,
        address: BrokerAddress,
        client_id: str,
        topics: Sequence[str],
        receive: Receiver,
        changed: Callable[[bool], None],
    ) -> None:
        self.online = threading.Event()
        self.tried = threading.Event()
        """Set once the first attempt to connect and subscribe has ended, either way."""
        self._address = address
        self._topics = topics
        self._receive = receive
        self._changed = changed
        self._connection = 0
        self._connection_lock = threading.Lock()
        self._complained = False
        client = self._client = Client(
            CallbackAPIVersion.VERSION2, client_id, clean_session=False, manual_ack=True
        )
        if address.user:
            client.username_pw_set(address.user, address.password)
        if address.tls:
            client.tls_set()
        client.will_set(STATUS_TOPIC, "offline", qos=1, retain=True)
        client.reconnect_delay_set(1, 10)
        client.on_connect = self._on_connect
        client.on_connect_fail = lambda *_: self._complain("cannot be reached")
        client.on_subscribe = self._on_subscribe
        client.on_disconnect = self._on_disconnect
        client.on_message = self._on_message

    def start(self) -> None:
        """Begin connecting."""
        self._client.connect_async(self._address.host, self._address.port, KEEPALIVE_S)
        self._client.loop_start()

    def stop(self) -> None:
        """Say `offline`, since a clean disconnection sends no will, and hang up."""
        self._complained = True
        with suppress(ConnectionError):
            self.publish(STATUS_TOPIC, "offline", retain=True, wait=2)
        self._client.disconnect()
        self._client.loop_stop()

    def is_alive(self) -> bool:
        """Whether the network thread lives. paho has no public way to ask."""
        thread = self._client._thread
        return thread is not None and thread.is_alive()

    def publish(self, topic: str, payload: str, *, retain: bool, wait: float | None) -> None:
        """Publish at QoS 1 and wait for the broker's receipt, or with no wait at QoS 0."""
        if not self._client.is_connected():
            raise ConnectionError("not connected to the broker")
        sent = self._client.publish(topic, payload, qos=0 if wait is None else 1, retain=retain)
        if wait is not None:
            with suppress(RuntimeError, ValueError):
                sent.wait_for_publish(wait)
                if sent.is_published():
                    return
            raise ConnectionError("the broker gave no receipt")

    def _on_connect(self, client: Client, _: Any, __: Any, reason: ReasonCode, ___: Any) -> None:
        if reason.is_failure:
            self._complain(f"refused the connection ({reason})")
            return
        # Otherwise an alert can wait 40 ms behind the acknowledgement that went before it.
        if isinstance(stream := client.socket(), socket.socket):
            stream.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        # Every time: the broker may have lost the session.
        client.subscribe([(topic, 1) for topic in self._topics])

    def _on_subscribe(
        self, client: Client, _: Any, __: int, reasons: list[ReasonCode], ___: Any
    ) -> None:
        if any(reason.is_failure for reason in reasons):
            log.error("The broker refused the subscription; check its access rules.")
        else:
            log.info("Subscribed to the broker at %s.", self._address)
            self._complained = False
            self.online.set()
            self._changed(True)
            client.publish(STATUS_TOPIC, "online", qos=1, retain=True)
        self.tried.set()

    def _on_disconnect(self, *_: Any) -> None:
        with self._connection_lock:
            self._connection += 1
        self._complain("has dropped the connection")
        if self.online.is_set():
            self.online.clear()
            self._changed(False)

    def _on_message(self, _: Client, __: Any, message: MQTTMessage) -> None:
        acknowledge = partial(self._acknowledge, self._connection, message.mid, message.qos)
        self._receive(message.topic, bytes(message.payload), bool(message.retain), acknowledge)

    def _acknowledge(self, connection: int, mid: int, qos: int) -> None:
        # On a later connection the same number may mean a message that is not yet stored.
        with self._connection_lock:
            if connection == self._connection:
                self._client.ack(mid, qos)

    def _complain(self, what: str) -> None:
        if not self._complained:
            log.warning("The broker at %s %s; trying again until it answers.", self._address, what)
        self._complained = True
        self.tried.set()
