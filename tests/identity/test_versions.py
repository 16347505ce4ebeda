"""The order of versions in each ecosystem, and whether a version lies in a range."""

import itertools
import random
import shutil
import subprocess

import pytest
import univers.versions
from support import each_shared_file, listing

import sbomfit
from sbomfit.identity.versions import compare, is_valid, order

ASCENDING = {
    "alpm": "1.0rc1 1.0 1.0.1 1:0.1",
    "apk": "1.0_alpha 1.0_rc1 1.0_rc2 1.0 1.0-r0 1.0-r10 1.0_git1 1.0_p1 1.0a 1.0p1 1.06 1.1 1.10",
    "cargo": "0.9.9 1.0.0-0 1.0.0-alpha 1.0.0-alpha.2 1.0.0-alpha.10 1.0.0-alpha.beta 1.0.0 1.0.10",
    "composer": "2.4.3-dev 2.4.3-alpha1 2.4.3-RC1 v2.4.3 2.4.3-p1 2.4.3-p10 2.4.3.1",
    "deb": "1.0~~ 1.0~rc1 1.0 1.0-1~deb12u1 1.0-1 1.0-1ubuntu1 1.0-1+b1 1.0a 1.0+dfsg 1.0.1 1:0.1",
    "gem": "1gamma 1.0 1.0.1.a9 1.0.1.a10 1.0.1",
    "golang": "v0.0.0-20200101000000-abc 1.21.0-0 go1.21beta1 1.21.0-rc.2 go1.21rc10 go1.21.0 v1.21.1+incompatible",
    "maven": "v1 0.9.RC1 0.9.Final 1-alpha1 1.0.0-Beta2 1.0M1 1.0-RC1 1.0-SNAPSHOT 1.0 1.0-SP1 1.0-jre 1.0-1 1.0.1",
    "nuget": "1.0.0-BETA 1.0.0-beta2 1.0 1.0.0.1",
    "openssl": "1.1.1 1.1.1a 3.0.9 3.0.10",
    "pypi": "0.8.7p1 0.1 1.0.dev1 1.0a1 1.0 1.0+cpu 1.0.post1 1!0.1",
    "rpm": "1.0~rc1 1.0 1.0-1.el9 1.0-1.el9_1 1.0-1.1.el9 1.0^git1 1.0a 1.0.1 1:0.1",
}
SCHEME_OF_VECTORS = {"alpine": "apk", "debian": "deb", "redhat": "rpm", "rubygems": "gem"}
ORDER_OF_SIGN = {"<": -1, "=": 0, ">": 1}


@pytest.mark.parametrize("scheme", ASCENDING)
def test_versions_are_ordered_as_by_the_package_manager(scheme):
    pairs = list(itertools.combinations(ASCENDING[scheme].split(), 2))
    assert [(a, b) for a, b in pairs if (order(scheme, a, b), order(scheme, b, a)) != (-1, 1)] == []


@pytest.mark.parametrize(
    ("scheme", "one", "other"),
    [
        ("deb", "0:1.0-00", "1.0"),
        ("golang", "go1.23.4 X:boringcrypto", "1.23.4"),
        ("maven", "5.3.0.RELEASE", "5.3"),
        ("maven", "1.0.0-CR1", "1-rc-1"),
        ("npm", "1.2.3+one", "v1.2.3+other"),
        ("rpm", "0:1.01-1", "1_1-1"),
    ],
)
def test_two_spellings_of_a_version_are_equal(scheme, one, other):
    assert order(scheme, one, other) == 0


@pytest.mark.parametrize("path", each_shared_file("advisories/osv/orders/*.txt"))
def test_the_order_agrees_with_the_vectors_of_osv_scalibr(path):
    name = path.name.partition("-")[0]
    scheme = SCHEME_OF_VECTORS.get(name, name)
    lines = path.read_text(encoding="utf-8").splitlines()
    vectors = [line.split(" ") for line in lines if line.strip() and not line.startswith(("#", "//"))]
    assert [(a, sign, b) for a, sign, b in vectors if order(scheme, a, b) != ORDER_OF_SIGN[sign]] == []


@pytest.mark.skipif(not shutil.which("dpkg"), reason="dpkg is not installed")
def test_the_order_of_random_versions_agrees_with_dpkg():
    chance = random.Random(1)
    for _ in range(200):
        one, other = ("1" + "".join(chance.choices("01a.+~", k=chance.randint(0, 4))) for _ in range(2))
        operator = {-1: "lt", 0: "eq", 1: "gt"}[order("deb", one, other)]
        assert subprocess.run(["dpkg", "--compare-versions", one, operator, other]).returncode == 0, (one, other)


@pytest.mark.parametrize(
    ("sign", "bound", "expected"),
    [("<=", "2.1.0", True), ("=", "2.1", True), (">", "2.1.0", False), ("=", "2.1.0+gpu", False)],
)
def test_a_local_label_counts_only_if_the_bound_has_one(sign, bound, expected):
    assert compare("pypi", "2.1.0+cpu", sign, bound) is expected


def test_find_uses_the_order_of_the_ecosystem():
    sbom = listing("pkg:maven/org.example/spring@5.3.0.RELEASE", "pkg:maven/org.example/spring@5.3.0.SP1")
    assert [hit.version for hit in sbomfit.find(sbom, "spring", versions="<=5.3.0")] == ["5.3.0.RELEASE"]


@pytest.mark.parametrize("scheme", ASCENDING)
def test_a_number_that_is_too_long_to_convert_is_no_valid_version(scheme):
    assert not is_valid(scheme, "9" * 5000)
    assert order(scheme, "9" * 5000, "1") == 1


def test_a_class_that_univers_renamed_is_not_taken_for_an_odd_version(monkeypatch):
    monkeypatch.delattr(univers.versions, "NugetVersion")
    with pytest.raises(AttributeError, match="NugetVersion"):
        order("nuget", "7.7.6", "7.7.7")
