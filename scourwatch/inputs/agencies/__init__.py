"""The JSON that river agencies publish, recognised by its shape."""

from scourwatch.errors import InputError
from scourwatch.inputs.agencies import environment_agency, kiwis, usgs
from scourwatch.inputs.series import Series

_READERS = (usgs.waterml_series, usgs.ogc_series, environment_agency.series, kiwis.series)


def series_in(document: object) -> list[Series] | None:
    """Every series in parsed JSON, or None if it is no agency's. An empty reply has none.

    Raises InputError if it begins as an agency's and is then out of shape.
    """
    for read in _READERS:
        try:
            found = read(document)
        except (AttributeError, LookupError, TypeError, RecursionError):
            raise InputError(
                "looks like an agency's JSON, but a part of it is missing or of the wrong kind; "
                "download it again, and do not edit it"
            ) from None
        if found is not None:
            return found
    return None
