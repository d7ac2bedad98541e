from datetime import UTC
from zoneinfo import ZoneInfo

import pytest

from scourwatch.errors import InputError
from scourwatch.inputs.times import parse_time

LONDON = ZoneInfo("Europe/London")
BILLENNIUM = 1_000_000_000  # 2001-09-09 01:46:40 UTC


@pytest.mark.parametrize(
    "written",
    [
        "2001-09-09T01:46:40Z",
        " 2001-09-09t01:46:40z ",
        "2001-09-09 01:46:40 UTC",
        "2001-09-08T21:46:40-04:00",
        "2001-09-09T01:46:40.000000000Z",
        "20010909T014640Z",
        "2001-09-09T02:46:40",
        BILLENNIUM,
        BILLENNIUM * 1000.0,
        "1000000000",
        "1000000000000",
    ],
)
def test_every_spelling_gives_the_same_instant(written):
    assert parse_time(written, LONDON) == BILLENNIUM


@pytest.mark.parametrize(
    "written",
    ["", "noon", "2025-02-30", "0001-01-01", "9999-12-31T23:59-10:00", "²", "45123.5", True, None],
)
def test_what_is_no_time_is_refused(written):
    with pytest.raises(InputError, match=r"is not a time|not between"):
        parse_time(written, LONDON)


@pytest.mark.parametrize("count", [0, -1, 86400, float("nan"), float("inf"), 1e18, 10**400])
def test_an_uptime_or_an_impossible_count_is_refused(count):
    with pytest.raises(InputError, match="since 1970"):
        parse_time(count, UTC)
