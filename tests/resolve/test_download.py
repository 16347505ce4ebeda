"""Every address here is one of a server that the test starts on loopback."""

import contextlib
import ssl
import threading
import time
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest
import trustme
from support import part, product

import sbomfit
from sbomfit.resolve import download

LIBRARY = product(part("lib"))


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        self.server.requests.append(self.path)
        location = self.server.redirects.get(self.path)
        self.send_response(302 if location else 404 if self.path == "/absent" else 200)
        self.send_header("Location", location or "")
        if self.path == "/short":
            self.send_header("Content-Length", str(len(LIBRARY.content) + 1))
        self.end_headers()
        with contextlib.suppress(OSError):
            while self.path == "/drip":
                self.wfile.write(b" ")
                time.sleep(0.02)
            self.wfile.write(LIBRARY.content)

    def log_message(self, *arguments):
        pass


@pytest.fixture
def server(tmp_path, monkeypatch):
    authority, context = trustme.CA(), ssl.create_default_context(ssl.Purpose.CLIENT_AUTH)
    authority.issue_cert("127.0.0.1").configure_cert(context)
    authority.cert_pem.write_to_path(tmp_path / "ca.pem")
    monkeypatch.setenv("SSL_CERT_FILE", str(tmp_path / "ca.pem"))
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))
    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as running:
        running.socket = context.wrap_socket(running.socket, server_side=True)
        running.requests, running.redirects, running.url = [], {}, f"https://127.0.0.1:{running.server_port}"
        threading.Thread(target=running.serve_forever, args=[0.01], daemon=True).start()
        yield running
        running.shutdown()


def fault(url, **options):
    sbom = sbomfit.load(sbomfit.link(product(part("app")), [LIBRARY], url=url).content)
    rules = sbomfit.check(sbom, "bsi-2.1", resolver=sbomfit.Resolver(**options)).rules
    return "".join(finding.message for rule in rules if rule.id == "linked-sbom" for finding in rule.findings)


def test_nothing_is_fetched_unasked_nor_from_a_local_address(server):
    assert "was not found" in fault(f"{server.url}/lib")
    assert "local or private address" in fault(f"{server.url}/lib", online=True)
    assert server.requests == []


def test_a_fetched_sbom_is_cached(server):
    server.redirects["/old"] = "/lib"
    assert [fault(f"{server.url}/old", online=True, allow_local=True) for _ in range(2)] == ["", ""]
    assert server.requests == ["/old", "/lib"]
    assert "local or private address" in fault(f"{server.url}/old", online=True)


@pytest.mark.parametrize(
    ("path", "cause"),
    [("/file", "is a local file"), ("/private", "private address"), ("/plain", "not an https")],
    ids=["to a file", "to a private address", "to plain http"],
)
def test_a_redirect_is_judged_like_the_first_address(server, tmp_path, monkeypatch, path, cause):
    (tmp_path / "lib.json").write_bytes(LIBRARY.content)
    server.redirects |= {"/file": (tmp_path / "lib.json").as_uri(), "/private": f"{server.url}/lib"}
    server.redirects["/plain"] = server.url.replace("https", "http")
    verdicts = iter([True])  # only the first request passes for public
    monkeypatch.setattr(download, "is_public", lambda _: next(verdicts, False))
    assert cause in fault(server.url + path, online=True)
    assert "/lib" not in server.requests
    assert fault((tmp_path / "lib.json").as_uri(), online=True, allow_local=True) == ""


@pytest.mark.parametrize(
    ("path", "limits", "cause"),
    [
        ("/absent", {}, "answered 404"),
        ("/loop", {}, "redirects"),
        ("/lib", {"MAX_BYTES": 100}, "larger than 100 bytes"),
        ("/drip", {"MAX_SECONDS": 0.3}, "more than 0.3 seconds"),
    ],
    ids=["not found", "redirect loop", "too large", "too slow"],
)
def test_limits(server, monkeypatch, path, limits, cause):
    server.redirects["/loop"] = "/loop"
    for name, value in limits.items():
        monkeypatch.setattr(download, name, value)
    assert cause in fault(server.url + path, online=True, allow_local=True)


def test_a_certificate_of_an_unknown_authority_is_refused(server, tmp_path):
    trustme.CA().cert_pem.write_to_path(tmp_path / "ca.pem")
    assert "certificate verify failed" in fault(f"{server.url}/lib", online=True, allow_local=True)


def test_loopback_is_not_public_in_any_spelling():
    assert not any(
        map(download.is_public, ["127.0.0.1", "::1", "::ffff:127.0.0.1", "64:ff9b::7f00:1", "2002:7f00:1::"])
    )


def test_a_download_that_is_cut_off_is_an_error_and_is_not_cached(server):
    assert all("was cut off" in fault(f"{server.url}/short", online=True, allow_local=True) for _ in range(2))
    assert server.requests == ["/short", "/short"]
