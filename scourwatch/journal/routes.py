"""Which alerts go to which target, and why one is being sent."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Literal

from scourwatch.monitor.records import Alert

CHASE_TOPIC = "no barrier"
"""The topic of the `system` alert that lists the closures with no barrier."""
Purpose = Literal["first", "reminder", "escalation", "heartbeat"]
Role = Literal["feed", "duty", "escalation"]
"""A feed is read by programs, and gets each alert once, in order. The others reach people."""


@dataclass(frozen=True, slots=True)
class Route:
    """A rule for a target, which may have several. It is stored, so it holds no secret."""

    target: str
    label: str
    role: Role = "duty"
    bridges: Sequence[str] = ()
    kinds: Sequence[str] = ()

    def takes(self, bridge: str | None, kind: str) -> bool:
        """Whether it wants such an alert. One that names no bridge may concern any."""
        here = not self.bridges or bridge is None or bridge in self.bridges
        return here and (not self.kinds or kind in self.kinds)

    def following(self, renamed: Mapping[str, str]) -> "Route":
        """The rule with its bridges' new ids added, since settings change only at a start."""
        new = [renamed[bridge] for bridge in self.bridges if bridge in renamed]
        return replace(self, bridges=tuple(dict.fromkeys([*self.bridges, *new])))


def recipients(routes: Iterable[Route], alert: Alert, *roles: Role) -> set[str]:
    """The targets in these roles that want the alert."""
    bridge, kind = alert.bridge, alert.kind
    return {route.target for route in routes if route.role in roles and route.takes(bridge, kind)}


@dataclass(frozen=True, slots=True)
class Delivery:
    """An alert that a target has still to take."""

    seq: float
    """Its place among the alerts. One that is not in the journal falls between two that are."""
    alert: Alert
    purpose: Purpose = "first"
