"""Paths to a value in a JSON message, such as `tanks[0].level` or `data["level.m"]`."""

import re
from collections.abc import Sequence
from functools import lru_cache

EACH = "*"
"""The step that stands for every item of a list."""

_BRACKET = re.compile(r"""\[(?:"([^"]*)"|'([^']*)'|([0-9]{1,9}|\*))\]""")


@lru_cache(maxsize=4096)
def steps_of(path: str) -> tuple[str, ...]:
    """The keys and indices in order. Raises ValueError if there are none, or a quote is open.

    >>> steps_of('$.tanks[0]["level.m"]')
    ('tanks', '0', 'level.m')
    """
    steps: list[str] = []
    for number, part in enumerate(_BRACKET.split(path.removeprefix("$."))):
        if number % 4 and part is not None:
            steps.append(part)
        elif part:
            if '["' in part or "['" in part:
                raise ValueError('leaves a bracket open; write such as data["level.m"] or data[0]')
            steps += filter(None, part.split("."))
    if not steps:
        raise ValueError('names no key; write such as "level" or "data.level"')
    return tuple(steps)


def path_of(steps: Sequence[str | int]) -> str:
    """The path that leads to just this place.

    >>> path_of(["tanks", 0, "level.m"])
    'tanks[0]["level.m"]'
    """
    parts = (
        f"[{step}]" if isinstance(step, int) else f'["{step}"]' if "." in step else f".{step}"
        for step in steps
    )
    return "".join(parts).removeprefix(".")
