"""Each shortcut for the usual value gives the result of the plain code that it stands for."""

from hypothesis import given, settings
from hypothesis import strategies as st

from sbomfit.model import placeholders
from sbomfit.model.identifiers import Identifier, Scheme, is_one_flawless_purl

SEEDED = settings(derandomize=True, max_examples=500, deadline=None)


def joined(*pieces):
    return st.lists(st.sampled_from(pieces), max_size=5).map("".join)


NAMES = joined("a", "/b", "/", "%", "%40", "$", ".")
TYPES = st.sampled_from(["pypi", "npm", "maven", "deb", "golang", "cargo", "julia"])


@SEEDED
@given(TYPES, NAMES, st.sampled_from(["", "@1", "@"]), st.sampled_from(["", "?a=b", "?A=b", "?a=b&a=c", "#x"]))
def test_a_flawless_purl_has_no_fault_and_no_doubt(purl_type, name, version, rest):
    identifier = Identifier(Scheme.PURL, f"pkg:{purl_type}/a{name}{version}{rest}")
    assert not is_one_flawless_purl((identifier,)) or (identifier.fault(), identifier.doubt()) == (None, None)


@SEEDED
@given(
    joined("a.example", "localhost", "$HOST", "u@", ":80", "?", "NOASSERTION"), joined("/a", "/${b}", "{{", "://$X1A")
)
def test_the_site_of_a_plain_url_stands_for_the_url(site, path):
    url = f"https://{site}{path}"
    assert placeholders.is_placeholder_address(url) == placeholders._is_placeholder_address(url)


@SEEDED
@given(joined("1", ".", "0", "v", "x", "^", "*", " ", "latest"))
def test_an_exact_version_is_a_version_and_no_range(text):
    assert placeholders.is_exact_version(text) == (placeholders.is_version(text) and not placeholders.is_range(text))
