"""Kisters KiWIS CSV, as SEPA and the Bureau of Meteorology serve it: a section for each series."""

from scourwatch.inputs.agencies.codes import KIWIS_QUALITIES, flag_of, measures_named
from scourwatch.inputs.files.headings import measures_in
from scourwatch.inputs.files.layout import Column, Header, Layout, Subject


def describe(header: Header) -> Layout | None:
    """The layout, if this row is a KiWIS header. The stated count of rows is often wrong."""
    names = [cell.lower().lstrip("# ") for cell in header.cells]
    if "timestamp" not in names or "value" not in names:
        return None
    facts = {name.replace(" ", ""): value for name, value in header.facts().items()}
    if not header.cells[0].startswith("#") and not {"tsid", "tsunitsymbol"} & set(facts):
        return None

    def fact(*keys: str) -> str:
        return next((facts[key] for key in keys if key in facts), "")

    parameter = fact("stationparametername", "parametertypename", "parameter")
    known = measures_named(parameter) or measures_named(fact("parametertypename"))
    subject = Subject(
        id=fact("tsid", "tspath", "stationno", "stationnumber") or "Value",
        description=" ".join(filter(None, (fact("stationname"), parameter, fact("tsname")))),
        measures=frozenset({known}) if known else _measures(parameter),
        unit=fact("tsunitsymbol", "unitsymbol", "tsunitname", "unitname") or None,
    )
    quality = names.index("quality code") if "quality code" in names else None
    return Layout(
        format="KiWIS CSV",
        time=(names.index("timestamp"),),
        columns=(Column(subject, names.index("value"), None, quality),),
        flag_of=lambda code: flag_of(code, KIWIS_QUALITIES),
        width=len(names),
        sections=True,
    )


def _measures(parameter: str) -> frozenset[str] | None:
    return (measures_in(parameter) or frozenset()) if parameter else None
