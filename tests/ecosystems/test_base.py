import pytest
from builders import MIT

from sbomfit.ecosystems.base.creators import choose_creator
from sbomfit.ecosystems.base.downloads import download
from sbomfit.ecosystems.base.license_texts import license_files
from sbomfit.ecosystems.base.licensing import license_from_list, read_license
from sbomfit.ecosystems.base.manifests import ManifestFiles
from sbomfit.ecosystems.base.stores import below
from sbomfit.model.component import SOURCE

WITH_MIT_TEXT = ManifestFiles({"LICENSE": MIT.encode()})


def test_a_person_with_an_email_address_is_preferred():
    creator = choose_creator(["Kim", "Pat <pat@example.com>"])
    assert creator.party.name == "Pat"
    assert not creator.is_inferred


def test_a_page_without_a_name_is_an_inferred_creator():
    creator = choose_creator([], source_url="git+https://github.com/acme/shop.git")
    assert creator.party.urls == ("https://github.com/acme/shop",)
    assert creator.is_inferred


@pytest.mark.parametrize(
    ("repository", "pages"),
    [
        pytest.param("git+ssh://git@github.com/acme/shop.git", ("https://github.com/acme/shop",), id="public-host"),
        pytest.param("ssh://git@git.example.com/acme/shop.git", (), id="other-host"),
    ],
)
def test_an_ssh_repository_gives_a_page_only_on_a_public_host(repository, pages):
    creator = choose_creator(["Kim"], source_url=repository)
    assert creator.party.urls == pages


def test_a_download_loses_its_password_and_query():
    [link] = download(SOURCE, "https://pat:secret@example.com/a.tgz?token=secret", ())
    assert link.url == "https://example.com/a.tgz"


def test_license_files_in_subfolders_count_only_on_request():
    manifests = ManifestFiles(dict.fromkeys(["a/LICENSE", "a/b/COPYING", "a/license.py", "ab/LICENSE"], b""))
    assert license_files(manifests, "a") == ["a/LICENSE"]
    assert license_files(manifests, "a", deep=True) == ["a/LICENSE", "a/b/COPYING"]


def test_a_stated_license_prevails_over_a_text():
    licensing = read_license(["Apache-2.0"], WITH_MIT_TEXT, ["LICENSE"])
    assert licensing.expression == "Apache-2.0"
    assert not licensing.is_from_text


def test_a_license_is_recognised_in_its_text():
    licensing = read_license([], WITH_MIT_TEXT, ["LICENSE"])
    assert licensing.expression == "MIT"
    assert licensing.is_from_text


def test_a_known_text_does_not_license_a_proprietary_package():
    licensing = read_license(["Proprietary"], WITH_MIT_TEXT, ["LICENSE"])
    assert licensing.expression is None
    assert licensing.hint == "its metadata says 'Proprietary'"


def test_a_list_with_an_unknown_license_gives_only_a_hint():
    licensing = license_from_list(["MIT", "Acme terms"], "OR")
    assert licensing.expression is None
    assert licensing.hint == "its metadata lists 'MIT', 'Acme terms'"


@pytest.mark.parametrize("name", ["../other", ".", "", None], ids=["parent", "dot", "empty", "unknown"])
def test_only_a_plain_name_is_looked_up_in_a_store(tmp_path, name):
    (tmp_path / "store").mkdir()
    (tmp_path / "other").mkdir()
    assert below(tmp_path / "store", name) is None
