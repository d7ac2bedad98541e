"""The formats that are recognised. The first to claim a row as its header reads the file."""

from scourwatch.inputs.files.formats import environment_agency, kiwis, loggers, plain, usgs, wiski
from scourwatch.inputs.files.layout import Format

FORMATS: tuple[Format, ...] = (
    usgs.describe,
    wiski.describe,
    kiwis.describe,
    environment_agency.describe,
    loggers.campbell,
    loggers.solinst,
    loggers.hobo,
    plain.describe,
)
LAST_RESORT: tuple[Format, ...] = (plain.describe_by_content,)
"""Tried only when no row of the file is a header to any of the others."""
