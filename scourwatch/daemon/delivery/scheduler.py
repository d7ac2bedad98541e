"""Which of a target's waiting alerts go next, and together with which others."""

import math
from collections import Counter, defaultdict, deque
from collections.abc import Iterable, Sequence

from scourwatch.daemon.delivery.grouping import Batch, Group, Pacer, group_of, is_still_blind
from scourwatch.daemon.delivery.inhibition import Inhibitor
from scourwatch.daemon.delivery.present import BACKLOG_QUIET_S, Present
from scourwatch.daemon.delivery.wording import OLD_AFTER_S, Message
from scourwatch.daemon.notices import RECOVERY
from scourwatch.journal.outbox import ORDERED_KINDS
from scourwatch.journal.routes import Delivery
from scourwatch.monitor.records import AlertKind, Topic

LONGEST_HOLD_S = 300.0
"""Good news waits no longer than this for a backlog, since a gauge may be late for ever."""
LONGEST_WARNING_HOLD_S = 30.0
HOLD_POLL_S = 0.25
SUSPECT_AFTER = 4
"""Failures of one alert before the fault is thought to be its own, and not the target's."""
_REPEATS = (Group.ESCALATIONS, Group.REMINDERS)


class Failures:
    """The alerts that a target has not taken. They take turns, after those yet to be tried."""

    def __init__(self) -> None:
        self.counts: dict[str, int] = {}
        self.had_turn: set[str] = set()
        self.hung: set[str] = set()
        """Those whose failure kept the queue waiting. They are remembered through a restart."""
        self._excused: set[str] = set()

    def failed(self, ids: Iterable[str], hung: bool = False) -> None:
        """Count a failure of these alerts."""
        for each in ids:
            self.counts[each] = self.counts.get(each, 0) + 1
            self.had_turn.add(each)
            if hung:
                self.hung.add(each)

    def suspects(self, deliveries: Iterable[Delivery]) -> bool:
        """Whether one more failure would put the fault with the alerts themselves."""
        return any(self.counts.get(each.alert.id, 0) + 1 >= SUSPECT_AFTER for each in deliveries)

    def rank(self, batch: Batch) -> tuple[bool, Group, bool]:
        """A batch's place. Retries go last, but for a closure whose failure cost no time."""
        first = batch.deliveries[0].alert.id
        retry = first in self.counts
        urgent = batch.group == Group.CLOSURES and first not in self.hung
        return retry and not urgent, batch.group, retry

    def succeeded(self) -> None:
        """The target may have been down, so each alert that failed gets its place back, once."""
        self.had_turn &= self._excused
        self._excused = set(self.counts)

    def keep(self, ids: set[str]) -> None:
        """Forget the alerts that no longer wait."""
        self.counts = {each: count for each, count in self.counts.items() if each in ids}
        self.had_turn &= ids
        self.hung &= ids


class Scheduler:
    """The order and timing of one target's messages."""

    def __init__(self, present: Present, inhibitor: Inhibitor | None) -> None:
        """Only a target that takes digests has an inhibitor."""
        self.failures = Failures()
        self.stopping = False
        """Whether the daemon is stopping, so that no digest waits for its interval."""
        self.next_due = math.inf
        """When something that has not failed is next due, by the steady clock."""
        self.following: deque[Batch] = deque()
        """What would be chosen next, of the same group, for as long as nothing else happens."""
        self._present = present
        self._inhibitor = inhibitor
        self._pacer = Pacer()
        self._begun: set[str] = set()
        """Alerts whose digest was due, but which it could not hold or did not deliver."""
        self._held_since: dict[str, float] = {}
        self._repeats_sent: Counter[str] = Counter()
        """By closure, since no repeat was last waiting. A slow target takes them by turns."""

    def next_for_people(
        self, waiting: Sequence[Delivery], under_way: Sequence[Delivery] = ()
    ) -> Batch | None:
        """The most urgent batch that is due. Only untried closures pass those `under_way`."""
        ids, self.next_due = {each.alert.id for each in waiting}, math.inf
        self.failures.keep(ids)
        self.following.clear()
        if self._repeats_sent and not any(group_of(each) in _REPEATS for each in waiting):
            self._repeats_sent.clear()
        self._begun &= ids
        self._held_since = {key: since for key, since in self._held_since.items() if key in ids}
        deciding = self._present.deciding()
        ready = [each for each in waiting if not self._awaits_backlog(each, deciding)]
        if under_way:
            batches = self._grouped(self._passing(ready, under_way))
        else:
            untold = self._untold(waiting)
            their_turn = [each for each in ready if each.alert.id not in self.failures.had_turn]
            batches = self._batches(their_turn, untold)
            if not batches and self.failures.had_turn:
                self.failures.had_turn.clear()
                batches = self._batches(ready, untold)
        if not batches:
            return None
        batch, *others = sorted(batches, key=self._rank)
        if not (self._inhibitor or under_way or self.failures.counts):
            self.following.extend(each for each in others if each.group == batch.group)
        if any(each.deliveries[0].alert.id not in self.failures.counts for each in others):
            self.next_due = -math.inf
        self._begun.update(each.alert.id for each in batch.deliveries)
        return batch

    def next_for_programs(self, waiting: Sequence[Delivery]) -> Batch | None:
        """The oldest alert. While that keeps failing, every other turn goes to a later one."""
        failures = self.failures
        failures.keep({each.alert.id for each in waiting})
        if not waiting:
            return None
        chosen = oldest = waiting[0]
        if (
            oldest.alert.id in failures.had_turn
            and failures.counts[oldest.alert.id] >= SUSPECT_AFTER
        ):
            failures.had_turn.discard(oldest.alert.id)
            chosen = min(_free_to_pass(waiting), key=lambda d: failures.counts.get(d.alert.id, 0))
        return Batch(group_of(chosen), [chosen])

    def sent(self, batch: Batch, message: Message) -> None:
        """Note that the target took this part of the batch."""
        self.failures.succeeded()
        if batch.group in _REPEATS and not self._inhibitor:
            self._repeats_sent.update(each.alert.id for each in message.ended)
        if self._inhibitor:
            self._inhibitor.sent(batch, message.ended, message.bridges)
            for group in {group_of(each) for each in message.ended if not batch.source}:
                self._pacer.sent(group, self._present.steady())

    def _rank(self, batch: Batch) -> tuple[tuple[bool, Group, bool], int]:
        turns = self._repeats_sent[batch.deliveries[0].alert.id] if batch.group in _REPEATS else 0
        return self.failures.rank(batch), turns

    def _awaits_backlog(self, delivery: Delivery, deciding: bool) -> bool:
        """Whether it is good news, an old watch or a STILL BLIND that readings may overtake."""
        alert, present = delivery.alert, self._present
        if is_still_blind(alert):
            # Its own gauge's reading may be just behind the one that caused it.
            now = present.steady()
            held = now - self._held_since.setdefault(alert.id, now)
            if self.stopping or held >= (LONGEST_WARNING_HOLD_S if deciding else BACKLOG_QUIET_S):
                return False
            self.next_due = min(self.next_due, now + HOLD_POLL_S)
            return True
        old = alert.kind == AlertKind.WATCH and present.clock.now() - alert.time > OLD_AFTER_S
        good = alert.kind == AlertKind.OPEN or alert.topic == Topic.GAUGE_BACK
        if not (old or good or alert.topic.startswith(RECOVERY)):
            return False
        if not (deciding or (alert.bridge and present.in_backlog(alert.bridge))):
            return False
        now = present.steady()
        self.next_due = min(self.next_due, now + HOLD_POLL_S)
        return now - self._held_since.setdefault(alert.id, now) < LONGEST_HOLD_S

    def _passing(self, ready: Sequence[Delivery], under_way: Sequence[Delivery]) -> list[Delivery]:
        busy = {each.alert.bridge for each in under_way if each.alert.kind in ORDERED_KINDS}
        return [
            each
            for each in ready
            if group_of(each) == Group.CLOSURES
            and each.alert.bridge not in busy
            and each.alert.id not in self.failures.counts
        ]

    def _untold(self, waiting: Sequence[Delivery]) -> set[str]:
        """The alerts that take for granted a closure which this target has still to be sent."""
        closing, after = set(), set()
        for each in waiting:
            if group_of(each) == Group.CLOSURES:
                if self.failures.counts.get(each.alert.id, 0) < SUSPECT_AFTER:
                    closing.add(each.alert.bridge)
            elif each.alert.bridge in closing and each.alert.kind != AlertKind.OPEN:
                after.add(each.alert.id)
        return after

    def _batches(self, ready: list[Delivery], untold: set[str]) -> list[Batch]:
        claimed, rest = self._inhibitor.claim(ready) if self._inhibitor else ([], ready)
        batches = [one for one in claimed if untold.isdisjoint(d.alert.id for d in one.deliveries)]
        return batches + self._grouped([each for each in rest if each.alert.id not in untold])

    def _grouped(self, rest: list[Delivery]) -> list[Batch]:
        if self._inhibitor is None:
            # After closures and their repeats, these keep the order in which they were raised.
            return [Batch(min(group_of(each), Group.GATEWAY), [each]) for each in rest]
        batches = []
        # What has failed is kept apart, so that it cannot take a new alert down with it.
        groups: dict[tuple[Group, bool], list[Delivery]] = defaultdict(list)
        for each in rest:
            groups[group_of(each), each.alert.id in self.failures.counts].append(each)
        now = self._present.steady()
        for (group, failed), members in groups.items():
            due = self._pacer.due(group)
            if now < due and not self.stopping:
                self.next_due = min(self.next_due, due)
                members = [each for each in members if each.alert.id in self._begun]
            elif group == Group.CLOSURES and not failed and self._pacer.in_storm(group, now):
                members = members + groups.get((Group.WARNINGS, False), [])
            if members:
                batches.append(Batch(group, members))
        return batches


def _free_to_pass(waiting: Sequence[Delivery]) -> list[Delivery]:
    """All but those that would change the order in which one bridge closes and opens."""
    free, seen = [], set()
    for each in waiting:
        if each.alert.kind not in ORDERED_KINDS:
            free.append(each)
        elif each.alert.bridge not in seen:
            free.append(each)
            seen.add(each.alert.bridge)
    return free
