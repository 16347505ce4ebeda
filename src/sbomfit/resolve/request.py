"""Making one HTTP GET request, within limits on time and size, to IP addresses that the caller has approved."""

import contextlib
import http.client
import socket
import ssl
import threading
import time
from email.message import Message
from urllib.parse import SplitResult, quote

from msgspec import Struct

from sbomfit.errors import ReadError
from sbomfit.resolve.freshness import list_in
from sbomfit.version import __version__

_DEFAULT_PORTS = {"https": 443, "http": 80}
_SUCCESSES = (200, 203)
_REDIRECTS = (301, 302, 303, 307, 308)
_SWITCHING_PROTOCOLS = 101
_HEADERS = {"User-Agent": f"sbomfit/{__version__}", "Connection": "close"}
_URL_PUNCTUATION = "%/:?@!$&'()*+,;=~"
_SHORTEST_TIMEOUT = 0.001


class Answer(Struct, frozen=True):
    """An HTTP response: either a `body`, which may still be compressed, or a redirect to `location`."""

    status: int
    headers: Message
    body: bytes = b""
    location: str | None = None


class _FinalResponse(http.client.HTTPResponse):
    """An HTTP response that skips all informational 1xx responses (RFC 9110, 15.2). Python skips only status 100."""

    def begin(self) -> None:
        super().begin()
        while 100 <= self.status < 200 and self.status != _SWITCHING_PROTOCOLS:
            self.headers = None  # type: ignore[assignment]  # with headers, `begin` does nothing
            super().begin()


def port_of(url: SplitResult) -> int:
    return url.port or _DEFAULT_PORTS[url.scheme]


def get(url: SplitResult, addresses: list[str], deadline: float, limit: int) -> Answer:
    """Send a GET request for `url` to the first of the IP `addresses` that accepts a connection, and return the
    response.

    At most `limit` + 1 bytes of the body are read. At `deadline` the connection is cut. That may look like the end
    of the body, so the caller has to check the time.
    """
    with _connect(addresses, port_of(url), deadline) as plain, plain.dup() as handle:
        # A time-out holds for each read alone, which would let a server drip bytes for ever.
        watch = threading.Timer(deadline - time.monotonic(), _cut, [handle])
        watch.daemon = True
        watch.start()
        try:
            return _exchange(url, plain, limit)
        finally:
            watch.cancel()


def _exchange(url: SplitResult, plain: socket.socket, limit: int) -> Answer:
    """Send a GET request for `url` over the connected socket `plain`, with TLS for https, and return the response."""
    host = url.hostname or ""
    target = url.path or "/"
    if url.query:
        target += f"?{url.query}"
    with contextlib.closing(http.client.HTTPConnection(host, port_of(url))) as connection:
        connection.default_port = _DEFAULT_PORTS[url.scheme]
        connection.response_class = _FinalResponse
        connection.sock = plain
        if url.scheme == "https":
            connection.sock = ssl.create_default_context().wrap_socket(plain, server_hostname=host)
        connection.request("GET", quote(target, safe=_URL_PUNCTUATION), headers=_HEADERS)
        with connection.getresponse() as response:
            return _read(response, limit)


def _read(response: http.client.HTTPResponse, limit: int) -> Answer:
    """Return the redirect in an HTTP response, or at most `limit` + 1 bytes of its body.

    Raise `ReadError` for an error status, an unsupported transfer coding or a truncated body.
    """
    location = response.getheader("Location")
    if response.status in _REDIRECTS and location:
        # Python reads a header as Latin-1, so this gives back the bytes that the server sent.
        escaped = quote(location.strip(), safe=_URL_PUNCTUATION + "#[]", encoding="latin-1")
        return Answer(response.status, response.headers, location=escaped)
    if response.status not in _SUCCESSES:
        raise ReadError(f"the server answered {response.status}")
    if list_in(response.headers, "Transfer-Encoding") not in ([], ["chunked"]):
        raise ReadError("the server used a transfer coding other than chunked, which is not supported")
    body = response.read(limit + 1)
    bytes_to_come = response.length
    # Unread bytes are expected only if reading stopped at the limit. Otherwise the connection ended early.
    if bytes_to_come and len(body) <= limit:
        raise ReadError(f"the download was cut off after {len(body):,} bytes")
    return Answer(response.status, response.headers, body)


def _connect(addresses: list[str], port: int, deadline: float) -> socket.socket:
    """Return a socket to the first of `addresses` that accepts. Each but the last gets half of the remaining time."""
    for address in addresses[:-1]:
        with contextlib.suppress(OSError):
            return socket.create_connection((address, port), _seconds_left(deadline) / 2)
    return socket.create_connection((addresses[-1], port), _seconds_left(deadline))


def _seconds_left(deadline: float) -> float:
    return max(deadline - time.monotonic(), _SHORTEST_TIMEOUT)


def _cut(handle: socket.socket) -> None:
    with contextlib.suppress(OSError):
        handle.shutdown(socket.SHUT_RDWR)
