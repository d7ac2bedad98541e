"""When each policy closes a bridge: a step of the record for each flood, or infinity for never."""

import numpy as np

from benchmarks.decisions.scoring import first
from scourwatch.monitor.events import Reading
from scourwatch.network.model import Bridge, Network
from scourwatch.replay.playback import Playback, moments
from scourwatch_sim.floods import Floods
from scourwatch_sim.hydrograph import Floats


def by_monitor(network: Network, floods: Floods) -> dict[str, Floats]:
    """A new monitor for each flood, which sees only what this network's sensors report."""
    count = len(next(iter(floods.levels.values())))
    closings = {bridge: np.full(count, np.inf) for bridge in network.bridges}
    for flood in range(count):
        playback, still_open = Playback(network), set(network.bridges)
        rows = (Reading(*row) for row in floods.readings(flood) if row[1] in network.sensors)
        for moment in moments(rows):
            for alert in playback.step(moment[0].time, moment):
                if alert.kind == "close" and alert.bridge in still_open:
                    still_open.remove(alert.bridge)
                    closings[alert.bridge][flood] = np.searchsorted(floods.times, alert.time)
            if not still_open:
                break
    return closings


def by_marker(floods: Floods, bridge: Bridge, raised: float = 0.0) -> Floats:
    """The gauge reaches the fixed marker, or this part of the depth above it.

    With a lower `max_raise`, a monitor closes at the earlier of this and its own closing.
    """
    marker = bridge.fixed_marker + raised * (bridge.fixed_marker - bridge.bed_level)
    return first(floods.traces[bridge.gauge].values >= marker)


def by_oracle(floods: Floods, bridge: Bridge) -> Floats:
    """The true risk passes the accepted one."""
    return first(floods.risk(bridge.id) > bridge.accepted_risk)
