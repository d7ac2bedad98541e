"""The daemon's HTTP server, on a thread of its own."""

import socket
import threading
from collections.abc import Callable
from typing import Any

import uvicorn
from starlette.applications import Starlette
from starlette.requests import Request
from starlette.responses import JSONResponse
from starlette.routing import Route

from scourwatch.errors import InputError


def application(health: Callable[[], dict[str, Any]]) -> Starlette:
    """The routes. `/healthz` speaks of the process, not of the river."""

    async def healthz(_: Request) -> JSONResponse:
        report = health()
        status = 200 if report["status"] == "ok" else 503
        return JSONResponse(report, status, headers={"Cache-Control": "no-store"})

    return Starlette(routes=[Route("/healthz", healthz)])


class WebServer(threading.Thread):
    """Binds at once, so that a bad address is refused before anything else has started."""

    def __init__(self, listen: str, app: Starlette) -> None:
        super().__init__(name="HTTP", daemon=True)
        host, _, port = listen.rpartition(":")
        host = host.strip("[]") or "127.0.0.1"
        if not (port.isdecimal() and len(port) <= 5 and int(port) <= 65535):
            raise InputError(f'--listen: "{listen}" has no port; write it as 127.0.0.1:8080')
        six = ":" in host
        try:
            self._socket = socket.create_server(
                (host, int(port)), family=socket.AF_INET6 if six else socket.AF_INET
            )
        except (OSError, TypeError) as error:
            raise InputError(
                f"--listen: cannot listen on {listen}: {error}; choose another address or port"
            ) from None
        self.url = f"http://{f'[{host}]' if six else host}:{self._socket.getsockname()[1]}"
        self._server = uvicorn.Server(
            uvicorn.Config(
                app,
                log_config=None,
                log_level="warning",
                access_log=False,
                lifespan="off",
                ws="none",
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
