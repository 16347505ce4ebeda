"""Fetching a referenced SBOM. Its address comes from a document, so it is not trusted."""

import contextlib
import hashlib
import http.client
import ipaddress
import os
import socket
import ssl
import threading
import time
from pathlib import Path
from urllib.parse import SplitResult, quote, unquote, urljoin, urlsplit

from sbomfit.errors import ReadError, WriteError
from sbomfit.formats.output import write_atomically
from sbomfit.model.hashes import Hash, digest
from sbomfit.version import __version__

MAX_BYTES = 256 << 20
MAX_SECONDS = 60.0
MAX_REDIRECTS = 5
MAX_DOCUMENTS = 1000
CACHE_SECONDS = 24 * 3600

_ALLOW = "; --allow-local permits that"


class Web:
    def __init__(self, allow_local: bool = False) -> None:
        self.allow_local, self.count = allow_local, 0
        self.cache = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache", "sbomfit")

    def fetch(self, url: str, hashes: tuple[Hash, ...]) -> bytes | None:
        """Return the document at a URL, or `None` for a URI that is only a name."""
        if not url.lower().startswith(("https:", "http:", "file:")):
            return None
        # What only --allow-local could reach must not be served from the cache without it.
        cached = self.cache / hashlib.sha256(f"{self.allow_local} {url}".encode(errors="replace")).hexdigest()
        with contextlib.suppress(OSError):
            content, is_fresh = cached.read_bytes(), time.time() - cached.stat().st_mtime < CACHE_SECONDS
            if any(digest(h.algorithm, content) == h.value.lower() for h in hashes) if hashes else is_fresh:
                return content
        self.count += 1
        if self.count > MAX_DOCUMENTS:
            raise ReadError(f"more than {MAX_DOCUMENTS:,} documents would be fetched")
        try:
            content = self._follow(url, time.monotonic() + MAX_SECONDS)
        except (OSError, http.client.HTTPException, ValueError) as error:
            raise ReadError(getattr(error, "strerror", None) or str(error) or type(error).__name__) from None
        if not url.lower().startswith("file:"):
            with contextlib.suppress(OSError, WriteError):  # it works without a cache
                self.cache.mkdir(mode=0o700, parents=True, exist_ok=True)
                write_atomically(cached, content)
        return content

    def _follow(self, url: str, deadline: float) -> bytes:
        for _ in range(MAX_REDIRECTS + 1):
            parts = urlsplit(url)
            outcome = self._read_file(parts) if parts.scheme == "file" else self._get(parts, deadline)
            if isinstance(outcome, str):
                url = urljoin(url, outcome)
            elif len(outcome) > MAX_BYTES:
                raise ReadError(f"it is larger than {MAX_BYTES:,} bytes")
            else:
                return outcome
        raise ReadError(f"there are more than {MAX_REDIRECTS} redirects")

    def _read_file(self, parts: SplitResult) -> bytes:
        if not self.allow_local:
            raise ReadError(f"{parts.geturl()} is a local file{_ALLOW}")
        if not (path := Path(unquote(parts.path))).is_file():
            raise ReadError(f"{path} is not a file")
        with path.open("rb") as stream:
            return stream.read(MAX_BYTES + 1)

    def _addresses(self, parts: SplitResult, port: int) -> list[str]:
        if parts.scheme != "https" and not (parts.scheme == "http" and self.allow_local):
            raise ReadError(f"{parts.geturl()} is not an https URL")
        found = [str(info[4][0]) for info in socket.getaddrinfo(parts.hostname or "", port, type=socket.SOCK_STREAM)]
        if not self.allow_local and not all(map(is_public, found)):
            raise ReadError(f"{parts.hostname} is a local or private address{_ALLOW}")
        if parts.scheme == "http" and any(map(is_public, found)):
            raise ReadError(f"{parts.geturl()} is not an https URL")
        return found

    def _get(self, parts: SplitResult, deadline: float) -> bytes | str:
        """Return the content, or the URL that it redirects to. It connects to the very IP address that was checked."""
        host, port = parts.hostname or "", parts.port or (443 if parts.scheme == "https" else 80)
        with _connect(self._addresses(parts, port), port, deadline) as plain, plain.dup() as handle:
            # A time-out holds for each read alone, which would let a server drip bytes for ever.
            watch = threading.Timer(deadline - time.monotonic(), _cut, [handle])
            watch.start()
            connection = http.client.HTTPConnection(host, port)
            connection.default_port = 443 if parts.scheme == "https" else 80
            try:
                is_secure = parts.scheme == "https"
                connection.sock = (
                    ssl.create_default_context().wrap_socket(plain, server_hostname=host) if is_secure else plain
                )
                target = quote((parts.path or "/") + (f"?{parts.query}" if parts.query else ""), safe="%/:?=&+,;@!$~")
                connection.request("GET", target, headers={"User-Agent": f"sbomfit/{__version__}"})
                with connection.getresponse() as response:
                    if response.status in (301, 302, 303, 307, 308) and (location := response.getheader("Location")):
                        return location
                    if response.status != 200:
                        raise ReadError(f"the server answered {response.status}")
                    content = response.read(MAX_BYTES + 1)
                    if response.length and len(content) <= MAX_BYTES:  # `length` is what is still to come
                        raise ReadError(f"the download was cut off after {len(content):,} bytes")
                    return content
            finally:
                watch.cancel()
                connection.close()
                if time.monotonic() >= deadline:
                    raise ReadError(f"it took more than {MAX_SECONDS:g} seconds")


def is_public(address: str) -> bool:
    ip = ipaddress.ip_address(address)
    if isinstance(ip, ipaddress.IPv6Address):  # these forms carry an IPv4 address
        translated = ipaddress.IPv4Address(ip.packed[12:]) if ip in ipaddress.ip_network("64:ff9b::/96") else None
        ip = ip.ipv4_mapped or ip.sixtofour or translated or ip
    return ip.is_global and not (ip.is_multicast or ip.is_reserved or getattr(ip, "is_site_local", False))


def _connect(addresses: list[str], port: int, deadline: float) -> socket.socket:
    for address in addresses[:-1]:
        with contextlib.suppress(OSError):
            return socket.create_connection((address, port), max((deadline - time.monotonic()) / 2, 0.001))
    return socket.create_connection((addresses[-1], port), max(deadline - time.monotonic(), 0.001))


def _cut(handle: socket.socket) -> None:
    with contextlib.suppress(OSError):
        handle.shutdown(socket.SHUT_RDWR)
