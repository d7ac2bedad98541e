"""The monitor's memory as JSON, and back again under a network that may have changed."""

from copy import deepcopy
from dataclasses import dataclass, field, fields
from typing import Any

from scourwatch.errors import InputError
from scourwatch.monitor.memory import BridgeMemory, ProbeMemory, RiverMemory, SensorMemory
from scourwatch.network.model import Bridge, Network, River

FORMAT = 1


@dataclass(slots=True)
class Memories:
    """Every part's memory, by name or id."""

    rivers: dict[str, RiverMemory] = field(default_factory=dict)
    sensors: dict[str, SensorMemory] = field(default_factory=dict)
    probes: dict[str, ProbeMemory] = field(default_factory=dict)
    bridges: dict[str, BridgeMemory] = field(default_factory=dict)

    def copy_for(self, river: River) -> "Memories":
        """A copy of one river's memories."""
        sensors = [sensor.id for sensor in river.sensors]
        return Memories(
            {river.name: RiverMemory(**_plain(self.rivers[river.name]))},
            {key: SensorMemory(**_plain(self.sensors[key])) for key in sensors},
            {key: ProbeMemory(**_plain(self.probes[key])) for key in sensors if key in self.probes},
            {b.id: BridgeMemory(**_plain(self.bridges[b.id])) for b in river.bridges},
        )

    def update(self, other: "Memories") -> None:
        """Put another's memories in place of these."""
        for part in fields(self):
            getattr(self, part.name).update(getattr(other, part.name))


def dump(memories: Memories, network: Network) -> dict[str, Any]:
    """A copy that shares nothing with the monitor."""
    snapshot: dict[str, Any] = {
        part.name: {key: _plain(memory) for key, memory in getattr(memories, part.name).items()}
        for part in fields(memories)
    }
    homes = {bridge: river.name for bridge, river in network.river_of_bridge.items()}
    return {"format": FORMAT, **snapshot, "homes": homes}


def restore(snapshot: dict[str, Any] | None, network: Network) -> Memories:
    """Memories for every part of the network: the snapshot's where they apply, else new."""
    if snapshot is not None and snapshot.get("format") != FORMAT:
        raise InputError(
            f"the saved state has format {snapshot.get('format')}, and this version reads format "
            f"{FORMAT}; upgrade scourwatch"
        )
    saved = deepcopy(snapshot) or {}
    old_bridges = {key: BridgeMemory(**v) for key, v in saved.get("bridges", {}).items()}
    # A closed bridge that leaves the file is remembered, in case it returns or was renamed.
    departed = {
        key: memory
        for key, memory in old_bridges.items()
        if key not in network.bridges and memory.state in ("closed", "inspect")
    }
    memories = Memories(bridges=dict(departed))
    for river in network.rivers:
        memories.rivers[river.name] = _river_memory(river, saved)
        for sensor in river.sensors:
            old = saved.get("sensors", {}).get(sensor.id)
            same = old is not None and old["measures"] == sensor.measures
            memories.sensors[sensor.id] = (
                SensorMemory(**old) if same else SensorMemory(sensor.measures)
            )
        for bridge in river.bridges:
            memory = old_bridges.get(bridge.id) or _new_bridge(bridge, departed, memories)
            if memory.gauge != bridge.gauge or bridge.reopen != "automatic":
                memory.may_reopen_itself = False
            memory.name, memory.gauge = bridge.name, bridge.gauge
            memories.bridges[bridge.id] = memory
            for pier in bridge.piers:
                if pier.probe is not None:
                    old, place = saved.get("probes", {}).get(pier.probe), [bridge.id, pier.id]
                    same = old is not None and old["place"] == place
                    memories.probes[pier.probe] = ProbeMemory(**old) if same else ProbeMemory(place)
    return memories


def _river_memory(river: River, saved: dict[str, Any]) -> RiverMemory:
    """The river's own memory or, if it was renamed, that of the river its bridges were on."""
    homes = saved.get("homes", {})
    for name in (river.name, *(homes.get(bridge.id) for bridge in river.bridges)):
        if name in saved.get("rivers", {}):
            return RiverMemory(**saved["rivers"][name])
    return RiverMemory()


def _new_bridge(
    bridge: Bridge, departed: dict[str, BridgeMemory], memories: Memories
) -> BridgeMemory:
    """A new id that looks like a closed bridge renamed starts closed."""
    for key, memory in departed.items():
        if memory.name == bridge.name or memory.gauge == bridge.gauge:
            if memory.name == bridge.name:
                memories.bridges.pop(key, None)
            inherited = deepcopy(memory)
            inherited.may_reopen_itself = False
            return inherited
    return BridgeMemory(bridge.name, bridge.gauge)


def _plain(value: Any) -> Any:
    """`dataclasses.asdict`, several times faster for lists of numbers."""
    if isinstance(value, list):
        return [item.copy() if isinstance(item, list) else item for item in value]
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items()}
    if hasattr(value, "__slots__"):
        return {name: _plain(getattr(value, name)) for name in value.__slots__}
    return value
