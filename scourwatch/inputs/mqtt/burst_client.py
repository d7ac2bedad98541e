"""paho's client, made light enough for a backlog.

paho makes six system calls for each message, each of which hands the interpreter to another
thread, and builds objects that a subscriber has no use for. That costs more than deciding on a
reading in calm water: docs/evidence/performance.md has the figures. It has no public way to avoid
either, so this rests on a few of its private names.
"""

import struct
from collections.abc import Callable, Sequence
from io import BytesIO
from typing import Any

from paho.mqtt.client import Client, MQTTMessage
from paho.mqtt.enums import CallbackAPIVersion, MessageType, MQTTErrorCode, MQTTProtocolVersion
from paho.mqtt.packettypes import PacketTypes
from paho.mqtt.properties import Properties, VariableByteIntegers
from paho.mqtt.reasoncodes import ReasonCode

from scourwatch.inputs.mqtt.address import VERSIONS, BrokerAddress

KEEPALIVE_S = 30
NEVER_EXPIRE = 0xFFFFFFFF
IN_FLIGHT = 100
"""Unacknowledged messages that an MQTT 5 broker may send. On 3.1.1 the broker decides."""
BURST_BYTES = 16 * 1024
"""A few hundred readings. Nothing is sent until they have been handed over."""
_PUBACK = struct.Struct("!BBH")
# The flags of a PUBLISH packet: MQTT 3.1.1 and 5, section 3.3.1.
_RETAIN, _QOS_1, _QOS_2, _DUP = 1, 2, 4, 8

Packet = tuple[str, bytes, bool, int, bool]
"""A topic, a payload, whether retained, the packet id to acknowledge or 0, and whether the broker
has sent it before."""
Taker = Callable[[Sequence[Packet]], None]


class BurstClient(Client):
    """A persistent session that reads all that has arrived, and acknowledges many at once."""

    def __init__(self, client_id: str, protocol: MQTTProtocolVersion, take: Taker) -> None:
        self._has_properties = protocol == MQTTProtocolVersion.MQTTv5
        clean = None if self._has_properties else False
        super().__init__(CallbackAPIVersion.VERSION2, client_id, clean, protocol=protocol)
        self.manual_ack_set(True)
        self.on_message = self._take_unasked
        self._take = take
        self._burst: BytesIO | None = None
        self._unread = 0
        self.on_puback: Callable[[int, ReasonCode], None] = lambda *_: None
        """Called before the publisher's wait ends. Unlike `on_publish`, never for QoS 0."""

    def start(self, address: BrokerAddress) -> None:
        """Begin connecting, on a thread of its own."""
        session: dict[str, Any] = {}
        if self._has_properties:
            # No maximum packet size: a broker discards what exceeds it, and tells nobody.
            properties = Properties(PacketTypes.CONNECT)  # type: ignore[no-untyped-call]
            properties.SessionExpiryInterval = NEVER_EXPIRE
            properties.ReceiveMaximum = IN_FLIGHT
            session = {"clean_start": False, "properties": properties}
        self.connect_async(address.host, address.port, KEEPALIVE_S, **session)
        self.loop_start()

    def loop_read(self, max_packets: int = 1) -> MQTTErrorCode:
        """Leave nothing in hand: `select` would not see it, and it is of this connection only."""
        try:
            code = super().loop_read()
            while self._unread and not code:
                self._take_small_messages()
                code = super().loop_read()
            return code
        finally:
            self._burst, self._unread = None, 0

    def ack_all(self, mids: Sequence[int]) -> None:
        """Acknowledge these messages, in order."""
        if mids:
            packets = b"".join([_PUBACK.pack(MessageType.PUBACK, 2, mid) for mid in mids])
            self._packet_queue(MessageType.PUBACK, packets, mids[-1], 1)

    def _do_on_publish(
        self, mid: int, reason_code: ReasonCode, properties: Properties
    ) -> MQTTErrorCode:
        self.on_puback(mid, reason_code)
        return super()._do_on_publish(mid, reason_code, properties)

    def _messages_reconnect_reset_out(self) -> None:
        """Send nothing again. Its publisher will, and it may be why the broker hung up."""
        with self._out_message_mutex:
            for message in self._out_messages.values():
                message.info.rc = MQTTErrorCode.MQTT_ERR_CONN_LOST
                message.info._set_as_published()  # which ends its publisher's wait, with that error
            self._out_messages.clear()
            self._inflight_messages = 0

    def _take_small_messages(self) -> None:
        """Hand over the whole messages at the head of the burst, and leave the rest to paho."""
        if self._burst is None or self._in_packet["command"] or self._sock is None:
            return
        data, at = self._burst.getvalue(), self._burst.tell()
        packets = []
        while at + 3 < len(data) and data[at] & (0xF0 | _QOS_2) == MessageType.PUBLISH:
            start, length = at + 2, data[at + 1]
            if length > 127:
                if data[start] > 127:
                    break
                start, length = start + 1, length - 128 + data[start] * 128
            end = start + length
            if end > len(data) or not (packet := self._unpack(data[at], data[start:end])):
                break
            packets.append(packet)
            at = end
        self._burst.seek(at)
        self._unread = len(data) - at
        if packets:
            self._take(packets)

    def _sock_recv(self, bufsize: int) -> bytes:
        if self._burst is None:
            arrived = super()._sock_recv(BURST_BYTES)
            self._burst, self._unread = BytesIO(arrived), len(arrived)
        elif not self._unread:
            # One burst a turn, so that an endless stream holds up no alert and no ping.
            raise BlockingIOError
        data = self._burst.read(bufsize)
        self._unread -= len(data)
        return data

    def _handle_publish(self) -> MQTTErrorCode:
        flags = self._in_packet["command"]
        if flags & _QOS_2:
            return super()._handle_publish()
        if not (packet := self._unpack(flags, bytes(self._in_packet["packet"]))):
            return MQTTErrorCode.MQTT_ERR_PROTOCOL
        self._take([packet])
        return MQTTErrorCode.MQTT_ERR_SUCCESS

    def _unpack(self, flags: int, body: bytes) -> Packet | None:
        """A PUBLISH packet's message, or None if it is malformed."""
        try:
            start = topic_end = 2 + (body[0] << 8 | body[1])
            mid = 0
            if flags & _QOS_1:
                start, mid = start + 2, body[start] << 8 | body[start + 1]
            if self._has_properties:
                start += sum(VariableByteIntegers.decode(body[start : start + 4]))  # type: ignore[no-untyped-call]
        except IndexError:
            return None
        if start > len(body):
            return None
        topic = body[2:topic_end].decode("utf-8", "replace")
        return topic, body[start:], flags & _RETAIN != 0, mid, flags & _DUP != 0

    def _take_unasked(self, _: Client, __: object, message: MQTTMessage) -> None:
        """QoS 2 comes only if another client has subscribed under this id. It must not clog."""
        self._take([(message.topic, bytes(message.payload), bool(message.retain), 0, False)])
        self.ack(message.mid, message.qos)


def client_for(address: BrokerAddress, client_id: str, take: Taker) -> BurstClient:
    """A client with the login and certificates for this broker."""
    client = BurstClient(client_id, VERSIONS[address.version], take)
    if address.user:
        client.username_pw_set(address.user, address.password)
    if address.tls_context:
        client.tls_set_context(address.tls_context)
    return client
