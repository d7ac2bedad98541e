"""The formats that are recognised. The first to claim a row as its header reads the file."""

from scourwatch.inputs.files.formats import native, wiski
from scourwatch.inputs.files.layout import Format

FORMATS: tuple[Format, ...] = (wiski.describe, native.describe)
EXPECTED = (
    'the native CSV, which starts "time,sensor,value", '
    'or a WISKI export, which has "Time stamp,Value[m],State of value"'
)
