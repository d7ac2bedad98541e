"""The connection to the broker: a persistent session, with messages acknowledged by hand."""

import logging
import socket
import ssl
import sys
import threading
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from paho.mqtt.client import Client, ConnectFlags, DisconnectFlags
from paho.mqtt.properties import Properties
from paho.mqtt.reasoncodes import ReasonCode

from scourwatch.inputs.mqtt.address import BrokerAddress
from scourwatch.inputs.mqtt.burst_client import Packet, client_for
from scourwatch.inputs.mqtt.deliveries import BrokerMessage, Deliveries, Receipt, Receiver
from scourwatch.inputs.mqtt.subscriptions import FilterRefused, Subscriptions
from scourwatch.inputs.mqtt.takeover import SecondSession, TakeoverDetector
from scourwatch.inputs.mqtt.terms import TermsSearch

__all__ = ["BrokerAddress", "BrokerLink", "BrokerMessage", "Problem", "Receipt", "SessionTakenOver"]

log = logging.getLogger(__name__)

RETRY_S = (1, 10)
"""The shortest and the longest wait between attempts to connect."""
SEARCH_RETRY_S = 0.2


@dataclass(frozen=True, slots=True)
class SessionTakenOver:
    """News that another client is connecting under this link's client id."""

    client_id: str
    certain: bool
    """Whether the broker said so. Otherwise it is inferred from how the connections end."""


Problem = FilterRefused | SessionTakenOver


class BrokerLink:
    """The connection to the broker, which is retried for ever. Callbacks run on its own thread."""

    def __init__(
        self,
        address: BrokerAddress,
        client_id: str,
        topics: Sequence[str],
        receive: Receiver,
        changed: Callable[[bool], None],
        gateway: str | None = None,
        report: Callable[[Problem], None] = lambda _: None,
        new_session: Callable[[], None] = lambda: None,
    ) -> None:
        # One topic or the other: a connection has one will, and a topic without it could lie.
        self._status = f"scourwatch/gateways/{gateway}/status" if gateway else "scourwatch/status"
        self.online = threading.Event()
        self.tried = threading.Event()
        """Set once the first attempt to connect and subscribe has ended, either way."""
        self.trouble: str | None = None
        """Why it is not online, in words that follow "The broker"."""
        self._address = address
        self._client_id = client_id
        self._receive = receive
        self._changed = changed
        self._report = report
        self._new_session = new_session
        self._warned: set[str] = set()
        self._had_session = self._stopping = False
        self._accepted = self._refused = self._settled = self._hung_up = False
        self._status_mid: int | None = None
        self._refusals: dict[int, ReasonCode] = {}
        client = self._client = client_for(address, client_id, self._guarded(self._on_packets))
        self._deliveries = Deliveries(client.ack_all)
        self._subscriptions = Subscriptions(client, topics)
        self._terms = TermsSearch()
        self._takeover = TakeoverDetector()
        self._second = SecondSession(address, topics, receive, self._takeover)
        self._hurrying = False
        client.reconnect_delay_set(*RETRY_S)
        self._apply_terms()
        client.on_connect = self._guarded(self._on_connect)
        client.on_connect_fail = self._guarded(self._on_connect_fail)
        client.on_subscribe = self._guarded(self._on_subscribe)
        client.on_puback = self._guarded(self._on_puback)
        client.on_disconnect = self._guarded(self._on_disconnect)

    def start(self) -> None:
        """Begin connecting."""
        self._client.start(self._address)

    def stop(self) -> None:
        """Say `offline`, since a clean disconnection sends no will, and hang up."""
        self._stopping = True
        with suppress(ConnectionError):
            self.publish(self._status, "offline", retain=True, wait=2)
        self._client.disconnect()
        self._client.loop_stop()
        self._second.stop()

    def is_alive(self) -> bool:
        """Whether the network thread lives. paho has no public way to ask."""
        thread = self._client._thread
        return thread is not None and thread.is_alive()

    def set_topics(self, topics: Sequence[str]) -> None:
        """Listen to these from now on, or from the next connection. Any thread may call this."""
        self._subscriptions.change(topics)
        self._second.set_topics(topics)

    def publish(self, topic: str, payload: str, *, retain: bool, wait: float | None) -> None:
        """Publish at QoS 1 and wait for the broker's receipt, or with no wait at QoS 0.

        Raise ConnectionError, with the cause, unless the broker has taken it.
        """
        if not self._client.is_connected():
            why = f", which {self.trouble}" if self.trouble else ""
            raise ConnectionError(f"not connected to the broker{why}")
        qos = 0 if wait is None else self._terms.publish_qos
        sent = self._client.publish(topic, payload, qos, retain and self._terms.retain)
        if wait is None:
            return
        with suppress(RuntimeError, ValueError):
            sent.wait_for_publish(wait)
            if sent.is_published():
                if qos and (reason := self._refusals.pop(sent.mid, None)) is not None:
                    raise ConnectionError(f"the broker refused a message on {topic} ({reason})")
                return
        raise ConnectionError("the broker gave no receipt")

    def acknowledge(self, receipts: Iterable[Receipt]) -> None:
        """Let the broker forget these messages. Any thread may call this."""
        self._deliveries.acknowledge(receipts)

    def _guarded(self, callback: Callable[..., None]) -> Callable[..., None]:
        def guarded(*arguments: Any) -> None:
            try:
                callback(*arguments)
            except Exception:
                # paho would let this end its thread. On a new connection the broker sends again
                # whatever was not acknowledged, which would otherwise clog the window for good.
                if "fault" not in self._warned:
                    log.exception("A fault on the link to the broker; connecting again.")
                self._warned.add("fault")
                self._hang_up()

        return guarded

    def _hang_up(self) -> None:
        self._hung_up = True
        if isinstance(stream := self._client.socket(), socket.socket):
            with suppress(OSError):
                socket.socket.shutdown(stream, socket.SHUT_RDWR)

    def _apply_terms(self) -> None:
        """Set the will of the next connection, and how soon that is tried."""
        terms = self._terms.present
        if terms.will_qos is None:
            self._client.will_clear()
        else:
            self._client.will_set(self._status, "offline", terms.will_qos, terms.retain)
        if self._hurrying != self._terms.hurrying:
            self._hurrying = self._terms.hurrying
            delays: Any = (SEARCH_RETRY_S, SEARCH_RETRY_S) if self._hurrying else RETRY_S
            self._client.reconnect_delay_set(*delays)

    def _on_connect(
        self, client: Client, _: Any, flags: ConnectFlags, reason: ReasonCode, offer: Properties
    ) -> None:
        if reason.is_failure:
            self._refused = True
            self._terms.refused(reason)
            self._warn(f"refused the connection ({reason})")
            return
        self._accepted = True
        self._terms.accepted(offer)
        self._takeover.connected()
        if not flags.session_present:
            self._deliveries.session_ended()
            self._new_session()
            if self._had_session:
                log.warning("The broker has lost the session, and any readings that it held.")
        self._had_session = True
        # Otherwise an alert can wait 40 ms behind the acknowledgement that went before it.
        if isinstance(stream := client.socket(), socket.socket):
            stream.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        # Every time: the broker may have lost the session.
        self._subscriptions.renew()

    def _on_connect_fail(self, *_: Any) -> None:
        self._terms.unreachable()
        self._takeover.explained()
        self._apply_terms()
        # paho calls this while it handles the error, but does not pass it on.
        error = sys.exception()
        if isinstance(error, ssl.SSLCertVerificationError):
            self._warn(f"is not trusted ({error.verify_message}); check mqtt_ca and the clock")
        elif isinstance(error, ssl.SSLError):
            self._warn(f"failed to agree on TLS ({error.reason}); check the port and mqtt_cert")
        else:
            self._warn("cannot be reached")

    def _on_subscribe(
        self, _: Client, __: Any, mid: int, reasons: list[ReasonCode], ___: Any
    ) -> None:
        for refusal in self._subscriptions.answered(mid, reasons):
            log.warning("The broker refused the filter %s (%s).", refusal.filter, refusal.reason)
            self._report(refusal)
        if self._subscriptions.awaited or self.online.is_set():
            return
        if (qos := self._subscriptions.granted_qos) is None:
            self._settle()
            self.trouble = "refuses every subscription; check its access rules"
            log.error("The broker at %s %s.", self._address, self.trouble)
        else:
            self._terms.granted(qos)
            log.info("Subscribed to the broker at %s.", self._address)
            self.trouble = None
            self.online.set()
            self._changed(True)
            self._say_online()
        self.tried.set()

    def _say_online(self) -> None:
        qos = self._terms.publish_qos
        self._status_mid = self._client.publish(self._status, "online", qos, self._terms.retain).mid
        if not qos:
            self._settle()

    def _on_puback(self, mid: int, reason: ReasonCode) -> None:
        if reason.is_failure:
            self._refusals[mid] = reason
            self._takeover.explained()  # some brokers hang up after a refusal
        else:
            self._refusals.pop(mid, None)
        if mid != self._status_mid:
            return
        self._status_mid = None
        if reason.is_failure and self._terms.retain:
            # The same message, not retained, shows whether retaining or the topic is at fault.
            self._terms.retain = False
            self._say_online()
            return
        retaining_refused = self._terms.retain_offered and not self._terms.retain
        if reason.is_failure:
            self._terms.retain = self._terms.retain_offered
            log.error("The broker refused %s (%s); check its access rules.", self._status, reason)
        elif retaining_refused:
            log.warning("The broker refuses retained messages, so none is retained.")
            self._changed(True)  # so that the assessments are published again
        self._settle()

    def _settle(self) -> None:
        """Take note that the broker has accepted all that this connection asked of it."""
        if self._terms.worked():
            self._settled = True
            self._warned.clear()
        else:
            self._hang_up()

    def _on_disconnect(
        self, _: Client, __: Any, flags: DisconnectFlags, reason: ReasonCode, ___: Any
    ) -> None:
        self._deliveries.connection_ended()
        stated = reason if flags.is_disconnect_packet_from_server else None
        taken = stated == "Session taken over"
        if not (self._stopping or self._hung_up):
            if taken or (self._settled and stated is None):
                self._suspect_takeover(taken)
            elif not self._settled:
                self._terms.failed(stated)
        if self.online.is_set():
            if not self._hung_up:
                why = "" if stated is None else f" ({stated})"
                self._warn(f"has dropped the connection{why}")
            self.online.clear()
            self._changed(False)
        elif not (self._refused or self._accepted):
            self._warn(
                "hung up at once; check mqtt:// or mqtts://, mqtt_cert and mqtt_version, "
                "unless it is only refusing the will"
            )
        elif self._accepted and not self._hung_up:
            self._warn("hung up when asked for the subscriptions; check its access rules")
        self._accepted = self._refused = self._settled = self._hung_up = False
        self._status_mid = None
        self._apply_terms()

    def _suspect_takeover(self, certain: bool) -> None:
        news = self._takeover.dropped(certain)
        # At the first cut: a rival would have all the readings until the evidence was in.
        self._second.start()
        if news:
            self._report(SessionTakenOver(self._client_id, certain))

    def _on_packets(self, packets: Sequence[Packet]) -> None:
        messages = self._deliveries.new_among(packets)
        try:
            self._second.mark_copies(messages)
            self._receive(messages)
        except Exception:
            self._deliveries.forget(messages)
            raise

    def _warn(self, what: str) -> None:
        """Log each kind of trouble once, until the link is next online."""
        if what not in self._warned and not self._stopping:
            log.warning("The broker at %s %s; trying again until it answers.", self._address, what)
        self._warned.add(what)
        self.trouble = what
        if not self._terms.may_yet_work:
            self.tried.set()
