import pytest
from support import generated, load

import sbomfit
from sbomfit.facts import Facts, with_settings


def facts(tmp_path, source, encoding="utf-8"):
    (tmp_path / "facts.toml").write_text(source, encoding=encoding)
    return sbomfit.load_facts(tmp_path / "facts.toml")


@pytest.mark.parametrize(
    ("pattern", "names"),
    [
        ("PKG1", {"pkg1"}),
        ("pkg*", {"pkg0", "pkg1", "pkg2"}),
        ("pkg:pypi/pkg1", {"pkg1"}),
        ("pkg:pypi/pkg1@2.1.1", {"pkg1"}),
        ("pkg:pypi/*@1.*", {"product", "pkg0"}),
        ("pkg:pypi/pkg1@9", set()),
    ],
    ids=["name in any case", "name pattern", "purl", "purl with version", "purl pattern", "other version"],
)
def test_matching(tmp_path, pattern, names):
    source = f'[[component]]\nmatch = "{pattern}"\nkind = "logical"'
    assigned, warnings = facts(tmp_path, source, "utf-16").assign(load(generated("cdx")))
    assert {component.name for component in assigned} == names
    assert bool(warnings) == (not names)


@pytest.mark.parametrize(
    ("source", "message"),
    [
        ('[product]\nlicence = "MIT"', r"\[product\]: unknown key 'licence'; did you mean 'license'"),
        ("[product]\nversion = 1.10", "version: 1.1 is not text; put it in quotes"),
        ('[product]\nkind = "identified"', "primary component"),
        ('[product]\nlicense = "BSD"', "'BSD' is not on the SPDX licence list"),
        ('[product]\nlicense = "Apache 2.0"', "did you mean 'Apache-2.0'"),
        ('[product]\nlicense = "Proprietary"', "LicenseRef-<company>-<name>"),
        ('match,supplier\na,"Acme\nb,Other\n', "row 2: a quotation mark is never closed"),
        ("\0\1", "a binary file, not TOML"),
        ('[sbom]\ncreator = { email = "nobody" }', "'nobody' is not an email address"),
        ('[[component]]\nkind = "file"', "number 1: 'match' is missing"),
        ('[component]\nmatch = "a"', "double brackets"),
        ("facts_version = 2", "facts_version 2 is not known"),
        ("[product", "not well-formed TOML"),
    ],
    ids=[
        "misspelt key",
        "version as a number",
        "kind of the product",
        "vague licence",
        "licence name",
        "own licence",
        "open quotation mark",
        "binary file",
        "malformed email",
        "no match",
        "single brackets",
        "newer facts_version",
        "malformed TOML",
    ],
)
def test_errors_name_the_place(tmp_path, source, message):
    with pytest.raises(sbomfit.FactsError, match=f"facts.toml: .*{message}"):
        facts(tmp_path, source)


def test_a_table_is_known_by_its_header_and_a_spreadsheets_error_is_no_answer(tmp_path):
    (entry,) = facts(tmp_path, "match\tsupplier\tversion\n[Product]\t#N/A\t2").entries
    assert (entry.match, list(entry.values)) == ("[product]", ["version"])


def test_a_guessed_code_page_is_shown(tmp_path):
    (warning,) = facts(tmp_path, "match,supplier\na,M\xfcller GmbH", "cp1252").warnings
    assert "if 'M\xfcller GmbH' is wrong" in warning
    assert facts(tmp_path, "match,supplier\na,M\xfcller GmbH").warnings == ()


def test_an_open_quotation_mark_that_swallows_no_row_does_no_harm(tmp_path):
    assert facts(tmp_path, 'match,copyright\na,"Acme\n').entries[0].values["copyright"].value == "Acme"


@pytest.mark.parametrize(
    ("setting", "cause"),
    [
        ("product.creator=A <not an@address>", "not an email address"),
        ("product.purl=pkg:", "malformed purl"),
        ("product.source_url=no url", "not an absolute URI"),
        ("product.hashes.sha512=abc", "instead of 128"),
        ("product.hashes.crc=ab", "unknown algorithm"),
        ("product.end_of_life=soon", "not a date"),
    ],
    ids=["email", "purl", "URL", "short hash", "hash algorithm", "date"],
)
def test_a_malformed_fact_is_refused_with_its_cause(setting, cause):
    with pytest.raises(sbomfit.FactsError, match=cause):
        with_settings(Facts(), [setting])
