"""HTTP as RFC 9110 and RFC 9111 have it. Each request goes to a server that the test starts on loopback."""

import gzip
import hashlib
import socket
import threading
import time
import zlib
from email.utils import formatdate
from http.server import BaseHTTPRequestHandler, HTTPServer
from urllib.parse import urlsplit

import pytest
import zstandard
from support import part, product

import sbomfit
from sbomfit.model.hashes import Hash
from sbomfit.resolve import download, request

DOCUMENT = product(part("lib")).content
NEWER = product(part("newer")).content
HOUR = 3600


class Handler(BaseHTTPRequestHandler):
    """Gives the server's answers in turn."""

    def do_GET(self):
        self.server.requests.append(self.path)
        self.wfile.write(self.server.answers.pop(0))


@pytest.fixture
def server(tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    with HTTPServer(("127.0.0.1", 0), Handler) as running:
        running.answers = []
        running.requests = []
        running.url = f"http://127.0.0.1:{running.server_port}/lib.json"
        threading.Thread(target=running.serve_forever, args=[0.01], daemon=True).start()
        yield running
        running.shutdown()


def answer(body, *headers, status=200):
    lines = [f"HTTP/1.1 {status} Status", *headers, f"Content-Length: {len(body)}", "", ""]
    return "\r\n".join(lines).encode("latin-1") + body


def fetch(server, recorded=None):
    """Fetch as a new run does, with the hash of `recorded` if that is given."""
    hashes = (Hash("SHA-256", hashlib.sha256(recorded).hexdigest()),) if recorded else ()
    return download.Web(allow_local=True).fetch(server.url, hashes).content


@pytest.mark.parametrize(
    ("coding", "body"),
    [
        pytest.param("gzip", gzip.compress(DOCUMENT), id="gzip"),
        pytest.param("X-GZIP", gzip.compress(DOCUMENT), id="x-gzip"),
        pytest.param("deflate", zlib.compress(DOCUMENT), id="deflate"),
        pytest.param("deflate", zlib.compress(DOCUMENT, wbits=-15), id="raw deflate"),
        pytest.param("zstd", zstandard.compress(DOCUMENT), id="zstd"),
        pytest.param("identity", DOCUMENT, id="identity"),
        pytest.param("deflate, gzip", gzip.compress(zlib.compress(DOCUMENT)), id="two"),
        pytest.param("identity, identity, gzip", gzip.compress(DOCUMENT), id="as many as allowed"),
    ],
)
def test_a_content_coding_is_undone(server, coding, body):
    server.answers = [answer(body, f"Content-Encoding: {coding}")]
    assert fetch(server, DOCUMENT) == DOCUMENT


def test_a_gzip_file_that_is_sent_as_a_coding_keeps_its_recorded_hash(server):
    packed = gzip.compress(DOCUMENT)
    server.answers = [answer(packed, "Content-Encoding: gzip")]
    assert fetch(server, packed) == packed


@pytest.mark.parametrize(
    ("header", "body", "cause"),
    [
        pytest.param("Content-Encoding: br", b"data", "coding .br., which is not supported", id="unknown"),
        pytest.param("Content-Encoding: gzip", gzip.compress(DOCUMENT)[:-4], "damaged or cut off", id="short gzip"),
        pytest.param("Content-Encoding: deflate", zlib.compress(DOCUMENT)[:-4], "cut off", id="short deflate"),
        pytest.param("Content-Encoding: zstd", b"other data", "damaged or cut off", id="damaged zstd"),
        pytest.param("Content-Encoding: gzip, gzip, gzip, gzip", b"data", "more than 3", id="too many"),
        pytest.param("Transfer-Encoding: gzip, chunked", b"data", "transfer coding", id="transfer coding"),
    ],
)
def test_a_coding_that_cannot_be_undone_is_named(server, header, body, cause):
    server.answers = [answer(body, header)]
    with pytest.raises(sbomfit.ReadError, match=cause):
        fetch(server)


@pytest.mark.parametrize(
    ("coding", "compress"),
    [("gzip", gzip.compress), ("deflate", zlib.compress), ("zstd", zstandard.compress)],
    ids=["gzip", "deflate", "zstd"],
)
def test_the_size_limit_holds_after_decoding(server, monkeypatch, coding, compress):
    monkeypatch.setattr(download, "MAX_BYTES", len(DOCUMENT))
    header = f"Content-Encoding: {coding}"
    server.answers = [answer(compress(DOCUMENT + b"  "), header), answer(compress(DOCUMENT), header)]
    with pytest.raises(sbomfit.ReadError, match="larger than"):
        fetch(server)
    assert fetch(server) == DOCUMENT


@pytest.mark.parametrize("statuses", [[103], [102, 100, 103, 199]], ids=["early hints", "several"])
def test_informational_answers_are_passed_over(server, statuses):
    hints = "".join(f"HTTP/1.1 {status} Hint\r\nContent-Encoding: br\r\n\r\n" for status in statuses)
    server.answers = [hints.encode() + answer(DOCUMENT)]
    assert fetch(server) == DOCUMENT


def test_a_chunked_answer_is_read(server):
    head = b"HTTP/1.1 200 OK\r\nTransfer-Encoding: chunked\r\n\r\n"
    server.answers = [head + b"%x\r\n%b\r\n0\r\n\r\n" % (len(DOCUMENT), DOCUMENT)]
    assert fetch(server) == DOCUMENT


def test_a_redirect_is_followed_byte_for_byte(server):
    server.answers = [answer(b"", "Location: /gr\xc3\xbcn(1)?a=%2F#part", status=307), answer(DOCUMENT)]
    fetch(server)
    assert server.requests[1] == "/gr%C3%BCn(1)?a=%2F"


@pytest.mark.parametrize(
    ("headers", "hours_later", "expected"),
    [
        pytest.param([], 23, DOCUMENT, id="no header, within a day"),
        pytest.param([], 25, NEWER, id="no header, after a day"),
        pytest.param(["Cache-Control: public", "Cache-Control: No-Store"], 0, NEWER, id="no-store"),
        pytest.param(["Cache-Control: no-cache, max-age=7200"], 0, NEWER, id="no-cache"),
        pytest.param(["Pragma: no-cache"], 0, NEWER, id="Pragma"),
        pytest.param(["Vary: *"], 0, NEWER, id="Vary"),
        pytest.param(['Cache-Control: max-age="7200"'], 1, DOCUMENT, id="within max-age"),
        pytest.param(["Cache-Control: max-age=7200"], 3, NEWER, id="after max-age"),
        pytest.param(["Cache-Control: max-age=7200", "Age: 7000"], 1, NEWER, id="aged on the way"),
        pytest.param(["Cache-Control: max-age=7200", "Date: {past}"], 0, NEWER, id="sent long ago"),
        pytest.param(["Cache-Control: max-age=soon"], 0, NEWER, id="malformed max-age"),
        pytest.param(["Cache-Control: max-age=\u00b2"], 0, NEWER, id="max-age with another kind of digit"),
        pytest.param(["Cache-Control: max-age=99999999"], 25, NEWER, id="a day at most"),
        pytest.param(["Cache-Control: max-age=7200", "Expires: 0"], 1, DOCUMENT, id="max-age prevails"),
        pytest.param(["Expires: {future}"], 1, DOCUMENT, id="before Expires"),
        pytest.param(["Expires: {future}"], 4, NEWER, id="after Expires"),
        pytest.param(["Date: 1 Jan 2100 02:00 +0200", "Expires: 1 Jan 2100 02:00 GMT"], 1, DOCUMENT, id="time zone"),
        pytest.param(["Expires: 0"], 0, NEWER, id="malformed Expires"),
    ],
)
def test_an_answer_is_used_again_only_while_it_is_fresh(server, monkeypatch, headers, hours_later, expected):
    now = time.time()
    dates = {"past": formatdate(now - 3 * HOUR, usegmt=True), "future": formatdate(now + 3 * HOUR, usegmt=True)}
    server.answers = [answer(DOCUMENT, *(header.format(**dates) for header in headers)), answer(NEWER)]
    fetch(server)
    monkeypatch.setattr(time, "time", lambda: now + hours_later * HOUR + 60)
    assert fetch(server) == expected


@pytest.mark.parametrize(("status", "expected"), [(301, DOCUMENT), (302, NEWER)], ids=["permanent", "temporary"])
def test_only_a_permanent_redirect_is_fresh_by_default(server, status, expected):
    server.answers = [answer(b"", "Location: /1.0", status=status), answer(DOCUMENT), answer(NEWER)]
    fetch(server)
    assert fetch(server) == expected


@pytest.mark.parametrize(("directive", "requests"), [("max-age=0", 1), ("no-store", 2)])
def test_a_recorded_hash_outlasts_freshness_but_not_no_store(server, directive, requests):
    server.answers = [answer(DOCUMENT, f"Cache-Control: {directive}")] * 2
    fetch(server, DOCUMENT)
    fetch(server, DOCUMENT)
    assert len(server.requests) == requests


def test_a_fresh_answer_with_another_hash_is_fetched_again(server):
    server.answers = [answer(DOCUMENT), answer(NEWER)]
    fetch(server)
    assert fetch(server, NEWER) == NEWER


def test_a_page_that_is_no_sbom_is_not_stored(server, tmp_path):
    server.answers = [answer(b"<html><body>Back soon</body></html>")]
    with pytest.raises(sbomfit.ReadError):
        fetch(server)
    assert list(tmp_path.glob("sbomfit/*")) == []


def test_no_store_on_a_redirect_keeps_the_document_out_of_the_cache(server, tmp_path):
    server.answers = [answer(b"", "Location: /1.0", "Cache-Control: no-store", status=301), answer(DOCUMENT)]
    fetch(server)
    assert list(tmp_path.glob("sbomfit/*")) == []


def test_the_cache_is_in_the_users_cache_folder(server, tmp_path):
    server.answers = [answer(DOCUMENT)]
    fetch(server)
    assert [path.read_bytes() for path in tmp_path.glob("sbomfit/*")] == [DOCUMENT]


def test_a_hash_that_cannot_be_computed_does_not_defeat_the_cache(server):
    server.answers = [answer(DOCUMENT), answer(NEWER)]
    hashes = (Hash("unknown", "00"), Hash("SHA-256", hashlib.sha256(DOCUMENT).hexdigest()))
    fetch(server)
    assert download.Web(allow_local=True).fetch(server.url, hashes).content == DOCUMENT


@pytest.mark.parametrize(
    ("reply", "cause"),
    [
        pytest.param(answer(DOCUMENT, status=302), "answered 302", id="redirect without a location"),
        pytest.param(b"no HTTP\r\n", "no HTTP", id="another protocol"),
    ],
)
def test_an_answer_that_cannot_be_used_is_named(server, reply, cause):
    server.answers = [reply]
    with pytest.raises(sbomfit.ReadError, match=cause):
        fetch(server)


def test_a_run_fetches_a_limited_number_of_documents(server, monkeypatch):
    monkeypatch.setattr(download, "MAX_DOCUMENTS", 1)
    server.answers = [answer(DOCUMENT), answer(NEWER)]
    web = download.Web(allow_local=True)
    assert web.fetch(server.url, ()).content == DOCUMENT
    with pytest.raises(sbomfit.ReadError, match="more than 1 documents"):
        web.fetch(f"{server.url}?newer", ())


@pytest.mark.parametrize(
    ("scheme", "allow_local", "cause"),
    [("https", False, "local or private"), ("http", True, "not an https URL")],
    ids=["one private address", "one public address for http"],
)
def test_each_address_of_a_host_counts(server, monkeypatch, scheme, allow_local, cause):
    records = socket.getaddrinfo(*server.server_address, type=socket.SOCK_STREAM)
    monkeypatch.setattr(socket, "getaddrinfo", lambda *arguments, **options: records * 2)
    verdicts = [True, False]  # the server's address, twice: it passes for public only once
    monkeypatch.setattr(download, "is_public", lambda address: verdicts.pop())
    server.answers = [answer(DOCUMENT)]
    with pytest.raises(sbomfit.ReadError, match=cause):
        download.Web(allow_local).fetch(server.url.replace("http", scheme), ())
    assert server.requests == []


@pytest.mark.parametrize("address", ["fec0::1", "224.0.1.1", "4000::1"], ids=["site-local", "multicast", "reserved"])
def test_an_address_of_no_host_on_the_internet_is_not_public(address):
    assert not download.is_public(address)


@pytest.mark.parametrize("address", ["1.2.3.4", "::ffff:1.2.3.4", "64:ff9b::1.2.3.4", "2002:102:304::"])
def test_a_public_address_is_public_in_each_spelling(address):
    assert download.is_public(address)


@pytest.mark.parametrize(("scheme", "port"), [("https", 443), ("http", 80)])
def test_a_url_without_a_port_has_that_of_its_scheme(scheme, port):
    assert request.port_of(urlsplit(f"{scheme}://example.com/")) == port


def test_a_name_is_not_fetched():
    assert download.Web().fetch("urn:example:lib", ()) is None


def test_a_file_url_has_to_name_a_regular_file(tmp_path):
    with pytest.raises(sbomfit.ReadError, match="is not a file"):
        download.Web(allow_local=True).fetch(tmp_path.as_uri(), ())


def test_an_error_without_a_message_is_named_by_its_type(server, monkeypatch):
    def reset(*arguments):
        raise ConnectionResetError

    monkeypatch.setattr(request, "get", reset)
    with pytest.raises(sbomfit.ReadError, match="ConnectionResetError"):
        fetch(server)
