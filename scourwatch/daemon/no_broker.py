"""What takes the place of the link to the broker, on a gateway that has only feeds."""

import threading
from collections.abc import Iterable, Sequence


class NoBroker:
    """Never online, never failing, and with nobody listening."""

    def __init__(self) -> None:
        self.online = threading.Event()
        self.tried = threading.Event()
        self.tried.set()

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
