"""Conflicts, questions for review, and the source to offer. The expected results are model-labelled."""

import pytest
from licensed_sboms import CLOSED, program, topics, with_edges
from support import FORMATS, each_shared_file, needs_shared, part, product

import sbomfit


@pytest.mark.parametrize(
    ("own_license", "libraries", "topic"),
    [
        (CLOSED, ["GPL-3.0-only"], "closed-with-copyleft"),
        (CLOSED, ["AGPL-3.0-or-later"], "closed-with-copyleft"),
        (CLOSED, ["MIT AND GPL-2.0-only"], "closed-with-copyleft"),
        (CLOSED, ["GPL-2.0-only OR GPL-3.0-only"], "closed-with-copyleft"),
        ("LicenseRef-scancode-commercial-license", ["GPL-2.0-only"], "closed-with-copyleft"),
        ("GPL-2.0-only", ["GPL-3.0-only"], "exclude-each-other"),
        ("GPL-2.0-only", ["Apache-2.0"], "exclude-each-other"),
        ("MIT", ["GPL-2.0-only", "GPL-3.0-or-later"], "exclude-each-other"),
    ],
    ids=str,
)
def test_a_conflict(own_license, libraries, topic):
    assert topics(sbomfit.licenses(program(own_license, *libraries)).conflicts) == [topic]


@pytest.mark.parametrize(
    ("own_license", "libraries"),
    [
        (CLOSED, ["MIT", "Apache-2.0", "BSD-3-Clause"]),
        (CLOSED, ["GPL-2.0-only OR MIT"]),
        ("GPL-3.0-only", ["GPL-2.0-or-later", "Apache-2.0"]),
        ("GPL-2.0-or-later", ["Apache-2.0"]),
        ("GPL-2.0-only", ["MIT OR Apache-2.0"]),
        ("GPL-2.0-only", ["CC0-1.0"]),
        ("GPL-2.0-only AND Apache-2.0", []),
    ],
    ids=str,
)
def test_licences_that_go_together_raise_no_question(own_license, libraries):
    result = sbomfit.licenses(program(own_license, *libraries))
    assert (result.conflicts, result.review) == ([], [])


@pytest.mark.parametrize(
    ("own_license", "library", "topic"),
    [
        (CLOSED, None, "no-license"),
        (CLOSED, "LicenseRef-vendor-terms", "unknown-license"),
        (CLOSED, "LGPL-2.1-only", "weak-copyleft-built-in"),
        (CLOSED, "GPL-2.0-only WITH Classpath-exception-2.0", "weak-copyleft-built-in"),
        (CLOSED, "CC-BY-NC-4.0", "restricts-use"),
        ("MIT", "GPL-3.0-only", "stronger-than-own"),
        (None, "GPL-3.0-only", "stronger-than-own"),
        ("LicenseRef-deb-custom", "GPL-3.0-only", "stronger-than-own"),
        ("LicenseRef-BSD-like", "GPL-3.0-only", "stronger-than-own"),
        ("GPL-2.0", "Apache-2.0", "undecided-pair"),
    ],
    ids=str,
)
def test_doubt_is_for_review_and_is_no_conflict(own_license, library, topic):
    result = sbomfit.licenses(program(own_license, library))
    assert (result.conflicts, topics(result.review)) == ([], [topic])


@pytest.mark.parametrize("link", ["DYNAMIC_LINK", "DEPENDS_ON"])
def test_copyleft_that_is_not_built_in_is_for_review(link):
    result = sbomfit.licenses(program(CLOSED, "GPL-3.0-only", link=link))
    assert (result.conflicts, topics(result.review)) == ([], ["copyleft-linked"])


def test_programs_side_by_side_are_no_work():
    result = sbomfit.licenses(program(CLOSED, "GPL-2.0-only", "GPL-3.0-only", link="CONTAINS"))
    assert (result.conflicts, result.review, result.source_required) == ([], [], ["lib1", "lib2"])


def test_a_conflict_has_its_path_and_its_table():
    edges = ["app STATIC_LINK sdk", "sdk STATIC_LINK codec"]
    (conflict,) = sbomfit.licenses(with_edges(CLOSED, {"sdk": "MIT", "codec": "GPL-3.0-only"}, edges)).conflicts
    assert (conflict.work, conflict.components) == ("app", ["app", "codec"])
    assert conflict.paths[1] == ["app 1.0", "sdk 1.0", "codec 1.0"]
    assert conflict.source.startswith("ScanCode LicenseDB of ")


def test_each_program_in_an_archive_is_a_work_of_its_own():
    libraries = {"old": "GPL-2.0-only", "new": "GPL-3.0-only", "tls": "Apache-2.0"}
    edges = ["app CONTAINS old", "app CONTAINS new", "old STATIC_LINK tls", "new STATIC_LINK tls"]
    result = sbomfit.licenses(with_edges(CLOSED, libraries, edges))
    assert [conflict.work for conflict in result.conflicts] == ["old"]


def test_libraries_that_link_each_other_are_a_work():
    edges = ["app CONTAINS one", "one STATIC_LINK two", "two STATIC_LINK one"]
    result = sbomfit.licenses(with_edges("MIT", {"one": "GPL-2.0-only", "two": "GPL-3.0-only"}, edges))
    assert topics(result.conflicts) == ["exclude-each-other"]


@pytest.mark.parametrize("relationship", ["BUILD_TOOL_OF", "DEV_DEPENDENCY_OF", "TEST_DEPENDENCY_OF"])
def test_what_is_not_delivered_binds_nothing(relationship):
    result = sbomfit.licenses(with_edges(CLOSED, {"tool": "GPL-3.0-only"}, [f"tool {relationship} app"]))
    assert (result.conflicts, result.review, result.source_required) == ([], [], [])


@pytest.mark.parametrize(
    ("other_edges", "source_required"), [([], []), (["app DEPENDS_ON lib"], ["lib"])], ids=["tool alone", "product too"]
)
def test_what_only_a_development_dependency_needs_is_not_delivered(other_edges, source_required):
    edges = ["tool DEV_DEPENDENCY_OF app", "tool DEPENDS_ON lib", *other_edges]
    sbom = with_edges(CLOSED, {"tool": "MIT", "lib": "GPL-3.0-only"}, edges)
    assert sbomfit.licenses(sbom).source_required == source_required


@pytest.mark.parametrize(
    ("library", "is_required"),
    [
        ("GPL-2.0-only", True),
        ("MPL-2.0", True),
        ("GPL-3.0-or-later WITH GCC-exception-3.1", True),
        ("MIT AND LGPL-2.1-only", True),
        ("MIT OR LGPL-2.1-only", False),
        ("Apache-2.0", False),
    ],
)
def test_source_is_required_for_copyleft_that_no_choice_avoids(library, is_required):
    assert sbomfit.licenses(program(CLOSED, library)).source_required == ["lib1"] * is_required


def test_source_is_required_if_the_work_leaves_only_the_copyleft_option():
    assert sbomfit.licenses(program("GPL-2.0-only", "Apache-2.0 OR GPL-2.0-or-later")).source_required == ["lib1"]


def test_an_expression_with_too_many_choices_is_for_review():
    pairs = ["MIT OR ISC", "Zlib OR 0BSD", "NTP OR X11", "curl OR ICU", "HPND OR NCSA"]
    pairs += ["BSL-1.0 OR FTL", "IJG OR TCL", "Libpng OR W3C", "Ruby OR Vim"]
    result = sbomfit.licenses(program(CLOSED, " AND ".join(f"({pair})" for pair in pairs)))
    assert "more than 256 combinations" in result.review[0].reason


@pytest.mark.parametrize("format", FORMATS)
def test_the_format_does_not_change_the_result(format):
    sbom = program(CLOSED, "GPL-3.0-only", "LGPL-2.1-only", "MIT")
    result = sbomfit.licenses(sbomfit.convert(sbom, format).sbom)
    assert (topics(result.conflicts), topics(result.review)) == (["closed-with-copyleft"], ["weak-copyleft-built-in"])
    assert result.source_required == ["lib1", "lib2"]


def test_a_list_of_licences_without_an_operator_is_no_conflict():
    listed = [{"license": {"id": "MIT"}}, {"license": {"id": "GPL-2.0-only"}}]
    merged = [{"name": "sbomfit:kind", "value": "merged"}]
    library = part("lib", maker="Pat", licenses=listed, properties=merged)
    result = sbomfit.licenses(product(part("app", licenses=[{"expression": CLOSED}]), library))
    assert (result.conflicts, topics(result.review)) == ([], ["undecided-pair"])


def test_a_fact_settles_a_conflict_and_leaves_the_sbom_as_it_is(tmp_path):
    facts = tmp_path / "facts.toml"
    facts.write_text('[[component]]\nmatch = "lib1"\nlicense = "MIT"\n')
    sbom = program(CLOSED, "GPL-3.0-only")
    assert sbomfit.licenses(sbom, facts=facts).conflicts == []
    assert len(sbomfit.licenses(sbom).conflicts) == 1


@needs_shared
@pytest.mark.parametrize("path", each_shared_file("corpus/*debian*"))
def test_a_real_debian_image_has_no_conflict(path):
    assert sbomfit.licenses(path).conflicts == []
