import io
import math

from scourwatch.outputs.native_csv import write_native


def written(rows, **options):
    stream = io.StringIO()
    assert write_native(rows, stream, **options) == len(rows)
    return stream.getvalue().splitlines()


def test_times_are_utc_and_values_carry_no_rounding_dust():
    assert written([(1e9, "a", 0.1 + 0.2), (1e9 + 0.5, "b", math.nan)]) == [
        "time,sensor,value",
        "2001-09-09T01:46:40Z,a,0.3",
        "2001-09-09T01:46:40.500000Z,b,",
    ]


def test_flags_are_written_only_when_asked_for():
    rows = [(1e9, "a", 2, "suspect")]
    assert written(rows)[1] == "2001-09-09T01:46:40Z,a,2.0"
    assert written(rows, flags=True) == [
        "time,sensor,value,flag",
        "2001-09-09T01:46:40Z,a,2.0,suspect",
    ]
