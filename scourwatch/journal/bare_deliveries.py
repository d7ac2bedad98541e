"""The names of the latest broker messages that had no time of their own.

They are a ring of rows among the small facts, so that a new one rewrites only its own page.
"""

import json
from collections.abc import Sequence
from dataclasses import dataclass

from scourwatch.journal.database import Database

KEPT = 10_000
"""In a backlog Mosquitto 2.0.11 overruns its window, and a kill finds thousands unacknowledged.
Packet ids do not come round again until 65,535."""
_PREFIX = "bare delivery "
_RING_KEYS = f"{_PREFIX}[0-9]*"
_OLD_LIST = "bare deliveries"
"""An older journal has all the names in this one fact."""


@dataclass(frozen=True, slots=True)
class AddBareDeliveries:
    """A pending write of names, which are numbered from `first`. Each replaces the oldest."""

    first: int
    names: Sequence[str]

    def apply(self, database: Database) -> None:
        numbered = list(enumerate(self.names, self.first))
        database.many(
            "INSERT INTO meta VALUES (?1, ?2) ON CONFLICT (key) DO UPDATE SET value = ?2",
            [(f"{_PREFIX}{n % KEPT:03d}", f"[{n}, {json.dumps(name)}]") for n, name in numbered],
        )
        if self.first + len(self.names) >= KEPT:
            database.rows("DELETE FROM meta WHERE key = ?", _OLD_LIST)


@dataclass(frozen=True, slots=True)
class ForgetBareDeliveries:
    """A pending write that removes every name."""

    def apply(self, database: Database) -> None:
        database.rows("DELETE FROM meta WHERE key GLOB ? OR key = ?", _RING_KEYS, _OLD_LIST)


def bare_deliveries(database: Database) -> tuple[list[str], int]:
    """The latest names, oldest first, and the number for the next."""
    keys = database.rows("SELECT key FROM meta WHERE key GLOB ?", _RING_KEYS)
    ring = sorted(database.get(key) for (key,) in keys)
    names = [*database.get(_OLD_LIST, ()), *(name for _, name in ring)]
    return names[-KEPT:], ring[-1][0] + 1 if ring else 0
