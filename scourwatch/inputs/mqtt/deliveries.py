"""The acknowledgements that are owed to the broker, across its connections."""

import hashlib
import threading
from collections import OrderedDict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass

from scourwatch.inputs.mqtt.burst_client import Packet

REMEMBERED = 2000
"""Deliveries that can be recognised again: many windows, but far from a wrap of packet ids."""


@dataclass(slots=True)
class Receipt:
    """The acknowledgement that the broker awaits for one message. Only the link changes it."""

    mid: int = 0
    """The packet id, or 0 at QoS 0, when nothing is owed."""
    digest: bytes = b""
    again: bool = False
    """Whether the broker says that it has sent this before."""
    connection: int = -1
    """On which it last came."""
    stored: bool = False
    copy: bool = False
    """Whether the message has already come by the second session, and needs only this receipt."""

    @property
    def name(self) -> str | None:
        """What a redelivery shares with it. None at QoS 0."""
        return f"{self.mid} {self.digest[:6].hex()}" if self.mid else None


@dataclass(slots=True)
class BrokerMessage:
    """A message from the broker, not yet decoded, with the receipt that will acknowledge it."""

    topic: str
    payload: bytes
    retained: bool
    receipt: Receipt


Receiver = Callable[[Sequence[BrokerMessage]], None]
"""Takes messages that came together, in their order."""


def digest_of(topic: str, payload: bytes) -> bytes:
    """What two copies of a message share."""
    return hashlib.sha256(topic.encode() + b"\0" + payload).digest()


class Deliveries:
    """The latest QoS 1 messages, by packet id. Any thread may acknowledge them."""

    def __init__(self, send_acks: Callable[[Sequence[int]], None]) -> None:
        self._send_acks = send_acks
        self._connection = 0
        self._receipts: OrderedDict[int, Receipt] = OrderedDict()
        self._lock = threading.Lock()

    def new_among(self, packets: Iterable[Packet]) -> list[BrokerMessage]:
        """The messages that have not come before, each with a receipt that is now remembered."""
        messages, receipts = [], self._receipts
        with self._lock:
            for topic, payload, retained, mid, again in packets:
                digest = digest_of(topic, payload)
                if again and (known := receipts.get(mid)) and known.digest == digest:
                    # Only the acknowledgement was lost. A bare number would pass for a new reading.
                    known.connection = self._connection
                    if known.stored:
                        self._send_acks([mid])
                    continue
                receipt = Receipt(mid, digest, again, self._connection if mid else -1)
                messages.append(BrokerMessage(topic, payload, retained, receipt))
                if mid:
                    receipts[mid] = receipt
                    receipts.move_to_end(mid)
            while len(receipts) > REMEMBERED:
                receipts.popitem(last=False)
        return messages

    def forget(self, messages: Iterable[BrokerMessage]) -> None:
        """Take these as new when they come again, since they could not be passed on."""
        with self._lock:
            for message in messages:
                self._receipts.pop(message.receipt.mid, None)

    def acknowledge(self, receipts: Iterable[Receipt]) -> None:
        """Let the broker forget these messages."""
        with self._lock:
            mids = []
            for receipt in receipts:
                receipt.stored = True
                # On a later connection the same number may mean a message that is not yet stored.
                if receipt.connection == self._connection:
                    mids.append(receipt.mid)
            self._send_acks(mids)

    def connection_ended(self) -> None:
        """Send no acknowledgement for what came before, until it comes again."""
        with self._lock:
            self._connection += 1

    def session_ended(self) -> None:
        """Forget every packet id."""
        with self._lock:
            self._receipts.clear()
