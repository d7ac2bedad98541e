"""The daemon's HTTP server, on a thread of its own."""

import asyncio
import logging
import socket
import sys
import threading
import time
from collections import Counter
from typing import Any, cast

import uvicorn
from starlette.types import ASGIApp, Receive, Scope, Send
from uvicorn.protocols.http.h11_impl import H11Protocol

from scourwatch.console.app import application
from scourwatch.console.auth.middleware import is_loopback
from scourwatch.console.auth.operators import Operators
from scourwatch.console.backend import Backend
from scourwatch.console.pages.map import Tiles
from scourwatch.errors import InputError

log = logging.getLogger(__name__)

USUAL_PORT = 8080
MOST_CONNECTIONS = 128
MOST_UNSENT_BYTES = 16 * 2**20
QUICK_SWITCH_S = 0.0001


class QuickSwitching:
    """Middleware that has Python switch threads more often while any request is being answered.

    The decider gives up the interpreter at each of a batch's dozens of system calls, and a page
    that is being made keeps it for the whole switch interval each time.
    """

    def __init__(self, app: ASGIApp) -> None:
        self._app = app
        self._usual = sys.getswitchinterval()
        self._in_hand = 0

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        """Answer one request."""
        self._in_hand += 1
        sys.setswitchinterval(QUICK_SWITCH_S)
        try:
            await self._app(scope, receive, send)
        finally:
            self._in_hand -= 1
            if not self._in_hand:
                sys.setswitchinterval(self._usual)


class ViewTransport:
    """A wrapper that writes memory views, since Python 3.11's transport copies bytes twice.

    No other thread runs during a copy, and a large network's answers are many megabytes.
    """

    def __init__(self, transport: asyncio.Transport) -> None:
        self._transport = transport

    def write(self, data: bytes) -> None:
        """Send it, or keep it until the client has room."""
        self._transport.write(memoryview(data))

    def __getattr__(self, name: str) -> Any:
        return getattr(self._transport, name)


class BoundedConnection(H11Protocol):
    """An HTTP connection that keeps clients from using up the files and memory that alerts need.

    Past a limit, an old connection is dropped. Refusing the new would let the stuck ones win.
    """

    opened = 0.0

    def connection_made(self, transport: asyncio.Transport) -> None:  # type: ignore[override]
        """Make room, at the cost of the address that holds the most."""
        super().connection_made(cast(asyncio.Transport, ViewTransport(transport)))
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


def _bind(listen: str) -> socket.socket:
    if listen == "auto":
        try:
            return _bind(f"127.0.0.1:{USUAL_PORT}")
        except InputError:
            log.warning("Port %d is taken, so the console is on a free one.", USUAL_PORT)
            return _bind("127.0.0.1:0")
    host, _, port = listen.rpartition(":")
    host = host.strip("[]") or "127.0.0.1"
    if not (port.isdecimal() and len(port) <= 5 and int(port) <= 65535):
        raise InputError(f'--listen: "{listen}" has no port; write it as 127.0.0.1:8080, or "off"')
    try:
        family = socket.AF_INET6 if ":" in host else socket.AF_INET
        return socket.create_server((host, int(port)), family=family)
    except (OSError, TypeError) as error:
        raise InputError(
            f"--listen: cannot listen on {listen}: {error}; choose another address or port"
        ) from None


class WebServer(threading.Thread):
    """The console's server. It binds at once, so a bad address is refused before all else."""

    def __init__(
        self,
        listen: str,
        backend: Backend,
        operators: Operators,
        public_url: str | None,
        tiles: Tiles | None = None,
    ) -> None:
        super().__init__(name="HTTP", daemon=True)
        self._socket = _bind(listen)
        host, port = self._socket.getsockname()[:2]
        self.url = f"http://{f'[{host}]' if ':' in host else host}:{port}"
        if not (is_loopback(host) or public_url):
            log.warning("Passwords will cross the network unencrypted; put a TLS proxy in front.")
        app = application(
            backend, operators, loopback=is_loopback(host), public_url=public_url, tiles=tiles
        )
        self._server = uvicorn.Server(
            uvicorn.Config(
                QuickSwitching(app),
                log_config=None,
                log_level="error",
                access_log=False,
                lifespan="off",
                ws="none",
                http=BoundedConnection,
                backlog=MOST_CONNECTIONS,
                proxy_headers=False,
                server_header=False,
                timeout_graceful_shutdown=2,
            )
        )

    def run(self) -> None:
        """Serve until stopped."""
        self._server.run([self._socket])

    def stop(self) -> None:
        """Stop serving, and free the port."""
        self._server.should_exit = True
        if self.is_alive():
            self.join(5)
        self._socket.close()
