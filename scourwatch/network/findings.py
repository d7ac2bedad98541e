"""Errors and warnings about a network file, gathered so that a user sees several at once."""

import json
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from difflib import get_close_matches
from zoneinfo import ZoneInfo

from scourwatch.errors import InputError
from scourwatch.formatting import LocalFormat
from scourwatch.network.model import Bridge
from scourwatch.units import CFS, FOOT, METRE, Unit

MOST_SHOWN = 20
_PLAIN = re.compile(r"[\w .-]*")
_LONGEST_VALUE = 70
_METRIC_SAMPLE = re.compile(r'"([0-9]{1,6}(?:\.[0-9]+)?) (m|m3/s|m/s)"')
_US_TWINS = {"m": ("ft", FOOT.si), "m3/s": ("cfs", CFS.si), "m/s": ("ft/s", FOOT.si)}


class NetworkError(InputError):
    """One or more faults in network files, a line to each."""

    def __init__(self, faults: Sequence[str]) -> None:
        lines = list(faults[:MOST_SHOWN])
        if len(faults) > MOST_SHOWN:
            lines.append(f"… and {len(faults) - MOST_SHOWN:,} more")
        super().__init__("\n".join(lines))
        self.faults = tuple(faults)


@dataclass
class Findings:
    """The errors and warnings found in one file so far."""

    file: str
    unit: Unit = METRE
    errors: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    inherited: dict[str, tuple[str, tuple[str, ...]]] = field(default_factory=dict)
    """By place: the table of defaults that it draws on, and the keys that it took."""

    def refuse(self, place: str, message: str) -> None:
        """Note a fault that stops the file from loading."""
        self.errors.append(self._line(place, message))

    def warn(self, place: str, message: str) -> None:
        """Note something valid but doubtful."""
        self.warnings.append(self._line(place, message))

    def stop_if_refused(self) -> None:
        """Raise every fault so far, because the next step would build on them."""
        if self.errors:
            raise NetworkError(self.errors)

    def length(self, metres: float) -> str:
        """A length in the file's own unit."""
        return f"{round(metres / self.unit.si, 3):g} {self.unit.symbol}"

    def level(self, metres: float, bridge: Bridge) -> str:
        """A level at a bridge: a length, or a discharge if its marker is written so."""
        if bridge.flow_unit is None:
            return self.length(metres)
        return LocalFormat(ZoneInfo("UTC"), self.unit).level(metres, bridge)

    def nearest(self, word: str, choices: Iterable[str]) -> str | None:
        """The choice that was probably meant. The search is slow, so only for faults shown."""
        if len(self.errors) >= MOST_SHOWN:
            return None
        folded = {choice.lower(): choice for choice in choices}
        near = get_close_matches(word[:100].lower(), folded, n=1, cutoff=0.7)
        return folded[near[0]] if near else None

    def _line(self, place: str, message: str) -> str:
        if self.unit == FOOT:
            message = _with_us_samples(message)
        source, keys = self.inherited.get(place, ("", ()))
        if named := [key for key in keys if re.search(rf"\b{key}\b", message.partition("; ")[0])]:
            message += f" ({' and '.join(named)} from [{source}])"
        return ": ".join(part for part in (self.file, place, message) if part)


def _with_us_samples(message: str) -> str:
    """Put the sample values of a cure into round US figures, unless it offers both kinds."""

    def convert(found: re.Match[str]) -> str:
        symbol, size = _US_TWINS[found[2]]
        return f'"{float(f"{float(found[1]) / size:.2g}"):g} {symbol}"'

    cause, mark, cure = message.rpartition("; ")
    if not mark or '" or "' in cure:
        return message
    return cause + mark + _METRIC_SAMPLE.sub(convert, cure)


def place_of(bridge: str, pier: str | None = None, kind: str = "pier") -> str:
    """A bridge, or one of its piers or abutments, as messages name it."""
    return f'bridge "{bridge}"' if pier is None else f'bridge "{bridge}", {kind} "{pier}"'


def shown(value: object) -> str:
    """A value much as the file has it, cut short and safe for a terminal."""
    if isinstance(value, dict):
        return "{…}"
    if isinstance(value, str) and _PLAIN.fullmatch(value):  # as nearly every id is
        return printable(f'"{value}"')
    try:
        quoted = isinstance(value, str | bool | list)
        text = json.dumps(value, ensure_ascii=False, default=str) if quoted else str(value)
    except (ValueError, RecursionError):
        return "…"
    return printable(text)


def printable(text: str) -> str:
    """Text cut short, with its control characters spelt out."""
    cut = text if len(text) <= _LONGEST_VALUE else f"{text[:_LONGEST_VALUE]}…"
    if cut.isprintable():
        return cut
    return "".join(c if c.isprintable() else ascii(c)[1:-1] for c in cut)
