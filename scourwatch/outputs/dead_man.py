"""The ping whose absence tells an outside service that this gateway is in trouble."""

from urllib.parse import unquote, urlsplit

import urllib3

from scourwatch.errors import InputError
from scourwatch.outputs.deadline import Deadline
from scourwatch.outputs.targets import silence_libraries

TIMEOUT_S = 10


class DeadMan:
    """A URL, all of which is treated as a secret."""

    label = "the dead-man URL"

    def __init__(self, url: str) -> None:
        silence_libraries()
        try:
            parts = urlsplit(url)
            if parts.scheme not in ("http", "https") or not parts.hostname or parts.port == 0:
                raise ValueError(parts.scheme)
        except ValueError:
            raise InputError("dead_man_url: not a web address; write https://HOST/PATH") from None
        login = parts.username and f"{unquote(parts.username)}:{unquote(parts.password or '')}"
        self._headers = urllib3.make_headers(basic_auth=login or None, basic_auth_encoding="utf-8")
        self._url = parts._replace(netloc=parts.netloc.rpartition("@")[2]).geturl()
        self._deadline = Deadline(3 * TIMEOUT_S)

    def ping(self) -> None:
        """Fetch the URL, or raise ConnectionError."""
        status = self._deadline.run(self._fetch)
        if not 200 <= status < 300:
            raise ConnectionError(f"it answered {status}")

    def _fetch(self) -> int:
        retries = urllib3.Retry(connect=0, read=0, other=0, redirect=3)
        try:
            with urllib3.PoolManager(headers=self._headers, timeout=TIMEOUT_S) as http:
                reply = http.request("GET", self._url, retries=retries, preload_content=False)
                reply.close()
        except (urllib3.exceptions.HTTPError, OSError):
            raise ConnectionError("it cannot be reached") from None
        return reply.status
