"""The message that lists closures which were acknowledged, but still have no barrier."""

import math
from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from typing import NamedTuple

from scourwatch.daemon.notices import signed
from scourwatch.daemon.settings import Settings
from scourwatch.formatting import duration
from scourwatch.journal.barriers import queue_chase, withdraw_chase, without_barrier
from scourwatch.journal.database import Database
from scourwatch.journal.outbox import Outbox
from scourwatch.journal.routes import CHASE_TOPIC, Route
from scourwatch.monitor.records import Alert, AlertKind, alert_id
from scourwatch.network.model import Network

GATHER_S = 300.0
"""A bridge that falls due this soon after a message waits, so that others can share its own."""
LIST_LETTERS = 1500
"""The room for names. Some chats take 2,000 letters in all."""
_KEY = "barrier chase"


class _Told(NamedTuple):
    """When a target was last sent the message, and the closures that were in it."""

    time: float = -math.inf
    closures: Sequence[str] = ()


class BarrierChase:
    """Decides who is told, and when. All that it remembers is in the journal.

    The message is a `system` alert, so a program that takes only closures never sees it.
    """

    def __init__(self, database: Database, settings: Settings, readers: Collection[str]) -> None:
        """`readers` are the keys of the targets that people read, and programs do not."""
        self._db = database
        self._settings = settings
        self._readers = readers

    def queue_due(self, now: float, network: Network, routes: Sequence[Route]) -> bool:
        """Queue what is due in the caller's transaction, and say whether anything was."""
        stored = self._db.get(_KEY, {"since": {}, "told": {}})
        found = {} if self._settings.barrier_within is None else without_barrier(self._db)
        bridges = {str(seq): name for seq, name in found.items() if name in network.bridges}
        # If the clock was set back, do not wait for it to catch up.
        since = {closure: min(stored["since"].get(closure, now), now) for closure in bridges}
        waits = {closure: now - since[closure] for closure in sorted(since, key=since.__getitem__)}

        told: dict[str, _Told] = {}
        messages: dict[tuple[bool, tuple[str, ...]], list[Route]] = defaultdict(list)
        for target in {route.target for route in routes} | stored["told"].keys():
            own = [route for route in routes if route.target == target and self._hears(route)]
            overdue = [c for c, wait in waits.items() if self._overdue(own, bridges[c], wait)]
            last = _Told(*stored["told"].get(target, ()))
            ended = set(last.closures) - set(overdue)
            # One that is still undelivered must not name a bridge that has been seen to.
            withdrawn = bool(ended) and withdraw_chase(self._db, target)
            last = _Told(min(last.time, now), [c for c in last.closures if c not in ended])
            if overdue and (withdrawn or self._is_due(last, overdue, now)):
                withdraw_chase(self._db, target)
                escalated = all(route.role == "escalation" for route in own)
                messages[escalated, tuple(overdue)] += own
                last = _Told(now, overdue)
            if overdue:
                told[target] = last

        for (escalated, closures), wanting in messages.items():
            names = [(network.bridges[bridges[c]].name, waits[c]) for c in closures]
            unique = alert_id(CHASE_TOPIC, now, Outbox(self._db).last_seq())
            alert = _alert(unique, now, names, escalated)
            queue_chase(self._db, signed(alert, self._settings.gateway), wanting)
        self._save(stored, {"since": since, "told": {k: list(each) for k, each in told.items()}})
        return bool(messages)

    def _save(self, before: Mapping[str, object], after: Mapping[str, object]) -> None:
        if after != before:  # an idle tick spares the disk
            self._db.set(_KEY, after)

    def _hears(self, route: Route) -> bool:
        """Like reminders it is not published, and people who take closures need it too."""
        if route.role == "feed":
            return False
        read = route.target in self._readers and AlertKind.CLOSE in route.kinds
        return read or not route.kinds or AlertKind.SYSTEM in route.kinds

    def _overdue(self, routes: Sequence[Route], bridge: str, wait: float) -> bool:
        late = wait - (self._settings.barrier_within or 0.0)
        return any(
            late >= (self._settings.escalate_after if route.role == "escalation" else 0.0)
            and (not route.bridges or bridge in route.bridges)
            for route in routes
        )

    def _is_due(self, last: _Told, overdue: Sequence[str], now: float) -> bool:
        settings = self._settings
        period = math.inf if settings.remind_every is None else settings.remind_every
        if len(overdue) > len(last.closures):
            period = min(period, settings.barrier_within or 0.0, GATHER_S)
        return now - last.time >= period


def _alert(unique: str, now: float, waits: Sequence[tuple[str, float]], escalated: bool) -> Alert:
    """`waits` has each bridge's name and its time with no barrier, the longest first."""
    where = waits[0][0] if len(waits) == 1 else f"{len(waits):,} closed bridges"
    headline = f"{'ESCALATED: ' * escalated}NO BARRIER reported at {where}"
    listed: list[str] = []
    letters = 0
    for name, wait in waits:
        if letters > LIST_LETTERS:
            listed.append(f"and {len(waits) - len(listed):,} more, which the console lists")
            break
        listed.append(f"{name} ({duration(wait)})")
        letters += len(listed[-1]) + 2
    message = (
        f"{headline}. Traffic may still be crossing. Have it stopped, then record the barrier as "
        f"up in the console. Acknowledged, and with no barrier since: {'; '.join(listed)}."
    )
    names = "; ".join(name for name, _ in waits[: len(listed)])
    summary = "Stop the traffic, then record the barrier." if len(waits) == 1 else f"{names}."
    return Alert(unique, now, None, AlertKind.SYSTEM, message, None, headline, summary, CHASE_TOPIC)
