"""A URL or a MUD file in place of an SBOM. Every address is one of a server that the test starts on loopback."""

import json
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest
from support import part, product, run, saved

from sbomfit.resolve import download

ONLINE = ("--online", "--allow-local")


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        self.server.requests.append(self.path)
        self.send_response(200 if self.path in self.server.files else 404)
        self.end_headers()
        self.wfile.write(self.server.files.get(self.path, b""))

    def log_message(self, *arguments):
        pass


@pytest.fixture
def server(tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))
    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as running:
        running.requests = []
        running.url = f"http://127.0.0.1:{running.server_port}"
        running.files = {f"/{version}": product(part("meter", version)).content for version in ("1.0", "2.0")}
        threading.Thread(target=running.serve_forever, args=[0.01], daemon=True).start()
        yield running
        running.shutdown()


def mud(*urls, key="mudtx:transparency", **transparency):
    sboms = [{"version-info": str(number), "sbom-url": url} for number, url in enumerate(urls)]
    return {"ietf-mud:mud": {"mud-version": 1, key: {"sboms": sboms} | transparency}}


def command_lines(argument):
    return [("check", argument), ("show", argument), ("find", "meter", argument), ("diff", argument, argument)]


@pytest.mark.parametrize("number", range(4), ids=["check", "show", "find", "diff"])
@pytest.mark.parametrize("given", ["url", "mud file", "url of a mud file"])
def test_it_is_fetched_once_and_only_with_online(server, tmp_path, number, given):
    listing = mud(f"{server.url}/1.0", key="ietf-mud-transparency:transparency")
    server.files["/mud"] = json.dumps(listing).encode()
    arguments = {"url": f"{server.url}/1.0", "mud file": saved(tmp_path, "mud.json", listing)}
    line = command_lines(arguments.get(given, f"{server.url}/mud"))[number]
    offline = run(*line)
    assert (offline.exit_code, server.requests) == (2, [])
    assert "--online" in offline.stderr
    assert (run(*line, "--online").exit_code, server.requests) == (2, [])
    assert [run(*line, *ONLINE).exit_code for _ in range(2)] == [0, 0]
    assert server.requests.count("/1.0") == 1


def test_check_takes_each_sbom_of_a_mud_file_and_names_the_one_that_fails(server, tmp_path):
    urls = [f"{server.url}/{name}" for name in ("1.0", "absent", "2.0")]
    result = run("check", saved(tmp_path, "mud.json", mud(*urls)), *ONLINE, "--format", "json", "-j", "1")
    assert [document["path"] for document in json.loads(result.stdout)["documents"]] == urls
    assert result.exit_code == 2
    assert f"{urls[1]}: the server answered 404" in result.stderr


def test_show_does_not_choose_among_several_sboms(server, tmp_path):
    result = run("show", saved(tmp_path, "mud.json", mud(f"{server.url}/1.0", f"{server.url}/2.0")), *ONLINE)
    assert result.exit_code == 2
    assert f"lists 2 SBOMs; give the URL of one: {server.url}/1.0, {server.url}/2.0" in result.stderr


@pytest.mark.parametrize(
    ("transparency", "advice"),
    [
        ({"sbom-local-well-known": "mudtx:https"}, "https://DEVICE/.well-known/sbom"),
        ({"sbom-contact-uri": "mailto:sbom@example.com"}, "ask mailto:sbom@example.com"),
    ],
    ids=["device", "contact"],
)
def test_a_mud_file_without_sboms_says_where_to_look(tmp_path, transparency, advice):
    result = run("check", saved(tmp_path, "mud.json", mud(**transparency)))
    assert result.exit_code == 2
    assert advice in result.stderr


def test_a_mud_file_cannot_lead_to_a_local_file(tmp_path):
    sbom = saved(tmp_path, "sbom.json", product(part("meter")))
    result = run("show", saved(tmp_path, "mud.json", mud(sbom.as_uri())), "--online")
    assert result.exit_code == 2
    assert "is not an https URL" in result.stderr or "is a local file" in result.stderr


def test_a_page_that_is_no_sbom_is_not_cached(server):
    server.files["/login"] = b"<html></html>"
    assert [run("show", f"{server.url}/login", *ONLINE).exit_code for _ in range(2)] == [2, 2]
    assert server.requests == ["/login", "/login"]


def test_the_limit_on_size_holds(server, monkeypatch):
    monkeypatch.setattr(download, "MAX_BYTES", 100)
    assert "larger than 100 bytes" in run("show", f"{server.url}/1.0", *ONLINE).stderr


def test_other_commands_say_that_they_take_no_url(server):
    result = run("convert", f"{server.url}/1.0", "--to", "spdx-2.3", "-o", "-")
    assert (result.exit_code, server.requests) == (2, [])
    assert "--online" in result.stderr
