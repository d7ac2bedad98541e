"""Keep HTTP clients from using up the files and the memory that alerts need."""

import asyncio
import time
from collections import Counter

from uvicorn.protocols.http.h11_impl import H11Protocol

MOST_CONNECTIONS = 128
MOST_UNSENT_BYTES = 16 * 2**20


class BoundedConnection(H11Protocol):
    """Past a limit, an old connection is dropped. Refusing the new would let the stuck ones win."""

    opened = 0.0

    def connection_made(self, transport: asyncio.Transport) -> None:  # type: ignore[override]
        """Make room, at the cost of the address that holds the most."""
        super().connection_made(transport)
        self.opened = time.monotonic()
        others = self._open()
        if len(others) > MOST_CONNECTIONS:
            held = Counter(each._address for each in others)
            min(others, key=lambda each: (-held[each._address], each.opened)).transport.abort()

    def pause_writing(self) -> None:
        """This client is behind with its reading: drop the oldest such, if they hold too much."""
        super().pause_writing()
        behind = [each for each in self._open() if each.transport.get_write_buffer_size()]
        unsent = sum(each.transport.get_write_buffer_size() for each in behind)
        for each in sorted(behind, key=lambda each: each.opened):
            if unsent > MOST_UNSENT_BYTES and each is not self:
                unsent -= each.transport.get_write_buffer_size()
                each.transport.abort()

    @property
    def _address(self) -> str:
        return self.client[0] if self.client else ""

    def _open(self) -> list["BoundedConnection"]:
        # One that is closing politely still holds its file until its client has read the rest.
        return [
            each
            for each in self.connections
            if isinstance(each, BoundedConnection)
            and (not each.transport.is_closing() or each.transport.get_write_buffer_size())
        ]
