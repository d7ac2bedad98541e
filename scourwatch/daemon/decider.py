"""The one thread that decides. Every source feeds its queue; it commits, then acknowledges."""

import logging
import queue
import threading
import time
from collections.abc import Callable
from concurrent.futures import Future
from contextlib import suppress
from dataclasses import replace
from typing import Any, TypeVar

from scourwatch.daemon.clock import Clock
from scourwatch.daemon.recorder import Batch, Recorder
from scourwatch.errors import InputError
from scourwatch.inputs.payloads import Message
from scourwatch.journal.requests import Requests

log = logging.getLogger(__name__)

QUEUE_LIMIT = 2000
"""Past this a source has to wait, which leaves the backlog with the broker."""
BATCH_S = 0.02
"""A batch ends when the queue is empty, or after this long, so a backlog delays no alert."""
CHORES_EVERY_S = 0.25

T = TypeVar("T")
Job = Callable[[], Callable[[], None] | None]
"""Runs inside the transaction, and may return a call to make once that is on disk."""


class Decider(threading.Thread):
    """Owns the recorder. Its other public methods may be called from any thread."""

    def __init__(
        self,
        recorder: Recorder,
        requests: Requests,
        clock: Clock,
        committed: Callable[[Batch], None],
        pulse: Callable[[], None],
    ) -> None:
        super().__init__(name="decisions", daemon=True)
        self.last_round = time.monotonic()
        self._recorder = recorder
        self._requests = requests
        self._clock = clock
        self._committed = committed
        self._pulse = pulse
        self._queue: queue.Queue[Job] = queue.Queue(QUEUE_LIMIT)
        self._ended = False

    def submit(self, job: Job) -> None:
        """Queue a job. It is dropped if the decider has ended."""
        while not self._ended:
            with suppress(queue.Full):
                self._queue.put(job, timeout=0.5)
                return

    def receive(self, message: Message, acknowledge: Callable[[], None] | None = None) -> None:
        """Queue a message, to be acknowledged once it is on disk."""

        def job() -> Callable[[], None] | None:
            self._recorder.receive(message)
            return acknowledge

        self.submit(job)

    def tick(self) -> None:
        """Queue a look at the clock, behind the readings that arrived before it."""
        now = self._clock.now()
        self.submit(lambda: self._recorder.tick(now))

    def call(self, work: Callable[[Recorder], T]) -> T:
        """Use the recorder, and return or raise once the result is on disk."""
        result: Future[T] = Future()

        def job() -> Callable[[], None]:
            try:
                value = work(self._recorder)
            except InputError as error:
                refusal = error
                return lambda: result.set_exception(refusal)
            return lambda: result.set_result(value)

        self.submit(job)
        while self.is_alive() or result.done():
            with suppress(TimeoutError):
                return result.result(0.5)
        raise RuntimeError("the daemon has stopped")

    def finish(self) -> None:
        """Deal with what is queued, take a snapshot and end."""

        def job() -> None:
            self._recorder.snapshot()
            self._ended = True

        self.submit(job)
        self.join()

    def run(self) -> None:
        """Decide until told to finish. An error ends the thread, and so the daemon."""
        try:
            while not self._ended:
                with suppress(queue.Empty):
                    self._run_batch(self._queue.get(timeout=CHORES_EVERY_S))
                if time.monotonic() - self.last_round >= CHORES_EVERY_S:
                    self.last_round = time.monotonic()
                    self._pulse()
                    if not self._ended and self._requests.unanswered():
                        self._run_batch(self._answer_requests)
        except Exception:
            log.exception("Decisions have stopped.")
        finally:
            self._ended = True

    def _run_batch(self, first: Job) -> None:
        deadline = time.monotonic() + BATCH_S
        with self._recorder.batch() as batch:
            afterwards = [first()]
            while not (self._ended or self._queue.empty()) and time.monotonic() < deadline:
                afterwards.append(self._queue.get_nowait()())
        self._committed(batch)
        for call in filter(None, afterwards):
            call()

    def _answer_requests(self) -> None:
        # Read again inside the transaction, since a request may just have been withdrawn.
        for seq, action in self._requests.unanswered():
            reply: dict[str, Any]
            try:
                outcome = self._recorder.act(replace(action, time=self._clock.now()))
                reply = {"messages": [alert.message for alert in outcome.alerts]}
            except InputError as error:
                reply = {"refused": str(error)}
            self._requests.answer(seq, reply)
