import contextlib
import http.client
import json
import os
import re
import socket
import ssl
import threading
import time
from collections.abc import Callable, Iterator
from functools import cached_property
from urllib.parse import SplitResult, quote, urlencode, urlsplit

from ._operations import Operations
from ._reply import MfadError, Route, read_reply

_MAX_REPLY_BYTES = 16 << 20


class Client(Operations):
    """Calls one mfad with one API key, and is safe to share among threads.

    A call returns only when mfad says that it succeeded, and otherwise raises MfadError. No request
    is sent twice: a second try would spend another of the user's attempts, or find their code used.

    `url` and `key` default to MFAD_URL and MFAD_KEY in the environment, which is read at each call.
    `timeout` is the seconds allowed for a whole call. `tls` is for a private certificate authority.
    """

    def __init__(
        self, url: str | None = None, key: str | None = None, *, timeout: float = 30, tls: ssl.SSLContext | None = None
    ) -> None:
        self._url = None if url is None else read_url(url)
        # A function, so that an error page which lists this object's fields does not show the key.
        self._key: Callable[[], str] = lambda: (os.environ.get("MFAD_KEY", "") if key is None else key).strip()
        self._timeout = timeout
        self._given_tls = tls

    @cached_property
    def _tls(self) -> ssl.SSLContext:
        return self._given_tls or ssl.create_default_context()

    def _call(self, route: Route, request: dict[str, object]) -> object:
        url = self._url or read_url(os.environ.get("MFAD_URL", ""))
        path, body = _encode(route, request)
        headers = {"Content-Type": "application/json"}
        if path.startswith("/v1/"):
            # http.client would quote a bad header in its error.
            if not re.fullmatch(r"[!-~]*", self._key()):
                raise ValueError("mfad: key, or MFAD_KEY, has characters that no API key has")
            headers["Authorization"] = f"Bearer {self._key()}"
        deadline = time.monotonic() + self._timeout
        try:
            with self._connect(url, deadline) as connection:
                connection.request(route.method, url.path + path, body, headers)
                with connection.getresponse() as response:
                    text = response.read(_MAX_REPLY_BYTES)
        except (OSError, http.client.HTTPException) as cause:
            why = f"none within {self._timeout} s" if time.monotonic() >= deadline else type(cause).__name__
            raise MfadError("UNAVAILABLE", f"No reply came from mfad at {url.netloc}: {why}.") from cause
        return read_reply(route, response.status, response.headers, text)

    @contextlib.contextmanager
    def _connect(self, url: SplitResult, deadline: float) -> Iterator[http.client.HTTPConnection]:
        """A socket's own time-out starts again with each byte, so a timer ends the call."""
        connection = (
            http.client.HTTPSConnection(url.netloc, timeout=self._timeout, context=self._tls)
            if url.scheme == "https"
            else http.client.HTTPConnection(url.netloc, timeout=self._timeout)
        )
        with contextlib.closing(connection):
            connection.connect()
            timer = threading.Timer(deadline - time.monotonic(), _hang_up, [connection.sock])
            timer.start()
            try:
                yield connection
            finally:
                timer.cancel()


def _hang_up(connected: socket.socket) -> None:
    with contextlib.suppress(OSError):
        connected.shutdown(socket.SHUT_RDWR)


def read_url(text: str) -> SplitResult:
    text = text.strip().rstrip("/")
    if not re.fullmatch(r"https?://[^/?#@\s]+(/[^?#\s]*)?", text):
        raise ValueError("mfad: set url, or MFAD_URL, to where mfad is, such as https://mfa.example.com")
    return urlsplit(text)


def _encode(route: Route, request: dict[str, object]) -> tuple[str, bytes | None]:
    """Return the path and the body. A field that is None is left out."""
    fields = {name: value for name, value in request.items() if value is not None}
    if route.method == "POST":
        return route.path, json.dumps(fields).encode()
    path = route.path
    if "{id}" in path:
        target = fields.pop("id", "")
        # A URL would read dots as a way to another route.
        if not isinstance(target, str) or target in ("", ".", ".."):
            raise ValueError("mfad: id is required")
        path = path.replace("{id}", quote(target, safe=""))
    query = urlencode({name: json.dumps(value) for name, value in fields.items()})
    return f"{path}?{query}" if query else path, None
