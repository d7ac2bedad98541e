"""Threads that carry the journal's contents outwards, so that no decision waits for them."""

import logging
import threading
import time
from collections.abc import Callable

from scourwatch.journal.aside import set_aside
from scourwatch.journal.backlog import Backlog
from scourwatch.journal.database import Database
from scourwatch.journal.outbox import Outbox
from scourwatch.outputs.influx import Influx
from scourwatch.outputs.points import alert_line, assessment_lines, reading_line
from scourwatch.outputs.targets import Target

log = logging.getLogger(__name__)

FIRST_RETRY_S = 1.0
LAST_RETRY_S = 60.0
INFLUX_GATHER_S = 0.25


class Courier(threading.Thread):
    """Repeats a step while it finds work, then sleeps until woken. A failure backs off."""

    def __init__(self, name: str, step: Callable[[], bool], gather: float = 0) -> None:
        super().__init__(name=name, daemon=True)
        self._step = step
        self._gather = gather
        self._work = threading.Event()
        self._hurry = threading.Event()
        self._finishing = False

    def wake(self) -> None:
        """Say that there may be work."""
        self._work.set()

    def retry_now(self) -> None:
        """Cut short the wait after a failure."""
        self._hurry.set()

    def finish(self) -> None:
        """End at the first failure, or when there is no more work."""
        self._finishing = True
        self._hurry.set()
        self._work.set()

    def run(self) -> None:
        """Work until told to finish."""
        delay = 0.0
        while True:
            self._work.clear()
            self._hurry.clear()
            last_round = self._finishing
            try:
                busy = self._step()
            except Exception as error:
                if self._finishing:
                    return
                if not delay:
                    # The text of an unforeseen error could quote an address with its secret.
                    why = error if isinstance(error, ConnectionError) else type(error).__name__
                    log.warning(
                        "Cannot send to %s: %s. It will be kept and retried.", self.name, why
                    )
                delay = min(max(2 * delay, FIRST_RETRY_S), LAST_RETRY_S)
                self._hurry.wait(delay)
                continue
            if delay:
                log.info("Sending to %s again.", self.name)
                delay = 0
            if not busy:
                if last_round:
                    return
                self._work.wait()
                self._hurry.wait(self._gather)


def alert_courier(database: Database, target: Target) -> Courier:
    """Delivers a target's alerts in order, at least once each."""
    outbox = Outbox(database)

    def step() -> bool:
        waiting = outbox.next_for(target.key)
        if waiting is None:
            return False
        seq, alert = waiting
        target.deliver(alert)
        outbox.delivered(target.key, seq)
        return True

    return Courier(target.label, step)


def influx_courier(database: Database, influx: Influx) -> Courier:
    """Copies the journal to InfluxDB. A point that is refused is set aside."""
    backlog = Backlog(database, influx.name)

    def step() -> bool:
        page = backlog.page()
        if not page:
            return False
        lines = [reading_line(*reading) for reading in page.readings]
        lines += [line for each in page.assessments for line in assessment_lines(*each)]
        lines += [alert_line(alert) for alert in page.alerts]
        if refused := influx.write(lines):
            log.warning("InfluxDB refused %d points: %.300s", len(refused), refused[0][1])
            with database.transaction():
                for line, reason in refused:
                    set_aside(database, time.time(), "InfluxDB", reason, line.encode())
        backlog.sent(page)
        return True

    return Courier(f"InfluxDB at {influx.name}", step, gather=INFLUX_GATHER_S)
