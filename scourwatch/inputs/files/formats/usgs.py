"""USGS RDB: instantaneous or daily values, with a section for each site."""

import re
from dataclasses import replace

from scourwatch.errors import InputError
from scourwatch.inputs.agencies.codes import USGS_PARAMETERS, USGS_QUALIFIERS, flag_of
from scourwatch.inputs.files.layout import Column, Header, Layout, Subject

# The series' number, the parameter's code and, for daily values, the statistic's.
_VALUES = re.compile(r"(?:x_?)?(.*?)_(\d{5})(?:_(\d{5}))?")
_WIDTH = re.compile(r"\d*[sdn]", re.IGNORECASE)
_CURE = "download the site's instantaneous or daily values instead"


def describe(header: Header) -> Layout | None:
    """The layout, if this row is an RDB header."""
    names = [cell.lower().replace(" ", "_") for cell in header.cells]
    if "indep" in names and "dep" in names:
        raise InputError(f"this is a USGS rating table, which holds no readings; {_CURE}")
    if "site_no" not in names or not any(n == "agency_cd" or _VALUES.fullmatch(n) for n in names):
        return None
    if "peak_va" in names:
        raise InputError(f"this is a USGS table of annual peaks, not a gauge's record; {_CURE}")
    time = [names.index(name) for name in ("datetime", "date", "time") if name in names]
    if not time:
        raise InputError(f"this USGS table has no datetime column, so no readings; {_CURE}")
    columns = [
        Column(
            _subject(header, name, match[1], match[2], match[3]),
            index,
            flag_column=names.index(f"{name}_cd") if f"{name}_cd" in names else None,
        )
        for index, name in enumerate(names)
        if (match := _VALUES.fullmatch(name))
    ]
    return Layout(
        format="USGS RDB",
        time=tuple(time[:1] if "datetime" in names else time),
        columns=tuple(columns),
        flag_of=lambda code: flag_of(code, USGS_QUALIFIERS),
        keys=(names.index("site_no"),),
        subject_of=lambda key, subject: replace(subject, id=f"{key[0]}/{subject.id}"),
        width=len(names),
        zone_column=names.index("tz_cd") if "tz_cd" in names else None,
        is_furniture=lambda row: bool(_WIDTH.fullmatch(row[time[0]])),
        sections=True,
    )


def _subject(header: Header, name: str, series: str, code: str, statistic: str | None) -> Subject:
    legend = re.compile(rf"#\s*{re.escape(series)}\s+{code}\s+(?:{statistic}\s+)?(\D.*)")
    found = (legend.fullmatch(" ".join(row)) for row in header.above)
    description = next((match[1] for match in found if match), "")
    if code not in USGS_PARAMETERS:
        return Subject(name, description, frozenset())
    measures, unit = USGS_PARAMETERS[code]
    return Subject(name, description, frozenset({measures}), unit)
