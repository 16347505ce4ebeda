"""Fetching a referenced SBOM. Its URL comes from a document, so it is not trusted."""

import contextlib
import http.client
import ipaddress
import socket
import time
from collections.abc import Callable
from email.message import Message
from pathlib import Path
from typing import TypeVar
from urllib.parse import SplitResult, urljoin, urlsplit
from urllib.request import url2pathname

from sbomfit.errors import ReadError
from sbomfit.formats.loading.load import load
from sbomfit.model.hashes import Hash
from sbomfit.model.sbom import Sbom
from sbomfit.resolve import codings, freshness, request
from sbomfit.resolve.cache import Cache, has_any_hash
from sbomfit.resolve.request import Answer

MAX_BYTES = 256 << 20
MAX_SECONDS = 60.0
MAX_REDIRECTS = 5
MAX_DOCUMENTS = 1000

_Document = TypeVar("_Document")

_ALLOW = "; --allow-local permits that"
_NAT64 = ipaddress.ip_network("64:ff9b::/96")
# A timer or a time-out may end this much before the clock shows the deadline, notably on Windows.
_CLOCK_RESOLUTION = 0.05


class Web:
    """Fetches the SBOMs of one run, from the cache or from their URLs."""

    def __init__(self, allow_local: bool = False) -> None:
        self.allow_local = allow_local
        self.count = 0
        self.cache = Cache(allow_local)

    def fetch(self, url: str, hashes: tuple[Hash, ...]) -> Sbom | None:
        """Return the SBOM at `url`, from the cache or by downloading it.

        Return `None` for a URI that cannot be downloaded, such as `urn:uuid:...`. `hashes` are those that the link
        states for the SBOM; a cached copy that matches one is used whatever its age. A download is cached if the
        HTTP headers permit that. Raise `ReadError` if the download fails, exceeds a limit or is not an SBOM.
        """
        if not url.lower().startswith(("https:", "http:", "file:")):
            return None
        return self.download(url, hashes, load)

    def download(self, url: str, hashes: tuple[Hash, ...], read: Callable[[bytes], _Document]) -> _Document:
        """Return what `read` makes of the content at `url`, as `fetch` does for an SBOM.

        `read` raises `ReadError` for content of the wrong kind, which is then not cached.
        """
        cached = self.cache.read(url, hashes)
        if cached is not None:
            with contextlib.suppress(ReadError):  # a damaged file is fetched again
                return read(cached)
        self.count += 1
        if self.count > MAX_DOCUMENTS:
            raise ReadError(f"more than {MAX_DOCUMENTS:,} documents would be fetched")
        answers = self._follow_in_time(url)
        content = _content(answers[-1], hashes)
        document = read(content)
        if all(freshness.may_store(answer.headers) for answer in answers):
            seconds_fresh = min(freshness.seconds_fresh(answer.status, answer.headers) for answer in answers)
            self.cache.write(url, content, seconds_fresh)
        return document

    def _follow_in_time(self, url: str) -> list[Answer]:
        """Return the HTTP responses for `url` and its redirects. Raise `ReadError` on a network error or a timeout."""
        deadline = time.monotonic() + MAX_SECONDS
        try:
            return self._follow(url, deadline)
        except (OSError, http.client.HTTPException, ValueError) as error:
            cause = getattr(error, "strerror", None) or str(error) or type(error).__name__
            raise ReadError(cause) from None
        finally:
            # A connection that is cut at the deadline gives some other error, or a short body. Report the timeout.
            if time.monotonic() >= deadline - _CLOCK_RESOLUTION:
                raise ReadError(f"it took more than {MAX_SECONDS:g} seconds")

    def _follow(self, url: str, deadline: float) -> list[Answer]:
        """Request `url` and follow its redirects. Return all responses; the last one holds the document."""
        answers = []
        for _ in range(MAX_REDIRECTS + 1):
            parts = urlsplit(url)
            if parts.scheme == "file":
                answer = self._read_file(parts)
            else:
                answer = request.get(parts, self._addresses(parts), deadline, MAX_BYTES)
            answers.append(answer)
            if answer.location is None:
                return answers
            url = urljoin(url, answer.location)
        raise ReadError(f"there are more than {MAX_REDIRECTS} redirects")

    def _read_file(self, url: SplitResult) -> Answer:
        """Return the file at a `file:` URL as if it were an HTTP response.

        Raise `ReadError` if there is no such file, or if the user did not give --allow-local.
        """
        if not self.allow_local:
            raise ReadError(f"{url.geturl()} is a local file{_ALLOW}")
        path = Path(url2pathname(url.path))
        if not path.is_file():
            raise ReadError(f"{path} is not a file")
        headers = Message()
        headers["Cache-Control"] = "no-store"  # a local file is read anew each time
        with path.open("rb") as stream:
            return Answer(http.client.OK, headers, stream.read(MAX_BYTES + 1))

    def _addresses(self, url: SplitResult) -> list[str]:
        """Return the IP addresses of the host in `url`, or raise `ReadError` if the URL must not be fetched.

        Only https to public addresses is allowed. With --allow-local, private addresses are allowed too, also over
        plain http. The caller connects only to the returned addresses, so a second DNS lookup cannot evade this
        check.
        """
        schemes = ("https", "http") if self.allow_local else ("https",)
        if url.scheme not in schemes:
            raise ReadError(f"{url.geturl()} is not an https URL")
        records = socket.getaddrinfo(url.hostname or "", request.port_of(url), type=socket.SOCK_STREAM)
        addresses = [str(record[4][0]) for record in records]
        if not self.allow_local and not all(map(is_public, addresses)):
            raise ReadError(f"{url.hostname} is a local or private address{_ALLOW}")
        # Even with --allow-local, plain http is accepted only for local and private hosts.
        if url.scheme == "http" and any(map(is_public, addresses)):
            raise ReadError(f"{url.geturl()} is not an https URL")
        return addresses


def _content(answer: Answer, hashes: tuple[Hash, ...]) -> bytes:
    """Return the decompressed body of an HTTP response.

    Raise `ReadError` if it is too large or damaged. A body that already matches one of `hashes`, which the link
    states for the SBOM, is returned as it is.
    """
    if len(answer.body) > MAX_BYTES:
        raise ReadError(f"it is larger than {MAX_BYTES:,} bytes")
    applied = freshness.list_in(answer.headers, "Content-Encoding")
    if not applied:
        return answer.body
    if has_any_hash(answer.body, hashes):
        return answer.body  # some servers call the compression of a .gz file a content coding
    return codings.decode(answer.body, applied, MAX_BYTES)


def is_public(address: str) -> bool:
    """Return whether an IP address is that of a host on the public internet."""
    ip = ipaddress.ip_address(address)
    if isinstance(ip, ipaddress.IPv6Address):
        if ip.is_site_local:
            return False
        ip = _embedded_ipv4(ip) or ip
    return ip.is_global and not ip.is_multicast and not ip.is_reserved


def _embedded_ipv4(ip: ipaddress.IPv6Address) -> ipaddress.IPv4Address | None:
    if ip in _NAT64:
        return ipaddress.IPv4Address(ip.packed[12:])
    return ip.ipv4_mapped or ip.sixtofour
