"""A monitor's stored snapshot, packed a few rivers at a time so that a large network never waits.

The result is one zlib stream of one JSON object, which `events.unpack` reads. Each group's text
is compressed by itself and ends on a byte boundary, so the pieces have only to be joined.
"""

import json
import struct
import zlib
from collections.abc import Iterable, Mapping
from functools import cache
from typing import Any, NamedTuple

from scourwatch.monitor.monitor import Monitor
from scourwatch.monitor.snapshot import FORMAT
from scourwatch.network.model import River

RIVERS_AT_ONCE = 4
"""A snapshot may be left this many changed rivers to pack, at a millisecond or two each."""
GROUP_BRIDGES = 50
"""Small rivers are packed in groups of up to this many bridges. Alone, they compress badly."""
# RFC 1950 and RFC 1951.
_HEADER = b"\x78\x01"
_LAST_BLOCK = b"\x03\x00"
_ADLER_BASE = 65521

_Group = tuple[str, ...]
"""The names of rivers that are packed together."""


class _Piece(NamedTuple):
    """Some text as deflate blocks, with the text's length and Adler-32 checksum."""

    blocks: bytes
    length: int
    checksum: int


class SnapshotPacker:
    """The packed state of each of a monitor's rivers. A monitor can have only one packer.

    Every river of a new monitor counts as changed, so the first snapshot packs them all.
    """

    def __init__(self, monitor: Monitor) -> None:
        self.monitor = monitor
        self._rest = _pieces(monitor.snapshot_of_rest())
        groups = _groups(monitor.network.rivers)
        self._group_of = {name: group for group in groups for name in group}
        self._packed: dict[_Group, dict[str, _Piece | None]] = {group: {} for group in groups}

    @property
    def behind(self) -> bool:
        """Whether so many rivers have changed that a snapshot now would delay decisions."""
        return len(self.monitor.changed_rivers) > RIVERS_AT_ONCE

    def pack_ahead(self) -> bool:
        """Pack the longest-waiting river and its group, if many wait. False if few do."""
        needed = len(self.monitor.changed_rivers) >= RIVERS_AT_ONCE
        if needed:
            self._pack_oldest()
        return needed

    def packed(self) -> bytes:
        """The monitor's whole state at this moment."""
        while self.monitor.changed_rivers:
            self._pack_oldest()
        pieces = [_punctuation(f'{{"format": {FORMAT}')]
        for table, rest in self._rest.items():
            pieces.append(_punctuation(f', "{table}": {{'))
            members = filter(None, [*(group[table] for group in self._packed.values()), rest])
            for number, piece in enumerate(members):
                pieces += (_punctuation(","), piece) if number else (piece,)
            pieces.append(_punctuation("}"))
        pieces.append(_punctuation("}"))
        blocks = (piece.blocks for piece in pieces)
        return b"".join([_HEADER, *blocks, _LAST_BLOCK, _checksum(pieces)])

    def _pack_oldest(self) -> None:
        group = self._group_of[next(iter(self.monitor.changed_rivers))]
        tables, *others = map(self.monitor.snapshot_of_river, group)
        for river in others:
            for name, table in river.items():
                tables[name].update(table)
        self._packed[group] = _pieces(tables)


def _groups(rivers: Iterable[River]) -> list[_Group]:
    """The rivers in order, with small ones together."""
    groups: list[_Group] = []
    room = -1
    for river in rivers:
        if len(river.bridges) > room:
            groups.append(())
            room = GROUP_BRIDGES
        groups[-1] += (river.name,)
        room -= len(river.bridges)
    return groups


def _pieces(tables: Mapping[str, Mapping[str, Any]]) -> dict[str, _Piece | None]:
    """Each table's members without their braces, or None if it has none."""
    return {
        name: _piece(json.dumps(table)[1:-1]) if table else None for name, table in tables.items()
    }


def _piece(text: str) -> _Piece:
    data, deflate = text.encode(), zlib.compressobj(1, wbits=-zlib.MAX_WBITS)
    blocks = deflate.compress(data) + deflate.flush(zlib.Z_SYNC_FLUSH)
    return _Piece(blocks, len(data), zlib.adler32(data))


_punctuation = cache(_piece)


def _checksum(pieces: Iterable[_Piece]) -> bytes:
    """The Adler-32 of the joined texts, from that of each."""
    low, high = 1, 0
    for _, length, checksum in pieces:
        high += (checksum >> 16) + length * (low - 1)
        low += (checksum & 0xFFFF) - 1
    return struct.pack(">HH", high % _ADLER_BASE, low % _ADLER_BASE)
