"""Today's practice as a network, so that the same monitor can be the yardstick."""

from dataclasses import replace

from scourwatch.network.model import Bridge, Network


def with_fixed_markers(network: Network) -> Network:
    """The same bridges with no probes, each closing at its fixed marker or its soffit."""
    rivers = tuple(
        replace(
            river,
            sensors=tuple(sensor for sensor in river.sensors if sensor.is_gauge),
            bridges=tuple(_fixed(bridge) for bridge in river.bridges),
        )
        for river in network.rivers
    )
    return replace(network, rivers=rivers)


def _fixed(bridge: Bridge) -> Bridge:
    marker = bridge.fixed_marker
    if bridge.soffit is not None:
        marker = min(marker, bridge.soffit)
    return replace(
        bridge,
        piers=tuple(replace(pier, probe=None) for pier in bridge.piers),
        base_marker=marker,
        highest_marker=marker,
        flood_level=min(bridge.flood_level, marker),
    )
