"""The daemon's parts on one open journal: how they are joined, started and stopped."""

import secrets
import time
from contextlib import ExitStack
from dataclasses import replace

from scourwatch.daemon.clock import Clock, SystemClock, stamp
from scourwatch.daemon.delivery.dispatcher import Dispatcher
from scourwatch.daemon.feeds import FeedReceiver, forecast_poller, services
from scourwatch.daemon.pipeline.decider import Decider
from scourwatch.daemon.pipeline.housekeeping import Housekeeping
from scourwatch.daemon.pipeline.jobs import (
    BrokerProblem,
    BrokerStatus,
    ClearRemoved,
    ClockTick,
    Flush,
    JobQueue,
    NewSession,
    Reload,
)
from scourwatch.daemon.pipeline.publisher import (
    AssessmentCache,
    Link,
    NoBroker,
    Publisher,
    broker_well,
)
from scourwatch.daemon.pipeline.recorder import Recorder
from scourwatch.daemon.pipeline.ticker import Ticker
from scourwatch.daemon.recovery import Opened
from scourwatch.daemon.settings import Settings
from scourwatch.inputs.feeds.poller import Poller
from scourwatch.inputs.mqtt.link import BrokerAddress, BrokerLink
from scourwatch.inputs.mqtt.payloads import topics
from scourwatch.journal.checkpoint import CheckpointFile
from scourwatch.journal.lease import SILENT_AFTER_S, Lease
from scourwatch.network.model import Network

CONNECT_WAIT_S = 10
DRAIN_S = 5
CATCH_UP_S = 5.0
"""How long a start waits for feeds, and for the broker's queue, before it looks for silence."""
QUIET_S = 0.3


class Workers:
    """The daemon's threads. They last until it stops, or has to change to another journal."""

    def __init__(
        self,
        settings: Settings,
        network: Network,
        broker: BrokerAddress | None,
        clock: Clock,
        lease: Lease,
        opened: Opened,
        tick_every: float,
    ) -> None:
        """Carry on from the journal. No thread is started."""
        self.database = database = opened.database
        self.jobs = jobs = JobQueue(clock)
        client_id = _client_id(opened, settings.gateway)
        self.link: Link = NoBroker()
        if broker:
            self.link = BrokerLink(
                broker,
                settings.client_id or client_id,
                topics(network),
                jobs.put_messages,
                self._broker_changed,
                settings.gateway,
                lambda problem: jobs.put(BrokerProblem(problem)),
                lambda: jobs.put(NewSession()),
            )
        # Before the recorder, whose first alerts are queued by the routes that this stores.
        self._dispatcher = Dispatcher(
            settings, database, network, self.link, clock, jobs.alert, self.healthy
        )
        started = stamp(clock)
        self.recorder = Recorder(
            database,
            network,
            settings.engine,
            started.time,
            real_clock=isinstance(clock, SystemClock),
            past=replace(opened.past, client_id=client_id),
            damage=opened.damage,
            gateway=settings.gateway,
        )
        self.latest = AssessmentCache(network)
        self.latest.update(network, self.recorder.opening.records)
        self._publisher = Publisher(database, self.link, self._dispatcher, self.latest)
        self._feeds = Poller(services(settings), FeedReceiver(database, jobs, clock))
        self._feeds.set_network(network)
        self._forecasts = forecast_poller(settings, jobs, clock)
        self._forecasts.set_network(network)
        polls = self._feeds.dispatch, self._forecasts.dispatch
        self._ticker = Ticker(jobs, polls, lease, tick_every)
        self.decider = Decider(
            jobs,
            self.recorder,
            database,
            self._publisher,
            self._dispatcher,
            Housekeeping(database, self._dispatcher, self.link, settings.keep_readings),
            self._ticker,
            started,
        )
        self._behind = self.recorder.silence_due(started.time)
        self._threads = [self.decider, *self._dispatcher.threads]
        self._running = ExitStack()
        self._caught_up = False
        present = self._dispatcher.present
        present.records = lambda: self.latest.overview().records
        present.deciding = lambda: not self._caught_up or self.decider.busy()
        present.broker_well = self.broker_well

    def start(self) -> None:
        """Return once deciding, and subscribed if the broker is there. It may come later."""
        self._publisher.publish(self.recorder.opening, self.recorder.network)
        with ExitStack() as stack:
            # Stopped in reverse: decide on what has arrived, send what can be sent, hang up.
            self.link.start()
            stack.callback(self.link.stop)
            for thread in self._threads:
                thread.start()
            stack.callback(self._dispatcher.drain, DRAIN_S)
            stack.callback(self.decider.finish)
            stack.callback(self._feeds.stop)
            stack.callback(self._forecasts.stop)
            if self._behind:
                self._feeds.catch_up(CATCH_UP_S)
                self._catch_up()
            self.jobs.run(ClockTick())
            self._caught_up = True
            self.jobs.put(ClearRemoved())
            self._ticker.start()
            stack.callback(self._ticker.stop)
            self._forecasts.dispatch()
            self.link.tried.wait(CONNECT_WAIT_S)
            self._running = stack.pop_all()

    def stop(self) -> None:
        """Finish what has arrived, and stop. Whatever is undelivered waits in the journal."""
        self._running.close()

    def change_network(self, network: Network) -> None:
        """Carry on under another network."""
        self.jobs.run(Reload(network))
        self.link.set_topics(topics(network))
        self._feeds.set_network(network)
        self._forecasts.set_network(network)
        self.jobs.put(ClearRemoved())

    def broker_well(self) -> bool:
        """Whether the broker is connected, or none is wanted."""
        return broker_well(self.link)

    def dead_threads(self) -> list[str]:
        """The names of the threads that should be running and are not."""
        dead = [thread.name for thread in self._threads if thread.ident and not thread.is_alive()]
        return dead if self.link.is_alive() else [*dead, "broker link"]

    def healthy(self) -> bool:
        """Whether every thread lives, and decisions are being made."""
        stalled = time.monotonic() - self.decider.last_round > SILENT_AFTER_S
        return not (stalled or self.dead_threads())

    def _catch_up(self) -> None:
        """Let readings that waited at the broker come in. Until then bridges show as blind."""
        deadline = time.monotonic() + CATCH_UP_S
        self.link.tried.wait(CATCH_UP_S)
        while self.link.online.is_set() and time.monotonic() < deadline:
            # The broker sends more only once what it has sent is decided on and acknowledged.
            self.jobs.run(Flush())
            heard = self.jobs.last_message
            time.sleep(QUIET_S)
            if self.jobs.last_message == heard:
                break

    def _broker_changed(self, online: bool) -> None:
        self.jobs.put(BrokerStatus(online))
        if online:
            # Before the link says `online`, which vouches for what the broker has retained.
            self._publisher.publish_again()
            # Every target is tried at once, since the uplink may be back too.
            self._dispatcher.wake(alerts=True)


def _client_id(opened: Opened, gateway: str | None) -> str:
    # An id in use outlasts a new name, since readings wait at the broker under it.
    checkpoint = CheckpointFile(opened.database.folder).read()
    in_use = opened.past.client_id or (checkpoint and checkpoint.client_id)
    # A made-up one has 23 letters: the most that every broker must accept.
    return in_use or f"scourwatch-{gateway or secrets.token_hex(6)}"
