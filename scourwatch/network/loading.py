"""Read a network file, or a folder of them."""

from collections.abc import Mapping
from pathlib import Path

from scourwatch.network.files import parse_toml, read_sources
from scourwatch.network.findings import NetworkError
from scourwatch.network.model import Network, River
from scourwatch.network.rivers import build_river


def load_network(path: Path | str) -> Network:
    """The river in a file, or the fleet in a folder of *.toml files."""
    return network_from_sources(read_sources(Path(path)))


def network_from_sources(sources: Mapping[str, str]) -> Network:
    """The network that these file names and texts describe."""
    if not sources:
        raise NetworkError(["there is no network file; give one, or a folder of them"])
    rivers: dict[str, River] = {}
    faults: list[str] = []
    for name, text in sources.items():
        try:
            rivers[name] = build_river(name, parse_toml(name, text))
        except NetworkError as error:
            faults += error.faults
    faults += _clashes(rivers)
    if faults:
        raise NetworkError(faults)
    return Network(tuple(rivers.values()), dict(sources))


def _clashes(rivers: Mapping[str, River]) -> list[str]:
    """Topics, pages and the journal know things by name alone, whichever file they are in."""
    first_seen: dict[str, str] = {}
    faults = []
    for file, river in rivers.items():
        for thing in (
            f'river "{river.name}"',
            *(f'sensor "{sensor.id}"' for sensor in river.sensors),
            *(f'bridge "{bridge.id}"' for bridge in river.bridges),
        ):
            if (other := first_seen.setdefault(thing, file)) != file:
                faults.append(f"{file}: {thing}: is also in {other}; rename one of them")
    return faults
