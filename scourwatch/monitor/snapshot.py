"""The monitor's memory as JSON, and back again under a network that may have changed."""

import pickle
from dataclasses import dataclass, field, fields
from typing import Any, TypeVar

from scourwatch.errors import InputError
from scourwatch.monitor.memory import BridgeMemory, ProbeMemory, RiverMemory, SensorMemory
from scourwatch.network.model import Bridge, Network, River

FORMAT = 1
_T = TypeVar("_T")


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
        return _copy(
            Memories(
                {river.name: self.rivers[river.name]},
                {key: self.sensors[key] for key in sensors},
                {key: self.probes[key] for key in sensors if key in self.probes},
                {bridge.id: self.bridges[bridge.id] for bridge in river.bridges},
            )
        )

    def update(self, other: "Memories") -> None:
        """Put another's memories in place of these."""
        for part in fields(self):
            getattr(self, part.name).update(getattr(other, part.name))


def dump(memories: Memories, network: Network) -> dict[str, Any]:
    """A copy that shares nothing with the monitor."""
    snapshot: dict[str, Any] = {
        part.name: {key: _fields(memory) for key, memory in getattr(memories, part.name).items()}
        for part in fields(memories)
    }
    homes = {bridge: river.name for bridge, river in network.river_of_bridge.items()}
    return {"format": FORMAT, **_copy(snapshot), "homes": homes}


def restore(snapshot: dict[str, Any] | None, network: Network) -> Memories:
    """Memories for every part of the network: the snapshot's where they apply, else new."""
    if snapshot is not None and snapshot.get("format") != FORMAT:
        raise InputError(
            f"the saved state has format {snapshot.get('format')}, and this version reads format "
            f"{FORMAT}; upgrade scourwatch"
        )
    saved = _copy(snapshot) or {}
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
            inherited = _copy(memory)
            inherited.may_reopen_itself = False
            return inherited
    return BridgeMemory(bridge.name, bridge.gauge)


def _fields(memory: Any) -> dict[str, Any]:
    return {name: getattr(memory, name) for name in memory.__slots__}


def _copy(value: _T) -> _T:
    """`copy.deepcopy`, many times faster for plain data."""
    copied: _T = pickle.loads(pickle.dumps(value))
    return copied
