"""Bodies of many megabytes, made in steps so that the decider's thread can run between them."""

import json
from collections.abc import Iterable, Iterator
from itertools import islice

_PARTS_A_STEP = 500


def encoded(parts: Iterable[str]) -> bytes:
    """The parts end to end, in UTF-8. Python lets other threads run while it joins many bytes."""
    rest, steps = iter(parts), []
    while step := list(islice(rest, _PARTS_A_STEP)):
        steps.append("".join(step).encode())
    return b"".join(steps)


def json_array(items: Iterable[object]) -> Iterator[str]:
    """The parts of a JSON array."""
    yield "["
    for number, item in enumerate(items):
        yield f"{',' if number else ''}{json.dumps(item)}"
    yield "]"
