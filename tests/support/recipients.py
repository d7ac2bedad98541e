"""Servers on loopback that stand where people and outside services would."""

import email
import email.policy
import json
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

from aiosmtpd.controller import Controller

from tests.support.servers import free_port


class Mailbox:
    """A real SMTP server. It answers "try later" while `away`."""

    def __init__(self):
        self.mail, self.away, self.refusals = [], False, 0
        port = free_port()
        self._server = Controller(self, hostname="127.0.0.1", port=port, ready_timeout=30)
        self.url = f"mailto://127.0.0.1:{port}?from=gateway@example.org&to=duty@example.org"

    async def handle_DATA(self, server, session, envelope):
        if self.away:
            self.refusals += 1
            return "451 Try later"
        self.mail.append(email.message_from_bytes(envelope.content, policy=email.policy.default))
        return "250 OK"

    def __enter__(self):
        self._server.start()
        return self

    def __exit__(self, *_):
        self._server.stop()


class Endpoint:
    """An HTTP server whose `answer(body)` gives each status. `heard` is what it accepted."""

    def __init__(self):
        self.heard, self.requests = [], 0
        self.answer, self.reply = lambda body: 200, b""
        endpoint = self

        class Handler(BaseHTTPRequestHandler):
            def do_POST(self):
                body = self.rfile.read(int(self.headers["Content-Length"] or 0)).decode()
                status = endpoint.answer(body)
                if status == 200:
                    endpoint.heard.append(json.loads(body)["message"] if body else self.path)
                endpoint.requests += 1
                self.send_response(status)
                self.end_headers()
                self.wfile.write(endpoint.reply)

            do_GET = do_POST

            def log_message(self, *_):
                pass

        self._server = ThreadingHTTPServer(("127.0.0.1", 0), Handler)
        self.http = f"http://127.0.0.1:{self._server.server_port}"
        self.url = f"json://127.0.0.1:{self._server.server_port}/hook"

    def __enter__(self):
        threading.Thread(target=self._server.serve_forever, args=(0.02,), daemon=True).start()
        return self

    def __exit__(self, *_):
        self._server.shutdown()
        self._server.server_close()
