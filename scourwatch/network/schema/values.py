"""The kinds of value in a network file.

A check on one value raises ValueError with the words that follow `key = value` in the message.
A check on a whole table raises it with a full sentence.
"""

import math
import re
import unicodedata
from itertools import pairwise
from typing import Annotated, Any, NamedTuple

from pydantic import BaseModel, ConfigDict, Field, PlainValidator

from scourwatch.network.units import Dimension, QuantityError, parse_quantity, suggest

MOST_POINTS = 10_000
LONGEST_NAME = 120

Points = tuple[tuple[float, float], ...]

# Safe as one level of an MQTT topic, one segment of a URL, and one cell of a spreadsheet.
_ID = re.compile(r"[A-Za-z0-9][A-Za-z0-9_.-]{0,63}")


class Table(BaseModel):
    """A TOML table that takes no unknown keys and converts nothing silently."""

    model_config = ConfigDict(extra="forbid", strict=True, frozen=True)


class Span(NamedTuple):
    """The values that a quantity can take, written as in a file."""

    dimension: Dimension
    low: float
    high: float
    words: str

    @classmethod
    def of(cls, dimension: Dimension, low: str, high: str) -> "Span":
        """From `low` to `high`, both included."""
        bounds = parse_quantity(low, dimension), parse_quantity(high, dimension)
        return cls(dimension, *bounds, f"from {low} to {high}")

    def read(self, value: object) -> float:
        """The value in SI."""
        if not isinstance(value, str):
            if _is_number(value):
                raise ValueError(f"has no unit; {suggest(str(value), self.dimension)}")
            raise ValueError(f"is not a number and a unit; {suggest('2', self.dimension)}")
        try:
            amount = parse_quantity(value, self.dimension)
        except QuantityError as error:
            raise ValueError(error.cause) from None
        if not self.low <= amount <= self.high:
            raise ValueError(f"is out of range; give a value {self.words}")
        return amount


def quantity(dimension: Dimension, low: str, high: str) -> PlainValidator:
    """A number with its unit, within bounds."""
    span = Span.of(dimension, low, high)
    return PlainValidator(lambda value: span.read(value))


def number(low: float, high: float) -> PlainValidator:
    """A bare number, within bounds."""

    def read(value: Any) -> float:
        cure = f"write a number from {low:g} to {high:g}"
        if isinstance(value, str):
            raise ValueError(f"is text; {cure}, with no quotes or unit")
        if not _is_number(value):
            raise ValueError(f"is not a number; {cure}")
        if not low <= value <= high:
            raise ValueError(f"is out of range; {cure}")
        return float(value)

    return PlainValidator(read)


def points_by_level(name: str, span: Span, example: str) -> PlainValidator:
    """A list of [level, something] pairs, with the levels rising."""

    def read(value: Any) -> Points:
        if not isinstance(value, list) or len(value) < 2:
            raise ValueError(f"needs two or more [level, {name}] points; write {example}")
        if len(value) > MOST_POINTS:
            raise ValueError(f"has {len(value):,} points; keep {MOST_POINTS:,} or fewer")
        points = tuple(_point(i, pair, name, span, example) for i, pair in enumerate(value, 1))
        for i, ((before, _), (level, _)) in enumerate(pairwise(points), 2):
            if level - before < 1e-6:
                raise ValueError(
                    f"does not rise in level at point {i}; list each level once, lowest first"
                )
        return points

    return PlainValidator(read)


def example(text: str) -> Any:
    """How to write a key, for the message that says it is missing."""
    return Field(examples=[text])


def _point(i: int, pair: object, name: str, span: Span, example: str) -> tuple[float, float]:
    if not isinstance(pair, list) or len(pair) != 2:
        raise ValueError(f"has no [level, {name}] pair at point {i}; write {example}")
    part = "level"
    try:
        level = LEVELS.read(pair[0])
        part = name
        return level, span.read(pair[1])
    except ValueError as error:
        raise ValueError(f"has a {part} at point {i} that {error}") from None


def _is_number(value: object) -> bool:
    return type(value) is int or (type(value) is float and math.isfinite(value))


def _id(value: object) -> str:
    if not isinstance(value, str):
        raise ValueError("is not text; put it in quotes")
    if not _ID.fullmatch(value):
        raise ValueError(
            "is not a usable id; use up to 64 of A-Z, a-z, 0-9, '-', '_' and '.', "
            "starting with a letter or digit"
        )
    return value


def _name(value: object) -> str:
    if not isinstance(value, str):
        raise ValueError("is not text; put it in quotes")
    name = unicodedata.normalize("NFC", value).replace("\u00a0", " ").strip()
    if not 0 < len(name) <= LONGEST_NAME:
        raise ValueError(f"has {len(name)} characters; use 1 to {LONGEST_NAME}")
    if any(unicodedata.category(letter) in ("Cc", "Zl", "Zp") for letter in name):
        raise ValueError("holds a line break or control character; write it on one line")
    return name


LEVELS = Span.of("length", "-1000 m", "9000 m")

Id = Annotated[str, PlainValidator(_id)]
Name = Annotated[str, PlainValidator(_name)]
Level = Annotated[float, PlainValidator(lambda value: LEVELS.read(value))]
Depth = Annotated[float, quantity("length", "1 mm", "100 m")]
