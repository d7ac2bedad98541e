"""The decider's jobs, and the queue by which every other thread hands them over."""

import queue
import threading
import time
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import Future
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, NamedTuple, TypeVar, cast

from scourwatch.daemon.clock import Clock, Stamp, stamp
from scourwatch.daemon.pipeline.recorder import Recorder
from scourwatch.inputs.mqtt.link import BrokerMessage, Problem
from scourwatch.inputs.mqtt.payloads import MAX_BYTES, Sample
from scourwatch.monitor.events import Forecast
from scourwatch.network.model import Network, Sensor

QUEUE_LIMIT = 1000
"""The queue's places. With none free a source waits, which leaves a backlog at the broker."""
BYTES_A_PLACE = 32 * 1024
"""A message takes one place, and each 32 KB of payload takes another, which bounds memory."""
MESSAGES_A_JOB = 25
"""A batch can end only between jobs."""
FULL_WAIT_S = 0.05

T = TypeVar("T")


@dataclass(frozen=True, slots=True)
class BrokerMessages:
    """Some messages that came from the broker together."""

    messages: Sequence[BrokerMessage]


@dataclass(frozen=True, slots=True)
class FeedReadings:
    """Readings from an agency, with their sensors as they were when it was polled."""

    sensors: Mapping[str, Sensor]
    samples: Sequence[Sample]


@dataclass(frozen=True, slots=True)
class FeedForecast:
    """A forecast from an agency, with its gauge as it was when that was polled."""

    sensor: Sensor
    forecast: Forecast


@dataclass(frozen=True, slots=True)
class ClockTick:
    """A request to look for silent sensors and do the housekeeping."""


@dataclass(frozen=True, slots=True)
class BrokerStatus:
    """News that the connection to the broker has come or gone."""

    online: bool


@dataclass(frozen=True, slots=True)
class NewSession:
    """News that the broker has no earlier session, and so numbers its messages afresh."""


@dataclass(frozen=True, slots=True)
class BrokerProblem:
    """Something that the link has found, and that may cost readings."""

    problem: Problem


@dataclass(frozen=True, slots=True)
class DecideDeferred:
    """A request to decide on some of the messages that were made to wait."""


@dataclass(frozen=True, slots=True)
class SystemAlert:
    """An alert about the gateway itself. The key goes into its id."""

    key: str
    message: str


@dataclass(frozen=True, slots=True)
class Reload:
    """A request to carry on under another network."""

    network: Network


@dataclass(frozen=True, slots=True)
class ClearRemoved:
    """A request to clear the topics of removed bridges."""


@dataclass(frozen=True, slots=True)
class AnswerRequests:
    """A request to take the actions that commands have left in the journal."""


@dataclass(frozen=True, slots=True)
class Call:
    """A function of the recorder whose result another thread awaits, as for an action."""

    work: Callable[[Recorder], object]


@dataclass(frozen=True, slots=True)
class Flush:
    """An empty job. Its batch commits what came before it, and any postponed assessments."""


@dataclass(frozen=True, slots=True)
class Stop:
    """A request to take a snapshot and end."""


Job = (
    BrokerMessages
    | FeedReadings
    | FeedForecast
    | ClockTick
    | BrokerStatus
    | NewSession
    | BrokerProblem
    | DecideDeferred
    | SystemAlert
    | Reload
    | ClearRemoved
    | AnswerRequests
    | Call
    | Flush
    | Stop
)


class QueuedJob(NamedTuple):
    """A job, the time at which it was queued, and where its result goes if one is awaited."""

    job: Job
    stamp: Stamp
    reply: Future[Any] | None


class JobQueue:
    """The jobs that await the decider, in order of arrival. Any thread may add to it."""

    def __init__(self, clock: Clock) -> None:
        self.last_message = time.monotonic()
        """When the broker last sent something."""
        self.closed = False
        """Whether the decider has taken its last job. Any that is added now is lost."""
        self.finished = False
        """Whether the decider has also given its last reply."""
        self._clock = clock
        self._queue: queue.SimpleQueue[QueuedJob] = queue.SimpleQueue()
        self._stamping = threading.Lock()
        self._room = threading.Event()
        self._places_filled = self._places_freed = 0

    def put_messages(self, messages: Sequence[BrokerMessage]) -> None:
        """Queue messages from the broker, after waiting for a place."""
        for message in messages:
            if len(message.payload) > MAX_BYTES:
                message.payload = message.payload[: MAX_BYTES + 1]
        for start in range(0, len(messages), MESSAGES_A_JOB):
            self.last_message = time.monotonic()
            self._wait_for_place()
            self.put(BrokerMessages(messages[start : start + MESSAGES_A_JOB]))

    def alert(self, key: str, message: str) -> None:
        """Queue a `system` alert."""
        self.put(SystemAlert(key, message))

    def put(self, job: Job, reply: Future[Any] | None = None) -> None:
        """Queue a job. This never waits, so the decider itself may use it."""
        if not self.closed:
            # Queued in the order of their stamps, so a step of the clock falls between two jobs.
            with self._stamping:
                self._places_filled += _places_for(job)
                self._queue.put(QueuedJob(job, stamp(self._clock), reply))

    def run(self, job: Job) -> object:
        """Queue a job, and return its result or raise its InputError once its batch has ended."""
        reply: Future[object] = Future()
        self._wait_for_place()
        self.put(job, reply)
        while not self.finished or reply.done():
            with suppress(TimeoutError):
                return reply.result(0.5)
        raise RuntimeError("the daemon has stopped")

    def call(self, work: Callable[[Recorder], T]) -> T:
        """`run` a function of the recorder."""
        return cast(T, self.run(Call(work)))

    def ask(self, work: Callable[[Recorder], T], patience: float) -> T:
        """Like `call`, but raise TimeoutError in time. Work that has not begun then never is."""
        reply: Future[T] = Future()
        self.put(Call(work), reply)
        with suppress(TimeoutError):
            return reply.result(0 if self.closed else patience)
        outcome = "so nothing was done" if reply.cancel() else "and may or may not have done it"
        raise TimeoutError(f"the daemon did not answer, {outcome}; check it and try again")

    def take(self, wait: float = 0) -> QueuedJob | None:
        """The next job, or None if none comes in this time. Only the decider calls this."""
        try:
            queued = self._queue.get(wait > 0, wait)
        except queue.Empty:
            return None
        self._places_freed += _places_for(queued.job)
        return queued

    def admit_more(self) -> None:
        """Wake the sources that wait for a place. They can then work while the disk is written."""
        self._room.set()

    def empty(self) -> bool:
        """Whether no job waits."""
        return self._queue.empty()

    def _wait_for_place(self) -> None:
        while not self.closed:
            if max(self._queue.qsize(), self._places_filled - self._places_freed) < QUEUE_LIMIT:
                return
            self._room.wait(FULL_WAIT_S)
            self._room.clear()


def _places_for(job: Job) -> int:
    if not isinstance(job, BrokerMessages):
        return 0
    return len(job.messages) + sum([len(each.payload) for each in job.messages]) // BYTES_A_PLACE
