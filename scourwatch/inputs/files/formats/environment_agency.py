"""The CSV of the Environment Agency's flood-monitoring and Hydrology services."""

from scourwatch.inputs.agencies.codes import EA_QUALITIES, flag_of
from scourwatch.inputs.agencies.environment_agency import measure_named
from scourwatch.inputs.files.layout import Column, Header, Key, Layout, Subject


def describe(header: Header) -> Layout | None:
    """The layout, if rows name their measure as those services do."""
    column = {
        cell.lower().replace(" ", "").replace("_", ""): index
        for index, cell in enumerate(header.cells)
    }
    time = column.get("datetime", column.get("date"))
    if time is None or "measure" not in column or "value" not in column:
        return None
    measures = [row[column["measure"]] for row in header.below]
    if measures and not any(measure.count("-") >= 4 for measure in measures):
        return None
    return Layout(
        format="Environment Agency CSV",
        time=(time,),
        columns=(Column(Subject("value"), column["value"], None, column.get("quality")),),
        flag_of=lambda code: flag_of(code, EA_QUALITIES),
        keys=(column["measure"],),
        subject_of=_subject,
        width=len(header.cells),
        zone="UTC",
    )


def _subject(key: Key, column: Subject) -> Subject:
    measure = measure_named(key[0])
    return Subject(measure.id, "", frozenset(filter(None, [measure.measures])), measure.unit)
