"""Decide which of the network's sensors a file's values belong to, and in what unit."""

from scourwatch.errors import InputError
from scourwatch.inputs.files.layout import Series
from scourwatch.inputs.files.table import Table
from scourwatch.network.model import Network, Sensor
from scourwatch.network.units import unit_named

_LISTED = 8


def listed(names: list[str]) -> str:
    """Names for a message, cut short where a fleet has thousands."""
    more = f" and {len(names) - _LISTED:,} more" if len(names) > _LISTED else ""
    return ", ".join(names[:_LISTED]) + more


def size_of_unit(unit: str | None, sensor: Sensor) -> float:
    """What turns a value into SI: the file's unit if it has one, or else the sensor's."""
    if not unit:
        return sensor.unit.si
    return unit_named(unit, "discharge" if sensor.measures == "discharge" else "length").si


def choose_series(table: Table, network: Network, named: Sensor | None) -> tuple[Series, Sensor]:
    """The one series and sensor that go together, in a table with no sensor column."""
    name, offered = table.text.name, table.layout.series
    pairs = [
        (series, sensor)
        for series in offered
        for sensor in ([named] if named else network.sensors.values())
        if series.measures is None or sensor.measures in series.measures
    ]
    if len(pairs) == 1:
        return pairs[0]
    holds = f"{name}: holds {listed([repr(series.label) for series in offered])}"
    if not pairs and named:
        raise InputError(
            f'{holds}, but sensor "{named.id}" measures {named.measures}; '
            "name another sensor or another file"
        )
    if not pairs:
        raise InputError(f"{holds}, which no sensor in the network measures; give another file")
    ids = list(dict.fromkeys(sensor.id for _, sensor in pairs))
    raise InputError(f"{holds}, which could be {listed(ids)}; choose, as in {ids[0]}={name}")


def choose_names(table: Table, network: Network, named: Sensor | None) -> dict[str, Sensor]:
    """The sensor for each wanted name in a table's sensor column."""
    if named is None:
        return dict(network.sensors)
    column = table.layout.sensor_column
    assert column is not None
    others: dict[str, None] = {}
    for _, cells in table.rows():
        name = cells[column] if column < len(cells) else ""
        if name.casefold() == named.id.casefold():
            return {named.id: named}
        if name and len(others) < _LISTED:
            others[name] = None
    if len(others) > 1:
        raise InputError(
            f'{table.text.name}: has no rows for "{named.id}", but has {listed(list(others))}; '
            f'name one of those, or leave out "{named.id}="'
        )
    for name in others:
        known = network.sensors.get(name)
        if known and (known.measures, known.unit) != (named.measures, named.unit):
            raise InputError(
                f'{table.text.name}: holds "{name}", {known.measures} in {known.unit.symbol}, but '
                f'"{named.id}" measures {named.measures} in {named.unit.symbol}; '
                "name another sensor"
            )
    return dict.fromkeys(others, named)
