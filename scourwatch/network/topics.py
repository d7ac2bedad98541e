"""MQTT topic filters: which are allowed, and how two of them relate."""

from collections.abc import Iterator
from itertools import pairwise

READINGS_TOPIC = "scourwatch/readings/"
ANY_DEVICE = "*"
LONGEST = 256

Levels = tuple[str, ...]


def levels_of(topic: str) -> Levels:
    """The parts between the slashes."""
    return tuple(topic.split("/"))


def has_wildcard(topic: str) -> bool:
    """Whether it stands for more than one topic."""
    return "+" in topic or "#" in topic


def check_filter(topic: str) -> None:
    """Raise ValueError unless the daemon can safely subscribe to this."""
    levels = levels_of(topic)
    if any(has_wildcard(each) and len(each) > 1 for each in levels) or "#" in levels[:-1]:
        raise ValueError('misplaces a wildcard; "+" is a whole level, and "#" the whole last one')
    if has_wildcard(levels[0]) or topic.startswith("$"):
        raise ValueError(
            "could take in scourwatch's own topics, or the broker's; begin it with a plain name"
        )
    if levels[0] == "scourwatch" and not topic.startswith(READINGS_TOPIC):
        raise ValueError(
            f"is among scourwatch's own topics; use one under {READINGS_TOPIC}, or elsewhere"
        )


def names_device(topic: str) -> bool:
    """Whether only one device can publish on it, going by the layout of LoRaWAN servers."""
    if not has_wildcard(topic):
        return True
    levels = levels_of(topic)
    return any(
        level in ("device", "devices") and not has_wildcard(following)
        for level, following in pairwise(levels)
    )


def cover(first: Levels, second: Levels) -> Levels:
    """The narrowest filter that matches all that two overlapping filters do.

    >>> "/".join(cover(("a", "+", "c"), ("a", "b", "+")))
    'a/+/+'
    """
    levels: list[str] = []
    for one, other in zip(first, second, strict=False):
        if "#" in (one, other):
            return (*levels, "#")
        levels.append(one if one == other else "+")
    return tuple(levels) if len(first) == len(second) else (*levels, "#")


class FilterTree:
    """A set of filters, searched level by level so that its size hardly matters."""

    __slots__ = ("_below", "_filter")

    def __init__(self) -> None:
        self._below: dict[str, FilterTree] = {}
        self._filter: Levels | None = None

    def __iter__(self) -> Iterator[Levels]:
        if self._filter is not None:
            yield self._filter
        for node in self._below.values():
            yield from node

    def add(self, levels: Levels) -> None:
        """Put a filter in."""
        self._node(levels)._filter = levels

    def remove(self, levels: Levels) -> None:
        """Take a filter out."""
        self._node(levels)._filter = None

    def overlapping(self, levels: Levels) -> list[Levels]:
        """The filters that share some topic with this filter, or that match this plain topic."""
        found: list[Levels] = []
        nodes = [self]
        for level in levels:
            if level == "#" or not nodes:
                return found + [each for node in nodes for each in node]
            reached: list[FilterTree] = []
            for node in nodes:
                below = node._below
                found += below.get("#", ())
                keys = below if level == "+" else (level, "+")
                reached += [below[key] for key in keys if key in below and key != "#"]
            nodes = reached
        for node in nodes:
            # "a/#" matches "a" too.
            found += node._below.get("#", ())
            if node._filter is not None:
                found.append(node._filter)
        return found

    def _node(self, levels: Levels) -> "FilterTree":
        node = self
        for level in levels:
            node = node._below.setdefault(level, FilterTree())
        return node
