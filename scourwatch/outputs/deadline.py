"""A time limit on calls to servers, whose own timeouts restart with every byte that trickles in."""

import threading
from collections.abc import Callable
from concurrent.futures import Future
from typing import TypeVar

MOST_ABANDONED = 4
T = TypeVar("T")


class Deadline:
    """Runs each call on a thread of its own, and abandons one that takes too long."""

    def __init__(self, seconds: float) -> None:
        self._seconds = seconds
        self._threads: list[threading.Thread] = []

    def run(self, call: Callable[[], T]) -> T:
        """The call's result or its error; ConnectionError if it is late."""
        self._threads = [thread for thread in self._threads if thread.is_alive()]
        if len(self._threads) >= MOST_ABANDONED:
            raise ConnectionError("it has still not answered earlier attempts")
        result: Future[T] = Future()

        def work() -> None:
            try:
                result.set_result(call())
            except Exception as error:
                result.set_exception(error)

        thread = threading.Thread(target=work, daemon=True)
        thread.start()
        thread.join(self._seconds)
        if not result.done():
            self._threads.append(thread)
            raise ConnectionError(f"it did not answer within {self._seconds:g} s")
        return result.result()
