"""The broker's messages on their way to the recorder, in an order that starves no sensor.

A broker sends a session's messages in order, and only a window of them before it is acknowledged.
A message behind a loop can therefore be reached only by acknowledging the loop, and so by storing
it. Storing a message unread costs a fraction of deciding on it.
"""

import math
from contextlib import suppress

from scourwatch.daemon.pipeline import broker_alerts
from scourwatch.daemon.pipeline.deferred_queue import DeferredQueue
from scourwatch.daemon.pipeline.duplicates import RedeliveryFilter
from scourwatch.daemon.pipeline.forecast_limit import REFUSAL, ForecastLimit
from scourwatch.daemon.pipeline.rate_meter import RateMeter
from scourwatch.daemon.pipeline.recorder import Recorder
from scourwatch.inputs.mqtt.link import BrokerMessage
from scourwatch.inputs.mqtt.payloads import Message, decode
from scourwatch.journal.bare_deliveries import ForgetBareDeliveries
from scourwatch.journal.database import Database, JournalUnwritable
from scourwatch.journal.deferred import RawMessage

TICK_S = 0.001
"""The resolution of the gateway's clock."""
FINE_TICK_S = 0.000001
"""The step within the last second of `MOST_AHEAD_S`, which no burst is quick enough to use up."""
MOST_AHEAD_S = 60.0
"""How far past its arrival a value with no time may be dated. Keep it under `CLOCK_TOLERANCE`."""


class Intake:
    """The decider's handling of broker messages: decide on each now, or defer it."""

    def __init__(self, database: Database, recorder: Recorder) -> None:
        self.deferred = DeferredQueue(database, recorder)
        self._recorder = recorder
        self._meter = RateMeter(recorder)
        self._forecasts = ForecastLimit()
        self._redeliveries = RedeliveryFilter(database)
        self._last_dated: dict[str, float] = {}
        """By sensor, the time that was last given to a value with none of its own."""
        self._repeated: dict[str, Message] = {}
        """The last message decided of each topic that yields, if a repeat would add nothing."""

    def receive(self, job: BrokerMessage) -> None:
        """Deal with a message so that it may be acknowledged when the batch has ended."""
        recorder, topic = self._recorder, job.topic
        if job.receipt.copy:
            return
        if topic not in self._meter.yielding and topic not in self.deferred:
            message = self._decode(topic, job.payload, recorder.now, job.retained)
            if not message.dated_by_arrival or self._redeliveries.is_new(job.receipt):
                self._decide(message)
        elif (last := self._repeated.get(topic)) and last.payload == job.payload:
            self._count(last._replace(arrived=recorder.now), is_new=False)
        elif self._redeliveries.is_new(job.receipt):
            self.deferred.add(topic, RawMessage(recorder.now, job.payload, job.retained))
            if self.deferred.full:
                self.decide_deferred()

    def decide_deferred(self) -> None:
        """Decide on one page of the messages that have waited, if there is one."""
        if not self.deferred:
            return
        with suppress(JournalUnwritable):
            topic, messages = self.deferred.take()
            for arrived, payload, retained in messages:
                self._decide(self._decode(topic, payload, arrived, retained))

    def forget_repeats(self) -> None:
        """Read every message afresh, since under another network it may mean something else."""
        self._repeated.clear()

    def forget_deliveries(self) -> None:
        """Take no later message for an earlier one, since a new session uses their packet ids."""
        self._redeliveries.forget()
        self._recorder.write(ForgetBareDeliveries())

    def write_deliveries(self) -> None:
        """Add to the batch what will let a restart recognise its messages."""
        if seen := self._redeliveries.pending_write():
            self._recorder.write(seen)

    def _decode(self, topic: str, payload: bytes, arrived: float, retained: bool) -> Message:
        """Read a message under the network that will judge it.

        Values with no time that come together are dated a tick apart, so the last is the newest.
        """
        monitor = self._recorder.monitor
        message = decode(monitor.network, topic, payload, arrived, retained)
        if message.dated_by_arrival and self._recorder.real_clock:
            sensor = message.samples[0].sensor
            # A burst may have been dated ahead just before a restart.
            last = self._last_dated.get(sensor) or monitor.sensor(sensor).time or -math.inf
            dated = arrived
            if arrived <= last <= arrived + MOST_AHEAD_S:
                has_room = last < arrived + MOST_AHEAD_S - 1
                dated = round(last + TICK_S, 3) if has_room else round(last + FINE_TICK_S, 6)
                message = decode(monitor.network, topic, payload, dated, retained)
                message = message._replace(arrived=arrived)
            self._last_dated[sensor] = dated
        return message

    def _decide(self, message: Message) -> None:
        recorder, topic, forecast = self._recorder, message.source, message.forecast
        is_news = forecast and recorder.monitor.is_news(forecast)
        if forecast and is_news and not self._forecasts.admits(forecast.sensor, recorder.now):
            message = message._replace(forecast=None, fault=REFUSAL)
        # The monitor's clock must not run backwards for a message that has waited.
        waited = message.arrived < recorder.now
        new = recorder.receive(message._replace(arrived=recorder.now) if waited else message)
        self._count(message, new > 0)
        yields = topic in self._meter.yielding
        if yields and message.live and not (message.dated_by_arrival or message.fault):
            self._repeated[topic] = message
        elif self._repeated:
            self._repeated.pop(topic, None)

    def _count(self, message: Message, is_new: bool) -> None:
        if self._meter.count(message, is_new):
            sensors = [*dict.fromkeys(sample.sensor for sample in message.samples)]
            self._recorder.alert("loop", broker_alerts.looping(message.source, sensors))
