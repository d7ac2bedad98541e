"""Progress on stderr, for work that turns out to be long."""

import sys
from collections.abc import Callable
from time import monotonic

_QUIET_SECONDS = 2.0
_SECONDS_BETWEEN = {True: 0.25, False: 5.0}  # by whether stderr is a terminal


class Progress:
    """One line that is rewritten on a terminal, or an occasional line in a log."""

    def __init__(self, clock: Callable[[], float] = monotonic) -> None:
        self._clock = clock
        self._due = clock() + _QUIET_SECONDS
        self._terminal = sys.stderr.isatty()
        self._showing = False

    def show(self, task: str, fraction: float) -> None:
        """Say how far the task has got, if it is time to."""
        if (now := self._clock()) < self._due:
            return
        self._due = now + _SECONDS_BETWEEN[self._terminal]
        self.clear()
        print(
            f"{task}: {fraction:.0%}",
            end="" if self._terminal else "\n",
            file=sys.stderr,
            flush=True,
        )
        self._showing = self._terminal

    def clear(self) -> None:
        """Rub the line out, so that something else can be printed."""
        if self._showing:
            print("\r\x1b[K", end="", file=sys.stderr, flush=True)
            self._showing = False
