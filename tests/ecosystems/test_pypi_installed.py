"""Installed Python packages are read as Python's packaging specifications describe them."""

import base64
import hashlib
import json

import pytest
from builders import MIT, metadata, write_all
from support import run, saved

import sbomfit
from sbomfit.ecosystems.base.manifests import ManifestFiles
from sbomfit.ecosystems.pypi import PyPI
from sbomfit.identity.packages import purl_of
from sbomfit.inventory.owners.records import read_record, records_in

INFO = "opt/site/fern-1.0.dist-info"
EGG = "site/fern-1.0-py3.11.egg-info"
HEAD = "Name: fern\nVersion: 1.0\n"


def installed_in(files):
    manifests = ManifestFiles({path: text.encode() for path, text in files.items()})
    return [installed for record in records_in(manifests) for installed in read_record(record, manifests)[0]]


def dist_info(fields="", files=None):
    files = {"METADATA": HEAD + fields, **(files or {})}
    (installed,) = installed_in({f"{INFO}/{name}": text for name, text in files.items()})
    return installed


@pytest.mark.parametrize(
    ("fields", "name"),
    [
        pytest.param("Author-email: =?utf-8?q?Gr=C3=BCn?= <a@example.com>", "Grün", id="encoded"),
        pytest.param("Author-email: =?utf-8?b?R3I=?=\n =?utf-8?q?=C3=BCn?= <a@example.com>", "Grün", id="folded"),
        pytest.param("Author: =?nonsense?q?a?=", "=?nonsense?q?a?=", id="unknown-character-set"),
        pytest.param("Author: UNKNOWN\nAuthor-email: UNKNOWN\nMaintainer: Pat", "Pat", id="placeholders"),
        pytest.param("Author: Pat\nAuthor-email: UNKNOWN", "Pat", id="placeholder-as-address"),
        pytest.param("Author: UNKNOWN\nAuthor-email: a@example.com", None, id="placeholder-as-name"),
        pytest.param("Author-email: Unknown <a@example.com>", None, id="placeholder-before-address"),
    ],
)
def test_the_creator_has_its_real_name(fields, name):
    assert dist_info(fields).package.creator.party.name == name


def from_git(url):
    return {"url": url, "vcs_info": {"vcs": "git", "commit_id": "ab"}}


@pytest.mark.parametrize(
    ("origin", "purl"),
    [
        pytest.param({"url": "file:///src/fern", "dir_info": {}}, None, id="folder"),
        pytest.param(from_git("file:///src/fern"), None, id="local-repository"),
        pytest.param(
            from_git("https://me:secret@example.com/f"),
            "pkg:pypi/fern@1.0?vcs_url=git%2Bhttps://example.com/f%40ab",
            id="repository",
        ),
        pytest.param({"url": "https://example.com/main.zip", "archive_info": {}}, None, id="snapshot"),
        pytest.param({"url": "file:///Fern-1.0-py3-none-any.whl", "archive_info": {}}, "pkg:pypi/fern@1.0", id="wheel"),
        pytest.param([], None, id="damaged"),
    ],
)
def test_the_purl_is_true_to_where_a_package_came_from(origin, purl):
    assert purl_of(dist_info(files={"direct_url.json": json.dumps(origin)}).package) == purl


def test_the_build_folder_of_a_conda_package_does_not_cost_the_purl():
    files = {"direct_url.json": '{"url": "file:///work", "dir_info": {}}', "INSTALLER": "conda\n"}
    assert purl_of(dist_info(files=files).package) == "pkg:pypi/fern@1.0"


@pytest.mark.parametrize("place", ["licenses/legal/TERMS", "license_files/legal/TERMS", "TERMS"])
def test_a_licence_file_may_have_any_name(place):
    assert dist_info("License-File: legal/TERMS", {place: MIT}).package.licensing.expression == "MIT"


@pytest.mark.parametrize(("name", "is_inferred"), [("EULA.txt", True), ("AUTHORS", False)])
def test_unknown_terms_beside_a_known_text_make_it_inferred(name, is_inferred):
    files = {f"licenses/{name}": "Ask Acme.", "licenses/LICENSE.reed": MIT}
    assert dist_info(f"License-File: {name}", files).package.licensing.is_inferred == is_inferred


@pytest.mark.parametrize("path", ["a/b.py", "a\\b.py", "/opt/site/a/b.py", "C:\\opt\\site\\a\\b.py", "../site/a/b.py"])
def test_a_recorded_path_may_be_absolute_or_have_backslashes(path):
    assert "opt/site/a/b.py" in dist_info(files={"RECORD": f"{path},,\r\n"}).owned


@pytest.mark.parametrize("algorithm", ["sha256", "sha512"])
def test_a_file_that_differs_from_its_record_is_reported_and_the_sbom_verifies(tmp_path, algorithm):
    digest = base64.urlsafe_b64encode(hashlib.new(algorithm, b"A = 1").digest()).decode().rstrip("=")
    record = f"same.py,{algorithm}={digest},5\nchanged.py,{algorithm}={digest},5\n"
    files = {f"{INFO}/METADATA": metadata("fern"), f"{INFO}/RECORD": record}
    folder = write_all(tmp_path / "dist", files | {"opt/site/same.py": "A = 1", "opt/site/changed.py": "A = 2"})
    result = sbomfit.create(folder, "ntia-2021")
    (message,) = (notice.message for notice in result.notices if notice.kind == "altered")
    assert "changed.py" in message
    assert run("verify", saved(tmp_path, "out.json", result), "--artifacts", folder).exit_code == 0


@pytest.mark.parametrize(
    ("required", "tag", "minimum"),
    [
        pytest.param(">=3.9", "cp312-cp312-any", "3.12", id="tag-is-higher"),
        pytest.param(">=3.9", "cp37-abi3-any", "3.9", id="field-is-higher"),
        pytest.param(">3.8", "py3-none-any", None, id="no-minimum-named"),
        pytest.param("", "py2-none-any\nTag: py3-none-any", "2", id="several-tags"),
    ],
)
def test_the_minimum_python_meets_both_the_field_and_the_tag(required, tag, minimum):
    runtime = dist_info(f"Requires-Python: {required}", {"WHEEL": f"Tag: {tag}"}).package.runtime
    assert PyPI().minimum_version(runtime.version_range) == minimum


@pytest.mark.parametrize(
    ("files", "owned"),
    [
        pytest.param({f"{EGG}/top_level.txt": "fern\n"}, "site/fern/", id="top-level"),
        pytest.param({f"{EGG}/installed-files.txt": "../fern/a.py\n"}, "site/fern/a.py", id="installed-files"),
        pytest.param(
            {f"{EGG}/PKG-INFO": "Name: lazr.uri", f"{EGG}/top_level.txt": "lazr"}, "site/lazr/uri/", id="namespace"
        ),
    ],
)
def test_an_egg_info_owns_the_modules_that_it_names(files, owned):
    (installed,) = installed_in({f"{EGG}/PKG-INFO": HEAD} | files)
    assert installed.owned[0] == owned


@pytest.mark.parametrize(
    ("paths", "records"),
    [
        pytest.param([EGG], [EGG], id="single-file"),
        pytest.param(["site/fern-1.0.egg/EGG-INFO/PKG-INFO"], ["site/fern-1.0.egg/EGG-INFO"], id="unpacked-egg"),
        pytest.param(["fern-1.0/src/fern.egg-info/PKG-INFO"], [], id="source-tree"),
        pytest.param([f"{EGG}/PKG-INFO", "site/fern-1.0.dist-info/METADATA"], ["site/fern-1.0.dist-info"], id="both"),
    ],
)
def test_an_installed_egg_is_listed_once(paths, records):
    assert [installed.name for installed in installed_in(dict.fromkeys(paths, HEAD))] == records


def test_an_eggs_dependencies_keep_their_conditions():
    requires = "moss>=2\n\n[:os_name == 'nt']\nreed\n\n[docs]\nsphinx\n"
    (installed,) = installed_in({f"{EGG}/PKG-INFO": HEAD, f"{EGG}/requires.txt": requires})
    read = [(one.names[0], one.is_conditional, one.only_for_extras) for one in installed.package.dependencies]
    assert read == [("moss", False, ()), ("reed", True, ()), ("sphinx", False, ("docs",))]
