"""One target's alerts: sending the next message, and recording what became of each alert."""

import copy
import math
import sqlite3
import threading
from collections.abc import Callable, Sequence
from concurrent.futures import FIRST_COMPLETED, wait
from contextlib import suppress
from typing import Any

from scourwatch.daemon.delivery.closure_repeats import ClosureRepeats
from scourwatch.daemon.delivery.digests import Composer
from scourwatch.daemon.delivery.grouping import Batch
from scourwatch.daemon.delivery.inhibition import Inhibitor, Named
from scourwatch.daemon.delivery.overtaking import LaterAlerts
from scourwatch.daemon.delivery.present import Present
from scourwatch.daemon.delivery.scheduler import Scheduler
from scourwatch.daemon.delivery.sends import Send
from scourwatch.daemon.delivery.wording import Message
from scourwatch.journal.database import Database
from scourwatch.journal.delivery_log import Ending, Outcome, log_endings
from scourwatch.journal.outbox import ORDERED_KINDS, Outbox
from scourwatch.journal.routes import Delivery
from scourwatch.monitor.records import Alert, AlertKind, Topic
from scourwatch.outputs.notification import Channel, Notification
from scourwatch.outputs.pagers import is_reopening
from scourwatch.outputs.targets import Target

MOST_UNDER_WAY = 4
SEND_POLL_S = 0.25
MOST_UNRECORDED = 50
LONGEST_UNRECORDED_S = 0.1
"""MQTT is sent so many alerts, or for so long, between commits. A crash may repeat them."""
LOADED_FOR_S = 1.0
"""Loading thousands of alerts costs many sends, so one load may serve for this long."""
MOST_IN_MEMORY = 1000
ENDINGS_REMEMBERED = 10_000
"""As many as the recorder stores when a full disk has room again."""
_NONE_LATE: dict[str, Any] = {"alerts": [], "repeats": {}}


class TargetQueue:
    """One target's queue: its rows of the outbox, and alerts that could not be stored."""

    def __init__(
        self, database: Database, target: Target, present: Present, wants: Callable[[Alert], bool]
    ) -> None:
        self._db = database
        self._outbox = Outbox(database)
        self._target = target
        self._present = present
        self._wants = wants
        self._for_people = target.channel != Channel.MQTT
        self._composer = Composer(present, target.channel, target.room)
        self._named_key = f"outages named to {target.key}"
        self._stored_named: Named = database.get(self._named_key, {})
        self._inhibitor = None
        if target.digest:
            self._inhibitor = Inhibitor(present, wants, copy.deepcopy(self._stored_named))
        self._scheduler = Scheduler(present, self._inhibitor)
        self._late_key = f"unanswered at {target.key}"
        self._stored_late: dict[str, Any] = database.get(self._late_key, _NONE_LATE)
        self._scheduler.failures.failed(self._stored_late["alerts"], hung=True)
        self._repeats = ClosureRepeats(self._stored_late["repeats"])
        self._repeating: dict[str, Delivery] = {}
        self._sends: list[Send] = []
        self._reached = True
        self._unresolved: dict[str, Delivery] = {}
        """A pager's overtaken reopenings, by the id of the waiting closure that follows each."""
        self._overtaken: dict[str, Alert] = {}
        """By the id of an alert that is out of date, the one that has replaced it."""
        self._loaded_at = -math.inf
        self._loaded_after: tuple[int, int] | None = None
        self._lock = threading.Lock()
        self._held = 0
        """How many alerts have been taken that were not in the journal."""
        self._unstored: dict[str, Delivery] = {}
        self._newest_unstored: dict[tuple[object, ...], Delivery] = {}
        self._ended_unstored: dict[str, Ending] = {}
        self._unrecorded: dict[float, Ending] = {}
        """Ended, but still in the outbox because the journal cannot be written."""

    def hold(self, delivery: Delivery, wanted: bool) -> None:
        """Take an alert that is not in the journal. Any thread may call this.

        One that the target does not want may still overtake one that it does.
        """
        alert = delivery.alert
        with self._lock:
            if alert.id in self._ended_unstored or alert.id in self._unstored:
                return
            self._held += 1
            self._newest_unstored[alert.bridge, alert.kind, alert.topic] = delivery
            if wanted:
                self._unstored[alert.id] = delivery
            if len(self._unstored) > MOST_IN_MEMORY:
                least = min(self._unstored.values(), key=lambda d: d.alert.kind in ORDERED_KINDS)
                del self._unstored[least.alert.id]

    def stop_waiting(self) -> None:
        """Send digests without waiting for their intervals, as the daemon is stopping."""
        self._scheduler.stopping = True

    def due_in(self) -> float:
        """Seconds until something that has not failed is due, as of the last step."""
        if self._sends:
            return 0.0
        return self._scheduler.next_due - self._present.steady()

    def reached(self) -> bool:
        """Whether the target took the last message that it was sent."""
        return self._reached

    def step(self) -> bool:
        """Deliver what is next, or wait a little on a slow message. False if there is neither."""
        try:
            self._collect()
            return self._step_for_people() if self._for_people else self._step_for_programs()
        finally:
            self._record()

    def _step_for_programs(self) -> bool:
        waiting, failures = self._load()[0], self._scheduler.failures
        deadline = self._present.steady() + LONGEST_UNRECORDED_S
        for count in range(MOST_UNRECORDED):
            batch = self._scheduler.next_for_programs(waiting)
            if batch is None:
                return count > 0
            (delivery,) = batch.deliveries
            message = Message(Notification.of(delivery.alert), batch.deliveries)
            try:
                self._target.deliver(message.notification)
            except ConnectionError:
                self._reached = False
                failures.failed([delivery.alert.id])
                raise
            self._sent(batch, message, Outcome.DELIVERED)
            waiting.remove(delivery)
            if failures.counts or self._present.steady() > deadline:
                break
        return True

    def _step_for_people(self) -> bool:
        batch = self._next_without_loading()
        if batch is None and len(self._sends) < MOST_UNDER_WAY:
            latest = self._latest_alert()
            waiting = self._sift(*self._load())
            self._loaded_after, self._loaded_at = latest, self._present.steady()
            self._composer.keep(waiting)
            batch = self._scheduler.next_for_people(waiting, self._under_way())
        if batch:
            wait([self._start(batch).result], self._target.patience)
        elif self._sends:
            wait([send.result for send in self._sends], SEND_POLL_S, FIRST_COMPLETED)
        else:
            return False
        self._collect()
        return True

    def _next_without_loading(self) -> Batch | None:
        """The next of those last loaded, unless anything has happened that could change it."""
        following = self._scheduler.following
        if not following or self._sends or self._unstored or self._scheduler.failures.counts:
            return None
        if self._present.steady() - self._loaded_at > LOADED_FOR_S:
            return None
        if self._loaded_after is None or self._loaded_after != self._latest_alert():
            return None
        batch = following.popleft()
        # An acknowledgement withdraws its reminders.
        owed = self._outbox.owed(int(batch.deliveries[0].seq))
        return batch if self._target.key in owed else None

    def _latest_alert(self) -> tuple[int, int] | None:
        """A value that changes with each new alert. None if the journal cannot be read."""
        with suppress(sqlite3.Error):
            return self._outbox.last_seq(), self._held
        return None

    def _under_way(self) -> list[Delivery]:
        return [each for send in self._sends for each in send.deliveries]

    def _load(self) -> tuple[list[Delivery], LaterAlerts]:
        """What waits, oldest first, and what may have overtaken it."""
        with self._lock:
            unstored, newest = dict(self._unstored), list(self._newest_unstored.values())
        key, stored = self._target.key, []
        try:
            with self._db.uninterrupted():
                self._repeating = self._repeats_due(newest)
                unstored |= self._repeating
                stored = self._outbox.deliveries(key, -1 if self._for_people else self._window())
                if self._for_people and (stored or unstored):
                    oldest = min((each.seq for each in unstored.values()), default=math.inf)
                    newest += self._outbox.newest_of_each_sort(key, oldest)
        except sqlite3.Error:
            if not unstored:
                raise
        for each in stored:
            # It was held in memory, and has been stored now that the disk has room.
            unstored.pop(each.alert.id, None)
            with self._lock:
                self._unstored.pop(each.alert.id, None)
                ended = self._ended_unstored.get(each.alert.id)
            if ended and each.purpose == "first":
                self._unrecorded[each.seq] = ended._replace(delivery=each)
        waiting = [each for each in stored if each.seq not in self._unrecorded]
        waiting = sorted([*waiting, *unstored.values()], key=lambda each: each.seq)
        return waiting, LaterAlerts([*newest, *waiting])

    def _repeats_due(self, unstored: Sequence[Delivery]) -> dict[str, Delivery]:
        """The standing closures that good news, sent and abandoned, may since have undone."""
        now, due = self._present.clock.now(), {}
        for bridge in self._repeats.due(now):
            closures = self._outbox.standing_closure(bridge) + [
                each
                for each in unstored
                if each.alert.bridge == bridge and each.alert.kind == AlertKind.CLOSE
            ]
            closure = max(closures, key=lambda each: each.seq, default=None)
            if closure and self._wants(closure.alert):
                due[closure.alert.id] = closure
            else:
                self._repeats.settle(bridge, now)
        return due

    def _window(self) -> int:
        """How many rows a target that takes them in order has to see."""
        return -1 if self._scheduler.failures.counts else len(self._unrecorded) + MOST_UNRECORDED

    def _sift(self, waiting: Sequence[Delivery], later: LaterAlerts) -> list[Delivery]:
        """End what need not be sent, and note what must go though it is out of date."""
        kept, inhibitor = [], self._inhibitor
        closing = {each.alert.id for each in waiting if each.alert.kind == AlertKind.CLOSE}
        self._unresolved, self._overtaken = {}, {}
        under_way = {each.alert.id for each in self._under_way()}
        for each in waiting:
            alert, undoing = each.alert, later.overtaking(each)
            good_news = alert.kind == AlertKind.OPEN or alert.topic == Topic.GAUGE_BACK
            paging = self._target.channel == Channel.PAGER and is_reopening(alert)
            if alert.id in under_way:
                kept.append(each)
            elif self._target.ignores(alert) or (inhibitor and inhibitor.is_stale(each)):
                self._end([each], Outcome.DROPPED)
            elif paging and undoing and (next_one := closing & {one.id for one in undoing}):
                self._unresolved[next_one.pop()] = each
                self._overtaken[alert.id] = undoing[-1]
            # A warning is dropped only for a target that is to hear what replaced it.
            elif undoing and (good_news or any(map(self._wants, undoing))):
                self._end([each], Outcome.DROPPED)
            elif inhibitor and inhibitor.covers(each):
                self._end([each], Outcome.COVERED)
            else:
                kept.append(each)
                if undoing:
                    self._overtaken[alert.id] = undoing[-1]
        if inhibitor and (notice := inhibitor.broker_notice(waiting)):
            with suppress(sqlite3.Error):
                self.hold(Delivery(self._outbox.last_seq() + 0.9, notice), wanted=True)
        return kept

    def _start(self, batch: Batch) -> Send:
        message = self._composer.message(batch, self._overtaken)
        reopenings = [
            self._composer.message(Batch(batch.group, [reopening]), self._overtaken)
            for each in message.ended
            if (reopening := self._unresolved.get(each.alert.id))
        ]
        suspect = self._scheduler.failures.suspects(message.ended)
        send = Send(self._target, batch, message, reopenings, suspect)
        send.start()
        self._sends.append(send)
        return send

    def _collect(self) -> None:
        """Take the results of the sends that have ended, and raise any failure among them."""
        failure = None
        for send in [each for each in self._sends if each.result.done()]:
            self._sends.remove(send)
            self._end(send.resolved, Outcome.DELIVERED)
            for notification, error in send.unanswered:
                self._repeats.unanswered(notification.alerts, error, self._present.clock.now())
            if raised := send.result.exception():
                self._reached, failure = False, raised
                ids = [each.alert.id for each in send.message.ended]
                self._scheduler.failures.failed(ids, hung=bool(send.unanswered))
            else:
                self._sent(send.batch, send.message, send.result.result())
        if failure:
            raise failure

    def _sent(self, batch: Batch, message: Message, outcome: Outcome) -> None:
        self._reached = True
        self._scheduler.sent(batch, message)
        self._end(message.ended, outcome)

    def _end(self, deliveries: Sequence[Delivery], outcome: Outcome) -> None:
        now = self._present.clock.now()
        with self._lock:
            for each in deliveries:
                ending = Ending(each, outcome, now)
                if each.alert.bridge and each.alert.id in self._repeating:
                    self._repeats.settle(each.alert.bridge, now)
                if self._unstored.pop(each.alert.id, None):
                    self._ended_unstored[each.alert.id] = ending
                if isinstance(each.seq, int):
                    self._unrecorded[each.seq] = ending
            while len(self._ended_unstored) > ENDINGS_REMEMBERED:
                del self._ended_unstored[next(iter(self._ended_unstored))]

    def _record(self) -> None:
        named = self._inhibitor.named if self._inhibitor else self._stored_named
        under_way = [each.alert for each in self._under_way()]
        late = {
            "alerts": sorted(self._scheduler.failures.hung | {each.id for each in under_way}),
            "repeats": self._repeats.stored(under_way),
        }
        if not self._unrecorded and (named, late) == (self._stored_named, self._stored_late):
            return
        with suppress(sqlite3.Error):
            with self._db.transaction():
                target = self._target
                log_endings(self._db, target.key, target.label, self._unrecorded.values())
                if named != self._stored_named:
                    self._db.set(self._named_key, named)
                if late != self._stored_late:
                    self._db.set(self._late_key, late)
            self._unrecorded, self._stored_named = {}, copy.deepcopy(named)
            self._stored_late = late
