import re

import pytest
from support import (
    FORMATS,
    changed,
    each_shared_file,
    example,
    generated,
    load,
    needs_shared,
    part,
    product,
    run,
    saved,
)

import sbomfit


@pytest.mark.parametrize("to", FORMATS)
def test_diff_lists_changes_across_formats(to):
    old = product(part("app"), part("gone"), part("up"), part("lic"))
    new = product(
        part("app", "2.0"),
        part("up", "1.1"),
        part("lic", licenses=[{"expression": "ISC"}]),
        part("new"),
        version=2,
        to=to,
    )
    found = sbomfit.diff(old, new)
    assert (found.added, found.removed, found.violations) == (["new 1.0"], ["gone 1.0"], [])
    assert [(c.field, c.old, c.new) for c in found.changed] == [
        ("version", "1.0", "2.0"),
        ("version", "1.0", "1.1"),
        ("license", "MIT", "ISC"),
    ]
    assert (found.added_edges, found.removed_edges) == ([("app 2.0", "new 1.0")], [("app 2.0", "gone 1.0")])


def test_diff_flags_what_bsi_forbids():
    def release(**fields):
        return product(part("app"), part("jar", components=[part("class", **fields)]))

    assert sbomfit.diff(release(), release(hashes=part("other")["hashes"])).violations == [
        "class 1.0 has a different hash, but the same version",
        "jar 1.0 keeps its version, though class 1.0 in it changed",
        "app 1.0 keeps its version, though class 1.0 in it changed",
        "the SBOM changed, but its version did not",
    ]
    assert not sbomfit.diff(load(example("cdx")), load(example("cdx")))


@needs_shared
@pytest.mark.parametrize("path", each_shared_file("corpus/**/*"))
@pytest.mark.parametrize("to", FORMATS)
def test_a_conversion_differs_only_by_what_it_reports(path, to):
    sbom = sbomfit.load(path)
    conversion = sbomfit.convert(sbom, to)
    found, reported = (
        sbomfit.diff(sbom, sbomfit.load(conversion.content)),
        " ".join(c.what for c in conversion.changes),
    )
    signs = {
        "license": "licen",
        "supplier": "supplier|publisher",
        "copyright": "copyright",
        "version": "version|files",
    }
    # A conversion keeps the SBOM's version, also where it puts a licence in its proper form.
    assert not found.violations or (found.violations == ["the SBOM changed, but its version did not"] and found.changed)
    assert not (found.added or found.removed) or re.search("services|pedigree|elements|invalid|generates", reported)
    assert not (found.added_edges or found.removed_edges) or re.search("edges|services|relationships", reported)
    assert [c for c in found.changed if not re.search(signs.get(c.field, c.field), reported, re.I)] == []


def test_a_licence_name_is_the_same_in_both_unicode_forms():
    composed, decomposed = (
        product(part("a", licenses=[{"license": {"name": name}}])) for name in ("G\xfcte", "Gu\u0308te")
    )
    assert not sbomfit.diff(composed, decomposed)


def changes(old, new):
    found = sbomfit.diff(product(part("app"), *old), product(part("app", "2.0"), *new, version=2))
    return [(change.field, change.old, change.new) for change in found.changed[1:]], found.removed


def test_each_version_goes_on_in_its_own_line():
    def release(version):
        return part("x", version, **{"bom-ref": version})

    assert changes([release("1.0"), release("10.0")], [release("10.1")]) == ([("version", "10.0", "10.1")], ["x 1.0"])


def test_builds_are_paired_by_their_architecture():
    def build(version, arch):
        return part("x", version, purl=f"pkg:rpm/acme/x@{version}?arch={arch}", copyright=arch, **{"bom-ref": arch})

    found, _ = changes([build("1", "i686"), build("1", "s390")], [build("2", "s390"), build("2", "i686")])
    assert found == [("version", "1", "2")] * 2


def named(name, body=None):
    return {"licenses": [{"license": {"name": name} | ({"text": {"content": body}} if body else {})}]}


@pytest.mark.parametrize(
    ("old", "new", "field"),
    [
        ({}, {"hashes": []}, "hash"),
        ({}, {"hashes": [{"alg": "MD5", "content": "a" * 32}]}, "hash"),
        ({"scope": "excluded"}, {}, "scope"),
        ({"cpe": "cpe:/a:one:x:1"}, {"cpe": "cpe:/a:other:x:1"}, "cpe"),
        (named("\u5546\u7528"), named("\u81ea\u7531"), "license"),
        (named("Terms", "Free."), named("Terms", "Pay."), "license text"),
    ],
    ids=["hashes removed", "other algorithm", "scope", "cpe", "non-Latin licence name", "licence text"],
)
def test_changes_that_are_easy_to_miss(old, new, field):
    assert [change[0] for change in changes([part("x", **old)], [part("x", **new)])[0]] == [field]


def test_the_report_shows_the_part_that_differs(tmp_path):
    old, new = (saved(tmp_path, word, product(part("app", copyright=f"{'x' * 60} {word}"))) for word in ("one", "two"))
    assert "x one -> ...x" in run("diff", old, new).output


@pytest.mark.parametrize(
    ("name", "text", "fields"),
    [("Terms", "Free.", []), ("Terms", "Pay.", ["license text"]), ("NOASSERTION", "Pay.", ["license"])],
    ids=["same text", "other text", "no name"],
)
def test_a_licence_under_another_id_is_the_same_only_by_its_name_and_text(name, text, fields):
    def defined(own_id, body):
        entry = {"licenseId": own_id, "name": name, "extractedText": body}
        edits = {"/packages/0/licenseConcluded": own_id, "/hasExtractedLicensingInfos": [entry]}
        return load(changed(generated("spdx2"), edits))

    found = sbomfit.diff(defined("LicenseRef-1", "Free."), defined("LicenseRef-2", text))
    assert [change.field for change in found.changed] == fields
