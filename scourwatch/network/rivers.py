"""Turn one file's tables into a River."""

from typing import Any
from zoneinfo import ZoneInfo

from scourwatch.network.bridges import build_bridges
from scourwatch.network.findings import Findings
from scourwatch.network.model import River, Unit
from scourwatch.network.references import check_references
from scourwatch.network.schema.river import RiverTable
from scourwatch.network.sensors import build_sensors
from scourwatch.network.units import FOOT, INCH, METRE, split_quantity
from scourwatch.network.validation import validate


def build_river(file: str, document: dict[str, Any]) -> River:
    """The river that a parsed file describes. Raises NetworkError."""
    findings = Findings(file)
    table = validate(document, findings)
    findings.unit = _length_unit(table, document)
    check_references(table, findings)
    uncertainty = table.uncertainty.build()
    bridges = build_bridges(table, uncertainty, findings)
    sensors = build_sensors(table.sensor, bridges, findings)
    findings.stop_if_refused()
    return River(
        name=table.name,
        timezone=table.timezone or ZoneInfo("UTC"),
        length_unit=findings.unit,
        uncertainty=uncertainty,
        sensors=sensors,
        bridges=bridges,
        warnings=tuple(findings.warnings),
    )


def _length_unit(table: RiverTable, document: dict[str, Any]) -> Unit:
    if table.units is not None:
        return FOOT if table.units == "us" else METRE
    written = (split_quantity(bridge["fixed_marker"], "length") for bridge in document["bridge"])
    return FOOT if all(unit in (FOOT, INCH) for _, unit in written) else METRE
