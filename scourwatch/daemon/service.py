"""The daemon: its parts, and the order in which they start and stop."""

import json
import logging
import secrets
import threading
import time
from collections.abc import Callable
from contextlib import ExitStack, suppress
from datetime import UTC
from pathlib import Path
from typing import Any

from apscheduler.schedulers.background import BackgroundScheduler

from scourwatch.daemon.clock import Clock, SystemClock
from scourwatch.daemon.couriers import Courier, alert_courier, influx_courier
from scourwatch.daemon.decider import Decider
from scourwatch.daemon.recorder import Batch, Recorder
from scourwatch.daemon.settings import Settings
from scourwatch.errors import InputError
from scourwatch.inputs.mqtt import BrokerAddress, BrokerLink
from scourwatch.inputs.payloads import READINGS_TOPIC, decode
from scourwatch.journal.board import Board
from scourwatch.journal.database import Database
from scourwatch.journal.lease import SILENT_AFTER_S, Lease
from scourwatch.journal.outbox import Outbox
from scourwatch.journal.requests import Requests
from scourwatch.monitor.events import Action
from scourwatch.monitor.records import Outcome
from scourwatch.network.loading import load_network
from scourwatch.outputs.influx import Influx
from scourwatch.outputs.targets import AppriseTarget, MqttTarget, Target

log = logging.getLogger(__name__)

BRIDGES_TOPIC = "scourwatch/bridges/"
LEASE_WAIT_S = 3
"""Long enough for an `inspect` that found no daemon to finish."""
CONNECT_WAIT_S = 10
DRAIN_S = 5


class Daemon:
    """Readings from the broker in; alerts, assessments and history out."""

    def __init__(
        self, settings: Settings, clock: Clock | None = None, tick_every: float = 1.0
    ) -> None:
        """Check the settings and the network. `tick_every` is in real seconds."""
        self.settings = settings
        self.network = load_network(Path(settings.network))
        self.url: str | None = None
        """Where HTTP is served, once started with `listen`."""
        self._clock = clock or SystemClock()
        self._tick_every = tick_every
        self._broker = BrokerAddress(settings.mqtt)
        self._influx = (
            Influx(settings.influx, settings.influx_token, settings.influx_org)
            if settings.influx
            else None
        )
        self._notify = [
            AppriseTarget(url, number)
            for number, url in enumerate(dict.fromkeys(settings.notify), 1)
        ]
        self._threads: list[threading.Thread] = []
        self._alert_couriers: list[Courier] = []
        self._history_couriers: list[Courier] = []
        self._last_tick = time.monotonic()
        self._running = ExitStack()

    def start(self) -> None:
        """Return once deciding, and subscribed if the broker is there. It may come later."""
        with ExitStack() as stack:
            data_dir = Path(self.settings.data_dir)
            self._lease = Lease(data_dir)
            if not self._lease.take(LEASE_WAIT_S):
                raise InputError(
                    f"{data_dir}: another scourwatch is running on this data directory; "
                    "stop it, or give another --data-dir"
                )
            stack.callback(self._lease.release)
            if self.settings.listen:
                from scourwatch.daemon.web import WebServer, application

                web = WebServer(self.settings.listen, application(self.health))
                stack.callback(web.stop)
                self.url = web.url
                self._threads.append(web)
            self._db = Database(data_dir, "create")
            stack.callback(self._db.close)
            self._assemble()
            self._lease.pulse()
            # Stopped in reverse: decide on what has arrived, send what can be sent, hang up.
            self._link.start()
            stack.callback(self._link.stop)
            for thread in self._threads:
                thread.start()
            stack.callback(self._drain)
            stack.callback(self._decider.finish)
            stack.callback(self._schedule().shutdown)
            self._link.tried.wait(CONNECT_WAIT_S)
            self._running = stack.pop_all()

    def stop(self) -> None:
        """Finish what has arrived, and stop. Whatever is undelivered waits in the journal."""
        self._running.close()

    def act(self, action: Action) -> Outcome:
        """Take an operator's action, from any thread. A refusal raises InputError."""
        return self._decider.call(lambda recorder: recorder.act(action))

    def dead_threads(self) -> list[str]:
        """The names of the threads that should be running and are not."""
        dead = [thread.name for thread in self._threads if thread.ident and not thread.is_alive()]
        return dead if self._link.is_alive() else [*dead, "broker link"]

    def health(self) -> dict[str, Any]:
        """Whether the process is at work. A lost broker is reported, but is no fault of ours."""
        stalled = time.monotonic() - self._decider.last_round > SILENT_AFTER_S
        return {
            "status": "failing" if stalled or self.dead_threads() else "ok",
            "broker": "connected" if self._link.online.is_set() else "disconnected",
        }

    def _assemble(self) -> None:
        database, settings = self._db, self.settings
        # 23 letters: the most that every broker must accept.
        client_id = database.get("client id") or f"scourwatch-{secrets.token_hex(6)}"
        self._link = BrokerLink(
            self._broker,
            settings.client_id or client_id,
            [f"{READINGS_TOPIC}#"],
            self._receive,
            self._link_changed,
        )
        targets: list[Target] = [MqttTarget(self._link), *self._notify]
        outbox, requests = Outbox(database), Requests(database)
        with database.transaction():
            database.set("client id", client_id)
            database.set("broker connected", False)
            database.set("feeds influx", self._influx is not None)
            ever = {*database.get("bridges ever", ()), *self.network.bridges}
            database.set("bridges ever", sorted(ever))
            outbox.set_targets({target.key: target.label for target in targets})
            requests.drop_unanswered()
        if orphaned := outbox.waiting().keys() - outbox.targets().keys():
            log.warning("Alerts still wait for %d addresses that are no longer set.", len(orphaned))
        recorder = Recorder(database, self.network, settings.engine, self._clock.now())
        self._decider = Decider(recorder, requests, self._clock, self._committed, self._pulse)
        self._alert_couriers = [alert_courier(database, target) for target in targets]
        if self._influx:
            self._history_couriers = [influx_courier(database, self._influx)]
        self._threads += [self._decider, *self._alert_couriers, *self._history_couriers]
        self._committed(recorder.opening)

    def _schedule(self) -> Any:
        logging.getLogger("apscheduler").setLevel(logging.ERROR)
        scheduler = BackgroundScheduler(timezone=UTC)
        scheduler.add_job(
            self._tick, "interval", seconds=self._tick_every, coalesce=True, misfire_grace_time=None
        )
        scheduler.start()
        return scheduler

    def _tick(self) -> None:
        self._last_tick = time.monotonic()
        self._decider.tick()

    def _pulse(self) -> None:
        self._lease.pulse()
        # The scheduler follows the wall clock, and pauses if that is set back.
        if time.monotonic() - self._last_tick > self._tick_every + 5:
            self._last_tick = time.monotonic()
            threading.Thread(target=self._tick, daemon=True).start()

    def _receive(self, topic: str, payload: bytes, retained: bool, ack: Callable[[], None]) -> None:
        message = decode(self.network, topic, payload, self._clock.now(), retained)
        self._decider.receive(message, ack)

    def _link_changed(self, online: bool) -> None:
        def job() -> Callable[[], None] | None:
            self._db.set("broker connected", online)
            return self._publish_all if online else None

        self._decider.submit(job)
        if online:
            for courier in self._alert_couriers:
                courier.retry_now()

    def _publish_all(self) -> None:
        records = Board(self._db).bridges()
        for bridge in self._db.get("bridges ever"):
            # An empty message clears the topic, so a bridge that was dropped does not stay open.
            self._publish(bridge, json.dumps(records[bridge]) if bridge in records else "")

    def _committed(self, batch: Batch) -> None:
        if batch.alerts:
            for courier in self._alert_couriers:
                courier.wake()
        for bridge, record in batch.records.items():
            self._publish(bridge, record)
        for courier in self._history_couriers:
            courier.wake()
        for alert in batch.alerts:
            log.info("Alert %s: %s", alert.id, alert.message)

    def _publish(self, bridge: str, record: str) -> None:
        # One that is lost does not matter: all are published again on every connection.
        with suppress(ConnectionError):
            self._link.publish(BRIDGES_TOPIC + bridge, record, retain=True, wait=None)

    def _drain(self) -> None:
        couriers = self._alert_couriers + self._history_couriers
        deadline = time.monotonic() + DRAIN_S
        for courier in couriers:
            courier.finish()
        for courier in couriers:
            courier.join(max(0, deadline - time.monotonic()))
        if self._influx:
            self._influx.close()
