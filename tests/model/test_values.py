import pytest

from sbomfit.model.hashes import Hash
from sbomfit.model.identifiers import Identifier, Scheme
from sbomfit.model.licenses.expressions import parse_expression
from sbomfit.model.licenses.known_ids import expression_fault
from sbomfit.model.party import parse_party, parse_tool
from sbomfit.model.syntax import is_email, is_uri, is_url

# For each grammar: its test, texts that it accepts, and texts that it refuses.
GRAMMARS = {
    "email": (
        is_email,
        ["a@example.com", "o'neil+x@mail.example.org", "jörg@bücher.example"],
        ["a@b", "a b@example.com", "a..b@example.com", "@example.com", "a@example.com.", "a@1.2"],
    ),
    "url": (
        is_url,
        ["https://example.com", "git+ssh://git@example.com:22/a.git", "http://[::1]/a?b#c"],
        ["example.com", "https://", "https://a b", "mailto:a@example.com", "urn:uuid:1"],
    ),
    "uri": (
        is_uri,
        ["urn:uuid:1", "scm:git:https://example.com/a"],
        ["", "a.so", "git@example.com:a", "https://", "a:b c"],
    ),
    "purl": (
        lambda text: not Identifier(Scheme.PURL, text).fault(),
        ["pkg:npm/%40a/b@1.0.0", "pkg:npm/@a/b", "pkg:oci/a@sha256:1?tag=b", "pkg:deb/debian/a@1:2~b?arch=all"],
        ["npm/a", "pkg:npm", "pkg:npm/", "pkg:3a/b", "pkg:pypi/a b@1", "pkg:pypi/@1.0"],
    ),
    "cpe": (
        lambda text: not Identifier(Scheme.CPE, text).fault(),
        ["cpe:/a:gnu:glibc:2.36", r"cpe:2.3:a:x:c\+\+:1.*:-:*:en-us:*:*:*:*"],
        ["cpe:2.3:a:gnu:glibc:2.36", "cpe:2.3:x:a:b:*:*:*:*:*:*:*:*", "cpe:2.3:a:x:c++:1:*:*:*:*:*:*:*", "glibc"],
    ),
    "licence": (
        lambda text: not expression_fault(text),
        ["mit", "MPL-1.1+", "(MIT or Zlib) and 0BSD", "MIT WITH AdditionRef-a", "DocumentRef-a:LicenseRef-b"],
        ["", "MIT OR", "(MIT", "MIT Zlib", "MIT/Zlib", "BSD", "MIT WITH Zlib", "LLVM-exception", "(" * 5000],
    ),
}


def grammar_cases():
    for name, (accepts, good, bad) in GRAMMARS.items():
        for text in good + bad:
            yield pytest.param(accepts, text, text in good, id=f"{name}: {text[:50]}")


@pytest.mark.parametrize(("accepts", "text", "is_good"), list(grammar_cases()))
def test_grammars(accepts, text, is_good):
    assert accepts(text) is is_good


@pytest.mark.parametrize(
    ("value", "is_malformed", "has_fault"),
    [
        pytest.param("a1" * 16, False, False, id="digest"),
        pytest.param("0" * 32, False, True, id="placeholder"),
        pytest.param("0" * 31, True, True, id="placeholder of the wrong length"),
        pytest.param("z" * 32, True, True, id="not hexadecimal"),
        pytest.param("", True, True, id="empty"),
    ],
)
def test_a_placeholder_hash_has_a_fault_but_is_not_malformed(value, is_malformed, has_fault):
    stated = Hash("MD5", value)
    assert (stated.is_malformed, bool(stated.fault())) == (is_malformed, has_fault)


def test_and_binds_tighter_than_or():
    assert str(parse_expression("a OR b AND (c+ WITH d AND e) OR (a)")) == "a OR (b AND c+ WITH d AND e)"


@pytest.mark.parametrize(
    ("label", "name", "version"),
    [
        ("syft-v1.39.0", "syft", "v1.39.0"),
        ("scancode-toolkit 32.3.0", "scancode-toolkit", "32.3.0"),
        ("SCANOSS-PY: 1.18.1", "SCANOSS-PY", "1.18.1"),
        ("apko (v0.8.0-53-gfaa1b37)", "apko", "v0.8.0-53-gfaa1b37"),
        ("tern-2dd3599168", "tern", "2dd3599168"),
        ("sigs.k8s.io/bom/pkg/spdx", "sigs.k8s.io/bom/pkg/spdx", None),
        ("gen-1.2.3 by Acme", "gen", "1.2.3"),
        ("gen-2024b", "gen", "2024b"),
        ("lib4sbom", "lib4sbom", None),
        ("scan-3d-tool", "scan-3d-tool", None),
    ],
)
def test_tool_versions(label, name, version):
    assert (parse_tool(label).name, parse_tool(label).version) == (name, version)


@pytest.mark.parametrize(
    ("source", "expected"),
    [
        ("Acme (Europe) Ltd (a@example.com)", ("Acme (Europe) Ltd", ("a@example.com",), ())),
        ("Acme <a@example.com> (https://example.com)", ("Acme", ("a@example.com",), ("https://example.com",))),
        ("Acme (a@example.com, b@example.com)", ("Acme", ("a@example.com", "b@example.com"), ())),
        ("Acme ()", ("Acme", (), ())),
    ],
    ids=["brackets in the name", "email and URL", "two emails", "empty brackets"],
)
def test_parties(source, expected):
    party = parse_party(source)
    assert (party.name, party.emails, party.urls) == expected
