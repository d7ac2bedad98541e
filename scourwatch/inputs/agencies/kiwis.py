"""The `dajson` replies of Kisters' KiWIS, which SEPA and many other agencies run."""

from typing import Any

from scourwatch.inputs.agencies.codes import KIWIS_QUALITIES, flag_of, measures_named, point
from scourwatch.inputs.series import Series

_PARAMETER_KEYS = ("stationparameter_name", "parametertype_name", "stationparameter_no")
_QUALITY_COLUMNS = ("quality code", "quality code name")


def series(document: Any) -> list[Series] | None:
    """One series for each block of `columns` and `data`."""
    blocks = document if isinstance(document, list) else [document]
    if not any(isinstance(block, dict) and {"columns", "data"} <= set(block) for block in blocks):
        return None
    if not any("timestamp" in _columns(block) for block in blocks):
        return None
    return [_series(block, number) for number, block in enumerate(blocks, 1)]


def _columns(block: Any) -> list[str]:
    names = block["columns"]
    return [name.strip().lower() for name in names.split(",")] if isinstance(names, str) else []


def _series(block: Any, number: int) -> Series:
    columns = _columns(block)
    points = []
    for row in block["data"]:
        cells = dict(zip(columns, row, strict=False))
        flag = flag_of(map(cells.get, _QUALITY_COLUMNS), KIWIS_QUALITIES)
        points.append(point(cells.get("timestamp"), cells.get("value"), flag))
    path = str(block.get("ts_path") or "")
    parameters = [str(block[key]) for key in _PARAMETER_KEYS if block.get(key)]
    parameters += path.split("/")[2:3]
    measures = next(filter(None, map(measures_named, parameters)), None)
    name = block.get("ts_id") or path or block.get("station_no") or number
    words = [block.get("station_name"), block.get("station_no"), *parameters[:1]]
    said = ", ".join(map(str, filter(None, [*words, block.get("ts_name"), path])))
    unit = block.get("ts_unitsymbol") or block.get("ts_unitname")
    unrelated = bool(parameters) and not measures
    return Series(str(name), said, measures, str(unit) if unit else None, tuple(points), unrelated)
