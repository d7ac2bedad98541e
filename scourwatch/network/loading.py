"""Read a network file, or a folder of them."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any
from zoneinfo import ZoneInfo

from scourwatch.network.attachments import PREFIX, attach_ratings
from scourwatch.network.bridges import build_bridges
from scourwatch.network.datums import resolve_elevations
from scourwatch.network.defaults import apply_defaults
from scourwatch.network.document import editable
from scourwatch.network.files import parse_toml, read_sources
from scourwatch.network.findings import Findings, NetworkError
from scourwatch.network.mistakes import (
    unit_of,
    warn_of_feeds,
    warn_of_levels,
    warn_of_places,
    warn_of_size,
    warn_of_units,
)
from scourwatch.network.model import Network, River
from scourwatch.network.policy import check_policy
from scourwatch.network.presets import build_uncertainty
from scourwatch.network.references import check_references
from scourwatch.network.sensors import build_sensors
from scourwatch.network.validation import validate
from scourwatch.units import FOOT, METRE, US_UNITS, QuantityError, Unit, split_quantity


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
        if name.startswith(PREFIX):
            continue
        try:
            rivers[name] = build_river(name, parse_toml(name, text), sources)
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


def build_river(
    file: str, document: dict[str, Any], sources: Mapping[str, str] | None = None
) -> River:
    """The river that a parsed file describes, with any rating files in `sources`."""
    findings, document = Findings(file), editable(document)
    attach_ratings(document, sources or {}, findings)
    apply_defaults(document, findings)
    findings.unit = _length_unit(document)
    resolve_elevations(document, findings)
    table = validate(document, findings)
    check_references(table, findings)
    uncertainty = build_uncertainty(table, findings)
    bridges = build_bridges(table, uncertainty, findings)
    sensors = build_sensors(table.sensor, bridges, findings)
    check_policy(table, bridges, findings)
    findings.stop_if_refused()
    warn_of_size(bridges, findings)
    warn_of_units(document, findings)
    warn_of_feeds(sensors, findings)
    warn_of_levels(document, sensors, bridges, findings)
    warn_of_places(bridges, table.timezone, findings)
    return River(
        name=table.name,
        timezone=table.timezone or ZoneInfo("UTC"),
        length_unit=findings.unit,
        uncertainty=uncertainty,
        sensors=sensors,
        bridges=bridges,
        warnings=tuple(findings.warnings),
        policy=table.policy,
    )


def _length_unit(document: dict[str, Any]) -> Unit:
    """Found before the file is validated, so that its faults too are told in its own unit."""
    if "units" in document:
        return FOOT if document["units"] == "us" else METRE
    bridges = document.get("bridge")
    written = {
        _marker_unit(bridge) for bridge in (bridges if isinstance(bridges, list) else ())
    } - {None}
    return FOOT if written and written <= US_UNITS else METRE


def _marker_unit(bridge: object) -> str | None:
    marker = bridge.get("fixed_marker") if isinstance(bridge, dict) else None
    try:
        return (unit_of(str(marker)) or split_quantity(str(marker), "discharge")[1]).symbol
    except QuantityError:
        return None
