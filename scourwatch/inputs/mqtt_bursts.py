"""paho's client, with one system call for a burst of packets where it would make six for each.

Every call hands the interpreter to another thread, and in a backlog that costs more than deciding.
paho has no public way to do this, so two of its private methods are used.
"""

import struct
from collections.abc import Sequence
from io import BytesIO

from paho.mqtt.client import Client
from paho.mqtt.enums import MessageType, MQTTErrorCode

BURST_BYTES = 64 * 1024
_PUBACK = struct.Struct("!BBH")


class BurstClient(Client):
    """Reads all that has arrived, and acknowledges many messages at once."""

    _burst: BytesIO | None = None
    _unread = 0

    def loop_read(self, max_packets: int = 1) -> MQTTErrorCode:
        """Leave nothing in hand: `select` would not see it, and it is of this connection only."""
        try:
            code = super().loop_read()
            while self._unread and not code:
                code = super().loop_read()
            return code
        finally:
            self._burst, self._unread = None, 0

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

    def ack_all(self, mids: Sequence[int]) -> None:
        """Acknowledge these messages of QoS 1, in order."""
        if mids:
            packets = b"".join(_PUBACK.pack(MessageType.PUBACK, 2, mid) for mid in mids)
            self._packet_queue(MessageType.PUBACK, packets, mids[-1], 1)
