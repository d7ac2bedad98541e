"""Read a block of spotless native CSV a column at a time, several times faster than by rows."""

import math
from collections.abc import Iterator, Mapping, Sequence
from datetime import datetime
from itertools import repeat
from operator import mul

from scourwatch.inputs.files.choice import Plan
from scourwatch.inputs.files.numbers import MISSING_NUMBERS
from scourwatch.inputs.times import EARLIEST, LATEST
from scourwatch.monitor.events import Flag

Taken = tuple[float, str, float, Flag]
"""A reading's time, sensor, value in SI, and flag."""


def suits(plan: Plan) -> bool:
    """Whether each row is only a time, a sensor's id and a value in that sensor's unit."""
    table = plan.table
    return (
        plan.by_id
        and table.delimiter == ","
        and [cell.lower() for cell in table.header] == ["time", "sensor", "value"]
        and not table.layout.columns[0].subject.unit
        and not table.layout.missing
    )


def read_block(lines: Sequence[str], factors: Mapping[str, float]) -> Iterator[Taken] | None:
    """A reading for each line; or None if any is out of the ordinary, and needs the row reader."""
    text = "".join(lines)
    # With two commas to a line and a time that ends in Z first, the columns cannot slip.
    if set(map(str.count, lines, repeat(","))) != {2} or text.count("Z,") != len(lines):
        return None
    cells = text.replace("\n", ",").split(",")
    stamps, sensors, numbers = cells[0:-1:3], cells[1::3], cells[2::3]
    distinct = list(set(stamps))
    if ",".join([*distinct, ""]).count("Z,") != len(distinct) or "_" in "".join(numbers):
        return None
    try:
        seconds = list(map(datetime.timestamp, map(datetime.fromisoformat, distinct)))
        values = list(map(float, numbers))
        in_si = list(map(mul, values, map(factors.__getitem__, sensors)))
    except (ValueError, KeyError):
        return None
    if min(seconds) < EARLIEST or max(seconds) >= LATEST:
        return None
    if not math.isfinite(sum(values)) or not MISSING_NUMBERS.isdisjoint(values):
        return None
    times = map(dict(zip(distinct, seconds, strict=True)).__getitem__, stamps)
    good: Flag = "good"
    return zip(times, sensors, in_si, repeat(good))
