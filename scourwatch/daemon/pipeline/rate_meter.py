"""Which topics send more than their share. Nothing here refuses a message."""

import math
from dataclasses import dataclass

from scourwatch.daemon.pipeline.recorder import Recorder
from scourwatch.inputs.mqtt.payloads import Message, Sample

BURST = 500.0
"""Messages beyond what its readings' times explain, after which a topic yields to the others.
After as many again it is looping."""
PER_SECOND = 2.0
"""Messages that any topic may send, whatever they hold."""
PER_INTERVAL = 60.0
"""Messages that are explained when a sensor's times advance by its `every`."""
BARE_PER_INTERVAL = 2.0
"""Values with no time that may have waited at a broker, for each `every` of silence."""
RUN = 2000.0
"""Messages of one topic, almost unbroken, after which others go first. It may be an upload."""
RUN_TOLD = 50_000.0
"""A run that is too long for an upload: over a year of readings 15 min apart."""
RUN_FORGIVEN = 100.0
"""What a second, or a message of another topic, takes off a run."""
RETELL_AFTER_S = 3600.0
"""A topic must behave for this long before the operator hears of it again."""
TOPICS_KEPT = 20_000


@dataclass(slots=True)
class TopicRate:
    """What one topic has sent lately. Its times are the gateway's, but for `newest`."""

    arrived: float
    newest: float | None = None
    allowance: float = BURST
    run: float = 0.0
    total_seen: int = 0
    excessive_at: float = -math.inf


class RateMeter:
    """A token bucket for each topic, which its readings' times refill, so a backlog is no loop."""

    def __init__(self, recorder: Recorder) -> None:
        self._recorder = recorder
        self._rates: dict[str, TopicRate] = {}
        self._total = 0
        self.yielding: set[str] = set()
        """The topics whose messages should go after those of the others."""

    def count(self, message: Message, is_new: bool) -> bool:
        """Take a message. True if it shows an excess of which the operator has yet to be told."""
        topic, now, samples, _, _, payload, dated_by_arrival, _ = message
        rate = self._rates.get(topic) or self._begin(topic, now)
        # A large message costs as much as many small ones, but mostly for the readings in it.
        tens, size = len(samples) // 10, len(payload) // 2048
        cost = 1 + max(tens, min(20, size)) if tens or size else 1
        elapsed, rate.arrived = now - rate.arrived if now > rate.arrived else 0.0, now
        intervals = self._advance(rate, samples) if is_new else 0.0

        gain = elapsed * PER_SECOND + intervals * PER_INTERVAL - cost
        most = BURST + intervals * BARE_PER_INTERVAL if dated_by_arrival else BURST
        if gain < 0:
            rate.allowance = max(rate.allowance + gain, -BURST)
        elif rate.allowance < most:
            rate.allowance = min(rate.allowance + gain, most)

        run = rate.run - RUN_FORGIVEN * (self._total - rate.total_seen + elapsed)
        rate.run = (run if run > 0 else 0.0) + (cost if cost < BURST else BURST)
        rate.total_seen = self._total = self._total + 1

        if rate.allowance >= 0 and rate.run <= RUN:
            self.yielding.discard(topic)
            return False
        self.yielding.add(topic)
        if rate.allowance > -BURST and rate.run < RUN_TOLD:
            return False
        news, rate.excessive_at = now - rate.excessive_at > RETELL_AFTER_S, now
        return news

    def _begin(self, topic: str, now: float) -> TopicRate:
        if len(self._rates) >= TOPICS_KEPT:
            oldest = next(iter(self._rates))
            del self._rates[oldest]
            self.yielding.discard(oldest)
        rate = self._rates[topic] = TopicRate(now)
        return rate

    def _advance(self, rate: TopicRate, samples: list[Sample]) -> float:
        """How far a message takes the topic's times, in its sensor's intervals."""
        newest, sensor, _, _ = samples[0] if len(samples) == 1 else max(samples)
        every = self._recorder.monitor.network.sensors[sensor].every
        last = rate.newest
        if last is None:
            status = self._recorder.sensors.get(sensor)
            last = status.time if status and status.time else min(samples).time
        rate.newest = newest
        # Either way: a logger may upload its record newest first.
        return abs(newest - last) / every
