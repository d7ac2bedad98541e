"""The one thread that decides. `Decider._run_batch` is a reading's path from queue to broker."""

import logging
import math
import threading
import time
from concurrent.futures import Future
from contextlib import suppress
from dataclasses import asdict, dataclass, field
from typing import Any, assert_never

from scourwatch.daemon.clock import STEP_S, Stamp
from scourwatch.daemon.delivery.dispatcher import Dispatcher
from scourwatch.daemon.pipeline import broker_alerts, jobs
from scourwatch.daemon.pipeline.housekeeping import Housekeeping
from scourwatch.daemon.pipeline.intake import Intake
from scourwatch.daemon.pipeline.publisher import Publisher
from scourwatch.daemon.pipeline.recorder import Recorder
from scourwatch.daemon.pipeline.ticker import Ticker
from scourwatch.errors import InputError
from scourwatch.inputs.mqtt.link import Receipt
from scourwatch.inputs.mqtt.payloads import Message
from scourwatch.journal.action_log import dated
from scourwatch.journal.database import Database, JournalDamaged, JournalUnwritable
from scourwatch.journal.requests import Requests
from scourwatch.journal.writes import AnswerRequest, SetFact
from scourwatch.monitor.events import ClockStep

log = logging.getLogger(__name__)

BATCH_S = 0.05
"""A batch ends when the queue is empty, or after this long. Each commit costs a millisecond."""
SHORT_BATCH_S = 0.01
"""The same once it holds an alert or a reply, which a backlog must not delay."""
FLUSH_S = 0.02
"""A backlog is over when no job has come for this long."""
DEFERRED_S = 0.02
"""The length of one turn of the messages that were made to wait."""
ROUND_S = 0.25
CAUGHT_UP = 10
"""A batch of fewer messages than this has left none waiting at the broker."""
LULL_S = 0.005
"""Long enough for a broker on the gateway to answer acknowledgements with more messages."""
FINISH_S = 30
ALERT_IN_HAND_S = 0.5
"""About as long as it takes to deliver one."""


@dataclass(slots=True)
class _AfterCommit:
    """What a batch's jobs are owed once its transaction has ended."""

    receipts: list[Receipt] = field(default_factory=list)
    results: list[tuple[Future[Any], object]] = field(default_factory=list)
    refusals: list[tuple[Future[Any], InputError]] = field(default_factory=list)
    clear_removed: bool = False


class Decider(threading.Thread):
    """The thread that takes jobs in batches. No other thread may change the recorder."""

    def __init__(
        self,
        queue: jobs.JobQueue,
        recorder: Recorder,
        database: Database,
        publisher: Publisher,
        dispatcher: Dispatcher,
        housekeeping: Housekeeping,
        ticker: Ticker,
        started: Stamp,
    ) -> None:
        super().__init__(name="decisions", daemon=True)
        self.last_round = time.monotonic()
        self.at_rest = threading.Event()
        """Set while it waits for a job."""
        self.at_rest.set()
        self._queue = queue
        self._recorder = recorder
        self._publisher = publisher
        self._dispatcher = dispatcher
        self._housekeeping = housekeeping
        self._ticker = ticker
        self._intake = Intake(database, recorder)
        self._last_batch_size = 0
        self._deferred_at = 0.0
        self._offset = started.offset
        self._last_step = time.monotonic() if recorder.real_clock else -math.inf
        self._requests = Requests(database)
        # What was asked of an earlier daemon may no longer be meant.
        self._answered = max((seq for seq, _ in self._requests.unanswered()), default=0)
        with suppress(JournalUnwritable):
            self._requests.drop_unanswered()
        self._alerted = -ALERT_IN_HAND_S

    def busy(self) -> bool:
        """Whether a batch or a fresh alert is in hand. Any thread may ask."""
        fresh = time.monotonic() - self._alerted < ALERT_IN_HAND_S
        resting = self.at_rest.is_set() and self._queue.empty()
        return not self._queue.closed and (fresh or not resting)

    def finish(self) -> None:
        """From another thread: have what is queued dealt with, and wait for the end."""
        self._queue.put(jobs.Stop())
        self.join(FINISH_S)

    def run(self) -> None:
        """Decide until stopped. An error ends the thread."""
        try:
            while not self._queue.closed:
                postponed = self._recorder.assessments_postponed
                if self._deferred_turn():
                    self._deferred_at = time.monotonic()
                    self._queue.put(jobs.DecideDeferred())
                wait = LULL_S if self._intake.deferred else FLUSH_S if postponed else ROUND_S
                self._last_batch_size = 0
                self.at_rest.set()
                if first := self._queue.take(wait):
                    self._run_batch(first)
                elif postponed:
                    self._queue.put(jobs.Flush())  # the backlog is over
                while self._idle() and self._recorder.pack_ahead():
                    pass
                if time.monotonic() - self.last_round >= ROUND_S and not self._queue.closed:
                    self.last_round = time.monotonic()
                    self._ticker.each_round()
                    if self._requests_wait():
                        self._queue.put(jobs.AnswerRequests())
        except JournalDamaged as error:
            log.error("%s.", error)
        except Exception:
            log.exception("Decisions have stopped.")
        finally:
            self._queue.closed = self._queue.finished = True
            self.at_rest.set()

    def _idle(self) -> bool:
        return self._queue.empty() and not (self._queue.closed or self._intake.deferred)

    def _deferred_turn(self) -> bool:
        """Whether deferred messages may go: when no others wait, and now and then regardless."""
        if not self._intake.deferred:
            return False
        caught_up = self._last_batch_size < CAUGHT_UP and self._queue.empty()
        return caught_up or time.monotonic() - self._deferred_at > ROUND_S

    def _run_batch(self, first: jobs.QueuedJob) -> None:
        """Decide, commit, and only then acknowledge, publish and reply."""
        recorder, after, began = self._recorder, _AfterCommit(), time.monotonic()
        self.at_rest.clear()

        with recorder.batch() as batch:
            queued: jobs.QueuedJob | None = first
            while queued:
                self._run_job(queued, after)
                awaited = recorder.has_alerts or after.results or after.refusals
                longest = SHORT_BATCH_S if awaited else BATCH_S
                more = not self._queue.closed and time.monotonic() - began < longest
                queued = self._queue.take() if more else None
            self._intake.write_deliveries()
            self._queue.admit_more()
        self._intake.deferred.end_batch(batch.recorded)
        self._last_batch_size = len(after.receipts)

        if batch.alerts:
            self._alerted = time.monotonic()
        self._publisher.publish(batch, recorder.network, after.receipts)
        if after.clear_removed:
            self._publisher.clear_removed(recorder.network)
        for reply, result in after.results:
            reply.set_result(result)
        for reply, refusal in after.refusals:
            reply.set_exception(refusal)

    def _run_job(self, queued: jobs.QueuedJob, after: _AfterCommit) -> None:
        self._set_clock(queued.stamp)
        if queued.reply is None:
            self._handle(queued.job, after)
        elif queued.reply.set_running_or_notify_cancel():
            try:
                after.results.append((queued.reply, self._handle(queued.job, after)))
            except JournalDamaged:
                raise
            except InputError as refusal:
                after.refusals.append((queued.reply, refusal))

    def _handle(self, job: jobs.Job, after: _AfterCommit) -> object:
        recorder = self._recorder
        match job:
            case jobs.BrokerMessages(messages=messages):
                for message in messages:
                    self._intake.receive(message)
                    after.receipts.append(message.receipt)
            case jobs.DecideDeferred():
                deadline = time.monotonic() + DEFERRED_S
                while self._intake.deferred and time.monotonic() < deadline:
                    self._intake.decide_deferred()
            case jobs.NewSession():
                self._intake.forget_deliveries()
            case jobs.BrokerProblem():
                if words := broker_alerts.about(job.problem, recorder.network):
                    recorder.alert("mqtt", words)
            case jobs.FeedReadings(sensors=polled, samples=samples):
                # A reload may have changed a sensor's unit, or removed it, since it was polled.
                current = recorder.network.sensors
                kept = [each for each in samples if current.get(each.sensor) == polled[each.sensor]]
                recorder.receive(Message("feed", recorder.now, kept, live=False))
            case jobs.FeedForecast(sensor=sensor, forecast=forecast):
                if recorder.network.sensors.get(sensor.id) == sensor:
                    recorder.receive(Message("feed", recorder.now, [], False, forecast=forecast))
            case jobs.ClockTick():
                recorder.tick(recorder.now)
                self._housekeeping.run(recorder, time.monotonic() - self._last_step)
            case jobs.BrokerStatus():
                recorder.write(SetFact("broker connected", job.online))
            case jobs.SystemAlert():
                recorder.alert(job.key, job.message)
            case jobs.Reload():
                recorder.change_network(job.network)
                self._intake.forget_repeats()
                self._dispatcher.set_network(job.network, recorder.monitor.renamed)
            case jobs.ClearRemoved():
                recorder.write(self._publisher.remember_bridges(recorder.network))
                after.clear_removed = True
            case jobs.AnswerRequests():
                self._answer_requests()
            case jobs.Call():
                return job.work(recorder)
            case jobs.Flush():
                pass
            case jobs.Stop():
                recorder.stop()
                self._queue.closed = True
            case _:
                assert_never(job)
        return None

    def _set_clock(self, queued_at: Stamp) -> None:
        """Give the recorder the time at which a job was queued, and any step before it."""
        step, self._offset = queued_at.offset - self._offset, queued_at.offset
        self._recorder.now = queued_at.time
        if abs(step) > STEP_S:
            self._last_step = time.monotonic()
            self._intake.deferred.follow_clock(step)
            self._recorder.follow_clock(ClockStep(queued_at.time, round(step, 3)))

    def _requests_wait(self) -> bool:
        with suppress(JournalUnwritable):
            return self._recorder.recording and bool(self._requests.unanswered())
        return False

    def _answer_requests(self) -> None:
        recorder = self._recorder
        # Read again inside the transaction, since a request may just have been withdrawn.
        if not (recorder.in_transaction and self._requests_wait()):
            return
        for seq, action in self._requests.unanswered():
            if seq <= self._answered:
                continue
            self._answered = seq
            reply: dict[str, Any]
            try:
                outcome = recorder.act(dated(action, recorder.now))
                reply = {"alerts": [asdict(alert) for alert in outcome.alerts]}
            except InputError as error:
                reply = {"refused": str(error)}
            recorder.write(AnswerRequest(seq, reply))
