import doctest

import pytest
from packageurl import PackageURL

from sbomfit.model import purl
from sbomfit.model.purl import Purl


def test_the_example_in_the_docstring():
    assert doctest.testmod(purl) == (0, 3)


@pytest.mark.parametrize(
    "text",
    [
        "pkg:npm/%40angular/core@17.0.0",
        "pkg:golang/github.com/go-logr/logr@v1.4.1#funcr",
        "pkg:deb/debian/libc6@1:2.36-9%2Bdeb12u4?arch=amd64&distro=debian-12",
        "pkg:maven/org.apache/Tika",
        "pkg:generic/a%20b@1?download_url=https://example.com/a@b/c",
    ],
)
def test_parts_agree_with_packageurl(text):
    ours, theirs = Purl(text), PackageURL.from_string(text)
    parts = ours.type, ours.namespace or None, ours.name, ours.version, ours.qualifiers, ours.subpath
    assert parts == tuple(theirs)


@pytest.mark.parametrize("text", [None, "", "pkg:", "pkg:npm", "?#"])
def test_what_is_no_purl_has_no_name(text):
    assert (Purl(text).name, Purl(text).version, Purl(text).qualifiers) == ("", None, {})
